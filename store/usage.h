/* When each chunk of a batch was last searched, and how often.
 *
 * A search only counts in memory. Every process, readers too, adds its counts to a small file
 * beside the batch: at most once in five minutes a chunk, and when it lets the batch go. That takes
 * no lock and no sync, and a failure is ignored, because the file is only a hint. */
#ifndef VV_STORE_USAGE_H
#define VV_STORE_USAGE_H

#include "base/arena.h"
#include "store/manifest.h"

typedef struct vv_use {
    int64_t time_s;
    uint64_t count;
} vv_use;

/* Never negative, whatever the clock has done. */
static inline int64_t vv_idle_s(vv_use use, int64_t now_s)
{
    return use.time_s < now_s ? now_s - use.time_s : 0;
}

typedef struct vv_usage {
    const vv_directory *directory;
    const vv_batch_entry *batch;
    struct vv_chunk_usage *chunks;
} vv_usage;

/* Borrows the directory and the entry. */
varve_status vv_usage_init(vv_usage *usage, const vv_directory *directory,
                           const vv_batch_entry *batch, vv_arena *arena, varve_error *err);

/* From any thread. */
void vv_usage_touch(vv_usage *usage, size_t index, int64_t now_s, uint64_t count);
void vv_usage_flush(vv_usage *usage);

/* What the manifest, the file and this process know, for each chunk. */
void vv_usage_read(const vv_usage *usage, vv_use *out);

/* The writer makes the file; a reader never does, or it could outlive its batch. */
void vv_usage_create_file(const vv_directory *directory, const vv_file_entry *entry);

#endif

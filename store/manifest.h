/* The manifest: every table and every file that counts. One never changes; a commit makes the next.
 * docs/format.md gives the bytes and the order of a commit. */
#ifndef VV_STORE_MANIFEST_H
#define VV_STORE_MANIFEST_H

#include "store/directory.h"
#include "store/schema.h"

enum { VV_MAX_CHUNKS = 4096 };

/* Stored as it is. */
typedef struct vv_chunk_entry {
    uint32_t end; /* one past its last row */
    uint16_t tier;
    uint16_t lossy; /* its originals were dropped */
    int64_t used_s; /* as of its writing; store/usage.h knows of later uses */
    uint64_t uses;  /* of its rows, before they were in this batch */
} vv_chunk_entry;

typedef struct vv_batch_entry {
    uint64_t sequence; /* the number of its VV_FILE_BATCH */
    uint32_t n_rows;
    uint32_t n_deleted;
    int64_t min_time, max_time;
    vv_file_entry *files;
    size_t n_files;
    vv_chunk_entry *chunks;
    size_t n_chunks;
} vv_batch_entry;

static inline uint32_t vv_chunk_begin(const vv_batch_entry *batch, size_t index)
{
    return index ? batch->chunks[index - 1].end : 0;
}

/* The index of the chunk that a row lies in. */
size_t vv_chunk_at(const vv_batch_entry *batch, uint32_t row);

/* Whether any chunk's originals were dropped. */
bool vv_batch_entry_is_lossy(const vv_batch_entry *batch);

/* Whether one of the batch's files can be rebuilt from the others. */
bool vv_file_is_derived(const vv_batch_entry *batch, const vv_file_entry *file);

/* The file of that kind for a chunk, counted from 1, or for VV_WHOLE_BATCH; or NULL. */
const vv_file_entry *vv_chunk_file(const vv_batch_entry *batch, vv_file_kind kind,
                                   uint32_t column_id, size_t chunk);

static inline const vv_file_entry *vv_batch_entry_file(const vv_batch_entry *batch,
                                                       vv_file_kind kind, uint32_t column_id)
{
    return vv_chunk_file(batch, kind, column_id, VV_WHOLE_BATCH);
}

typedef struct vv_table_entry {
    uint64_t id;         /* the generation that created it; 0 for one that is new */
    uint64_t generation; /* that last changed it */
    vv_schema *schema;   /* NULL in a commit that drops the table */
    uint64_t sequence;
    int64_t next_rowid;
    vv_batch_entry *batches;
    size_t n_batches;
    vv_file_entry
        *logs; /* oldest first, each with its durable length; only the last can be longer */
    size_t n_logs;
} vv_table_entry;

typedef struct vv_manifest {
    vv_references references;
    vv_arena arena;
    uint64_t db_id;
    uint64_t generation;
    uint64_t next_number; /* above that of every file */
    uint64_t bytes;
    vv_table_entry *tables;
    size_t n_tables;
    vv_file_entry *files; /* all the tables', by number */
    size_t n_files;
} vv_manifest;

/* VARVE_NOT_FOUND if the directory has none. */
varve_status vv_manifest_read(const char *directory, vv_manifest **out, varve_error *err);

/* Makes the manifest after `last`, with `table` replaced or added, and writes and syncs it under
 * its temporary name. With no `last` and no `table`, it is a new database's. */
varve_status vv_manifest_prepare(const vv_directory *directory, const vv_manifest *last,
                                 const vv_table_entry *table, vv_manifest **out, varve_error *err);

/* Renames the prepared manifest into place. It is durable once the directory is synced. */
varve_status vv_manifest_install(const vv_directory *directory, varve_error *err);

/* Removes one that was prepared, or partly so, and not installed. */
void vv_manifest_discard(const vv_directory *directory);

vv_manifest *vv_manifest_retain(vv_manifest *manifest);
void vv_manifest_release(vv_manifest *manifest);

/* NULL if there is none. */
const vv_table_entry *vv_manifest_table(const vv_manifest *manifest, uint64_t id);

/* VARVE_NOT_FOUND, with the nearest name, if there is none. */
varve_status vv_manifest_find(const vv_manifest *manifest, const char *name,
                              const vv_table_entry **out, varve_error *err);

bool vv_manifest_has_file(const vv_manifest *manifest, uint64_t number);

#endif

#include "store/usage.h"

#include "base/random.h"

enum { FLUSH_AFTER_S = 300 };

struct vv_chunk_usage {
    _Atomic int64_t time_s;
    _Atomic int64_t flushed_s;
    _Atomic uint64_t count; /* not yet in the file */
};

typedef struct slot {
    vv_use use;
    uint64_t checksum;
} slot;

varve_status vv_usage_init(vv_usage *usage, const vv_directory *directory,
                           const vv_batch_entry *batch, vv_arena *arena, varve_error *err)
{
    *usage = (vv_usage){ directory, batch,
                         vv_arena_alloc_zeroed(arena, batch->n_chunks, sizeof *usage->chunks) };
    return usage->chunks ? VARVE_OK : vv_no_memory(err);
}

void vv_usage_create_file(const vv_directory *directory, const vv_file_entry *entry)
{
    vv_file file;
    (void)vv_file_open(vv_directory_path(directory, entry).text, VV_OPEN_UPDATE, &file, NULL);
    vv_file_close(&file);
}

static vv_file open_file(const vv_usage *usage, vv_open_mode mode)
{
    const vv_file_entry *entry = vv_batch_entry_file(usage->batch, VV_FILE_USAGE, 0);
    vv_file file = { 0 };
    if (entry)
        (void)vv_file_open(vv_directory_path(usage->directory, entry).text, mode, &file, NULL);
    return file;
}

static uint64_t checksum(const vv_usage *usage, size_t chunk, vv_use use)
{
    return vv_mix(
        vv_mix(usage->directory->db_id + usage->batch->sequence + chunk + (uint64_t)use.time_s) +
        use.count);
}

static vv_use combined(vv_use a, vv_use b)
{
    return (vv_use){ a.time_s > b.time_s ? a.time_s : b.time_s, a.count + b.count };
}

static vv_use read_slot(const vv_usage *usage, const vv_file *file, size_t chunk)
{
    slot s = { 0 };
    size_t done = 0;
    if (file->path)
        (void)vv_file_read(file, chunk * sizeof s, &s, sizeof s, &done, NULL);
    return s.checksum == checksum(usage, chunk, s.use) ? s.use : (vv_use){ INT64_MIN, 0 };
}

void vv_usage_flush(vv_usage *usage)
{
    vv_file file = { 0 };
    for (size_t i = 0; usage->chunks && i < usage->batch->n_chunks; i++) {
        struct vv_chunk_usage *chunk = &usage->chunks[i];
        if (chunk->count == 0)
            continue;
        chunk->flushed_s = chunk->time_s;
        if (!file.path)
            file = open_file(usage, VV_OPEN_AMEND);
        if (!file.path)
            continue;
        const vv_use use = combined(read_slot(usage, &file, i),
                                    (vv_use){ chunk->time_s, atomic_exchange(&chunk->count, 0) });
        const slot s = { use, checksum(usage, i, use) };
        (void)vv_file_write(&file, i * sizeof s, &s, sizeof s, NULL);
    }
    vv_file_close(&file);
}

void vv_usage_touch(vv_usage *usage, size_t index, int64_t now_s, uint64_t count)
{
    struct vv_chunk_usage *chunk = &usage->chunks[index];
    atomic_fetch_add_explicit(&chunk->count, count, memory_order_relaxed);
    if (atomic_load_explicit(&chunk->time_s, memory_order_relaxed) == now_s)
        return;
    chunk->time_s = now_s;
    if (now_s - chunk->flushed_s >= FLUSH_AFTER_S)
        vv_usage_flush(usage);
}

void vv_usage_read(const vv_usage *usage, vv_use *out)
{
    vv_file file = open_file(usage, VV_OPEN_READ);
    for (size_t i = 0; i < usage->batch->n_chunks; i++) {
        const vv_chunk_entry *stored = &usage->batch->chunks[i];
        const struct vv_chunk_usage *own = &usage->chunks[i];
        out[i] = combined((vv_use){ stored->used_s, stored->uses }, read_slot(usage, &file, i));
        if (own->count > 0)
            out[i] = combined(out[i], (vv_use){ own->time_s, own->count });
    }
    vv_file_close(&file);
}

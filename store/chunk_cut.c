#include "store/chunk_cut.h"

#include "store/archive.h"

/* A move holds one chunk's codes in memory, so wide vectors make for fewer rows. */
enum { CHUNK_VECTOR_BYTES = 48 << 20 };

static size_t usual_rows(const vv_schema *schema, size_t n_rows)
{
    size_t rows = (size_t)schema->settings.chunk_rows;
    for (size_t i = 0; i < schema->n_columns; i++)
        if (schema->columns[i].type.id == VARVE_VECTOR)
            rows = vv_min(rows, CHUNK_VECTOR_BYTES / vv_type_bytes(schema->columns[i].type));
    return vv_max(rows, 2 * n_rows / VV_MAX_CHUNKS + 2);
}

/* The bound nearest below the usual size, or else the first above it, within a factor of two. */
static size_t chunk_end(const uint64_t *bounds, size_t begin, size_t usual, size_t n_rows)
{
    if (n_rows - begin < usual + usual / 2)
        return n_rows;
    for (size_t end = begin + usual; end > begin + usual / 2; end--)
        if (vv_bit(bounds, end))
            return end;
    for (size_t end = begin + usual; end < vv_min(begin + 2 * usual, n_rows); end++)
        if (vv_bit(bounds, end))
            return end;
    return begin + usual;
}

/* A row takes its old chunk's time along, and an equal share of its count. */
static varve_status inherit_usage(const vv_rows *rows, int64_t now_s, vv_buffer *buffer,
                                  varve_error *err)
{
    vv_arena arena = { 0 };
    vv_use **uses = vv_arena_alloc_zeroed(&arena, rows->n_batches, sizeof(vv_use *));
    bool has_room = uses != NULL;
    for (size_t i = 0; i < rows->n_batches && has_room; i++) {
        const vv_archive *archive = rows->batches[i].archive;
        if (archive && (has_room = (uses[i] = vv_arena_alloc(&arena, archive->entry.n_chunks,
                                                             sizeof(vv_use))) != NULL))
            vv_usage_read(&archive->usage, uses[i]);
    }
    size_t row = 0;
    for (vv_chunk_entry *chunk = buffer->data; row < rows->n && has_room; chunk++) {
        double count = 0;
        for (chunk->used_s = INT64_MIN; row < chunk->end; row++) {
            const vv_row_ref ref = rows->refs[row];
            int64_t time_s = now_s;
            if (uses[ref.batch]) {
                const vv_batch_entry *entry = &rows->batches[ref.batch].archive->entry;
                const size_t old = vv_chunk_at(entry, ref.row);
                time_s = uses[ref.batch][old].time_s;
                count += (double)uses[ref.batch][old].count /
                         (entry->chunks[old].end - vv_chunk_begin(entry, old));
            }
            chunk->used_s = time_s > chunk->used_s ? time_s : chunk->used_s;
        }
        chunk->uses = count < 0x1p63 ? (uint64_t)(count + 0.5) : 0;
    }
    vv_arena_free(&arena);
    return has_room ? VARVE_OK : vv_no_memory(err);
}

static varve_status add_chunk(vv_buffer *chunks, size_t end, varve_error *err)
{
    const vv_chunk_entry chunk = { .end = (uint32_t)end, .tier = VV_TIER_HOT };
    return vv_buffer_append(chunks, &chunk, sizeof chunk, err);
}

varve_status vv_chunks_cut(const vv_rows *rows, const uint64_t *bounds, int64_t now_s,
                           vv_buffer *chunks, varve_error *err)
{
    const size_t usual = usual_rows(rows->schema, rows->n);
    for (size_t end = 0; end < rows->n;) {
        end = chunk_end(bounds, end, usual, rows->n);
        VV_TRY(add_chunk(chunks, end, err));
    }
    return inherit_usage(rows, now_s, chunks, err);
}

varve_status vv_chunks_keep(const vv_rows *rows, vv_buffer *chunks, varve_error *err)
{
    const vv_batch_entry *entry = &rows->batches[0].archive->entry;
    for (size_t end = 0; end < rows->n;) {
        const uint32_t old_end = entry->chunks[vv_chunk_at(entry, rows->refs[end].row)].end;
        while (end < rows->n && rows->refs[end].row < old_end)
            end++;
        VV_TRY(add_chunk(chunks, end, err));
    }
    return inherit_usage(rows, 0, chunks, err);
}

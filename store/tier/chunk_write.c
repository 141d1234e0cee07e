#include "store/tier/chunk_write.h"

#include "base/memory.h"
#include "base/task.h"
#include "store/span.h"

enum { SLICE_BYTES = 2 << 20 };

static const vv_party *party_of(const vv_population *rows)
{
    return &rows->batches->parties[rows->column];
}

static size_t slice_rows(const vv_population *rows)
{
    const size_t row_bytes = vv_type_bytes(party_of(rows)->column->type);
    return vv_round_up(vv_min(SLICE_BYTES / row_bytes, rows->end - rows->begin), VV_FETCH_ROWS);
}

/* Rows that lie before the chunk, in its first block, come as zeros. */
static varve_status read_slice(const vv_population *rows, size_t first, size_t n, float *out,
                               varve_error *err)
{
    const size_t dims = party_of(rows)->column->type.dims;
    const size_t before = rows->begin - vv_min(rows->begin, first);
    memset(out, 0, before * dims * sizeof *out);
    for (size_t i = before; i < n; i += VV_FETCH_ROWS) {
        uint32_t ids[VV_FETCH_ROWS];
        const size_t m = vv_min(VV_FETCH_ROWS, n - i);
        for (size_t j = 0; j < m; j++)
            ids[j] = (uint32_t)(first + i + j);
        VV_TRY(vv_party_copy_vectors(party_of(rows), ids, m, out + i * dims, err));
    }
    return VARVE_OK;
}

static varve_status encode(const vv_output *output, const vv_population *rows,
                           const vv_scheme *scheme, vv_arena *arena, uint8_t *streams[VV_STREAMS],
                           varve_error *err)
{
    const size_t origin = vv_codes_first_row(rows->begin);
    const size_t step = slice_rows(rows);
    float *slice = vv_arena_alloc(arena, step, scheme->dims * sizeof *slice);
    if (!slice)
        return vv_no_memory(err);
    for (size_t i = 0; i < VV_STREAMS; i++)
        if (!(streams[i] = vv_arena_alloc_zeroed(arena, vv_codes_row_count(rows->begin, rows->end),
                                                 vv_scheme_row_bytes(scheme, i))))
            return vv_no_memory(err);

    for (size_t first = origin; first < rows->end; first += step) {
        const size_t n = vv_min(step, rows->end - first);
        uint8_t *out[VV_STREAMS];
        for (size_t i = 0; i < VV_STREAMS; i++)
            out[i] = streams[i] + (first - origin) * vv_scheme_row_bytes(scheme, i);
        VV_TRY(vv_task_poll(output->task, err));
        VV_TRY(read_slice(rows, first, n, slice, err));
        VV_TRY(vv_scheme_encode(scheme, slice, n, output->threads, out, err));
    }
    return VARVE_OK;
}

static varve_status write_streams(vv_pack_writer *writer, size_t n_rows, const vv_choice *choice,
                                  uint8_t *const streams[VV_STREAMS], varve_error *err)
{
    VV_TRY(vv_pack_section(writer, VV_SECTION_FACTS, 0, err));
    VV_TRY(vv_pack_write(writer, &choice->facts, sizeof choice->facts, err));
    for (uint32_t i = 0; i < VV_STREAMS; i++) {
        const size_t bytes = n_rows * vv_scheme_row_bytes(&choice->scheme, i);
        if (bytes == 0)
            continue;
        VV_TRY(vv_pack_section(writer, VV_SECTION_CODES, i, err));
        VV_TRY(vv_pack_write(writer, streams[i], bytes, err));
    }
    return VARVE_OK;
}

varve_status vv_chunk_write_codes(vv_output *output, const vv_population *rows, size_t chunk,
                                  const vv_choice *choice, varve_error *err)
{
    vv_arena arena = { 0 };
    vv_pack_writer writer = { 0 };
    uint8_t *streams[VV_STREAMS];
    varve_status st = encode(output, rows, &choice->scheme, &arena, streams, err);
    if (st == VARVE_OK)
        st = vv_output_create(output, VV_FILE_CODES, party_of(rows)->column->id, chunk, &writer,
                              err);
    if (st == VARVE_OK)
        st = write_streams(&writer, vv_codes_row_count(rows->begin, rows->end), choice, streams,
                           err);
    if (st == VARVE_OK)
        st = vv_output_finish(output, &writer, err);
    vv_pack_writer_close(&writer);
    vv_arena_free(&arena);
    return st;
}

static varve_status copy_originals(const vv_output *output, const vv_population *rows, float *slice,
                                   vv_originals_writer *writer, varve_error *err)
{
    const vv_party *party = party_of(rows);
    const bool sparse = !vv_party_span_at(party, (uint32_t)rows->begin).originals->rows;
    const size_t step = slice_rows(rows);
    VV_TRY(vv_originals_begin(writer, party->column, rows->end - rows->begin, sparse, err));
    for (size_t first = rows->begin; first < rows->end; first += step) {
        const size_t n = vv_min(step, rows->end - first);
        VV_TRY(vv_task_poll(output->task, err));
        VV_TRY(read_slice(rows, first, n, slice, err));
        VV_TRY(vv_originals_add(writer, slice, n, err));
    }
    return vv_originals_end(writer, err);
}

varve_status vv_chunk_write_originals(vv_output *output, const vv_population *rows, size_t chunk,
                                      varve_error *err)
{
    const vv_column *column = party_of(rows)->column;
    vv_originals_writer writer = { 0 };
    float *slice = vv_alloc(slice_rows(rows), vv_type_bytes(column->type));
    varve_status st =
        slice ? vv_output_create(output, VV_FILE_VECTORS, column->id, chunk, &writer.pack, err)
              : vv_no_memory(err);
    if (st == VARVE_OK)
        st = copy_originals(output, rows, slice, &writer, err);
    if (st == VARVE_OK)
        st = vv_output_finish(output, &writer.pack, err);
    vv_originals_writer_close(&writer);
    vv_free(slice);
    return st;
}

varve_status vv_chunk_write_codebook(vv_output *output, uint32_t column_id, const vv_choice *choice,
                                     varve_error *err)
{
    const vv_codebook book = { .pq = (vv_pq *)choice->scheme.pq, .error = choice->book_error };
    vv_pack_writer writer;
    varve_status st =
        vv_output_create(output, VV_FILE_CODEBOOK, column_id, VV_WHOLE_BATCH, &writer, err);
    if (st == VARVE_OK)
        st = vv_codebook_write(&writer, &book, err);
    if (st == VARVE_OK)
        st = vv_output_finish(output, &writer, err);
    vv_pack_writer_close(&writer);
    return st;
}

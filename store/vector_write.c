/* The rows pass through in rounds. In each, the threads first share the fetching and encoding of
 * its rows, and then the checksumming and writing of its files. */
#include "store/vector_write.h"

#include "base/parallel.h"
#include "base/task.h"
#include "store/party_write.h"

enum {
    ROUND_BYTES = 4 << 20,
    ROUNDS_PER_EVICTION = 16,
    AXIS_SAMPLE_BYTES = 8 << 20,
    ORIGINALS = VV_CODE_KINDS, /* the stream after those of the codes */
    STREAMS
};
_Static_assert(VV_FETCH_ROWS % VV_BLOCK_ROWS == 0, "a step must encode whole blocks");

typedef struct pipeline {
    vv_output *output;
    const vv_rows *rows;
    const vv_column *column;
    size_t dims;
    const vv_coder *coder; /* or NULL, for no codes */
    vv_arena arena;
    vv_pack_writer writers[STREAMS]; /* those that are open are written */
    uint8_t *buffers[STREAMS];
    size_t first, n; /* the rows of this round */
} pipeline;

static const vv_party *party_of(const pipeline *p, vv_row_ref ref)
{
    return vv_batch_party(&p->rows->batches[ref.batch], p->rows->schema, p->column);
}

/* Copies up to VV_FETCH_ROWS vectors to `out`, end to end. */
static varve_status fetch(const pipeline *p, const vv_row_ref *refs, size_t n, float *out,
                          varve_error *err)
{
    for (size_t i = 0, run = 0; i < n; i += run, out += run * p->dims) {
        uint32_t ids[VV_FETCH_ROWS];
        for (run = 0; i + run < n && refs[i + run].batch == refs[i].batch; run++)
            ids[run] = refs[i + run].row;
        vv_vectors found;
        VV_TRY(vv_party_vectors(party_of(p, refs[i]), ids, run, out, &found, err));
        for (size_t j = 0; j < run && found.rows != out; j++)
            memcpy(out + j * p->dims, found.rows + found.ids[j] * p->dims, p->dims * sizeof *out);
    }
    return VARVE_OK;
}

static size_t stream_bytes(const pipeline *p, size_t stream, size_t n_rows)
{
    return stream == ORIGINALS ? n_rows * p->dims * sizeof(float)
                               : vv_codes_bytes((vv_code_kind)stream, p->dims, n_rows);
}

static varve_status encode_step(void *context, size_t step, size_t worker, varve_error *err)
{
    (void)worker;
    const pipeline *p = context;
    const size_t at = step * VV_FETCH_ROWS;
    const size_t n = vv_min(VV_FETCH_ROWS, p->n - at);
    float *vectors = (float *)p->buffers[ORIGINALS] + at * p->dims;
    VV_TRY(fetch(p, p->rows->refs + p->first + at, n, vectors, err));
    if (!p->coder)
        return VARVE_OK;
    uint8_t *codes[VV_CODE_KINDS];
    for (size_t kind = 0; kind < VV_CODE_KINDS; kind++)
        codes[kind] = p->buffers[kind] + stream_bytes(p, kind, at);
    return vv_coder_encode(p->coder, &p->output->db->kernels, vectors, n, codes, err);
}

/* The largest stream goes first, so that the threads end together. */
static varve_status write_step(void *context, size_t step, size_t worker, varve_error *err)
{
    (void)worker;
    pipeline *p = context;
    const size_t stream = STREAMS - 1 - step;
    if (!p->writers[stream].file.path)
        return VARVE_OK;
    return vv_pack_write(&p->writers[stream], p->buffers[stream], stream_bytes(p, stream, p->n),
                         err);
}

static void evict_sources(const vv_rows *rows)
{
    for (size_t i = 0; i < rows->n_batches; i++)
        if (rows->batches[i].archive)
            vv_archive_evict(rows->batches[i].archive);
}

static varve_status pump(pipeline *p, varve_error *err)
{
    const size_t total = p->rows->n;
    const size_t round_rows =
        vv_round_up(vv_min(ROUND_BYTES / stream_bytes(p, ORIGINALS, 1), total), VV_FETCH_ROWS);
    for (size_t stream = p->coder ? 0 : ORIGINALS; stream < STREAMS; stream++)
        if (!(p->buffers[stream] =
                  vv_arena_alloc(&p->arena, stream_bytes(p, stream, round_rows), 1)))
            return vv_no_memory(err);

    const size_t threads = total > 16 * VV_FETCH_ROWS ? p->output->threads : 1;
    for (size_t round = 1; p->first < total; p->first += p->n, round++) {
        p->n = vv_min(round_rows, total - p->first);
        VV_TRY(vv_parallel(vv_div_up(p->n, VV_FETCH_ROWS), threads, encode_step, p, err));
        VV_TRY(vv_parallel(STREAMS, threads, write_step, p, err));
        VV_TRY(vv_task_report(p->output->task, "writing", p->first + p->n, total, err));
        if (round % ROUNDS_PER_EVICTION == 0)
            evict_sources(p->rows);
    }
    return VARVE_OK;
}

static varve_status open_codes(pipeline *p, varve_error *err)
{
    for (vv_code_kind kind = 0; kind < VV_CODE_KINDS; kind++) {
        VV_TRY(vv_output_create(p->output, vv_code_file_kind(kind), p->column->id,
                                &p->writers[kind], err));
        VV_TRY(vv_pack_section(&p->writers[kind], VV_SECTION_CODES, p->column->id, err));
    }
    return VARVE_OK;
}

/* Finishes the files if `st` is VARVE_OK, and frees the pipeline. */
static varve_status end(pipeline *p, varve_status st, varve_error *err)
{
    for (size_t stream = 0; stream < STREAMS; stream++) {
        vv_pack_writer *writer = &p->writers[stream];
        if (st == VARVE_OK && writer->file.path) {
            st = vv_pack_finish(writer, err);
            vv_output_note(p->output, writer);
        }
        vv_pack_writer_close(writer);
    }
    vv_arena_free(&p->arena);
    return st;
}

varve_status vv_vectors_write_codes(vv_output *output, const vv_rows *rows, const vv_column *column,
                                    const vv_coder *coder, varve_error *err)
{
    pipeline p = {
        .output = output, .rows = rows, .column = column, .dims = column->type.dims, .coder = coder
    };
    varve_status st = open_codes(&p, err);
    if (st == VARVE_OK)
        st = pump(&p, err);
    return end(&p, st, err);
}

/* ---- With the originals ------------------------------------------------------------------- */

typedef struct survey {
    uint64_t *validity;
    size_t n_valid;
    size_t n_not_default;
} survey;

static varve_status take_survey(pipeline *p, survey *s, varve_error *err)
{
    const varve_value *fallback = &p->column->default_value;
    float *vector = vv_arena_alloc(&p->arena, p->dims, sizeof *vector);
    s->validity = vv_arena_alloc_zeroed(&p->arena, vv_bitmap_words(p->rows->n), sizeof(uint64_t));
    if (!vector || !s->validity)
        return vv_no_memory(err);
    for (size_t i = 0; i < p->rows->n; i++) {
        const vv_row_ref *ref = &p->rows->refs[i];
        bool valid = false;
        VV_TRY(vv_party_has(party_of(p, *ref), ref->row, &valid, err));
        if (valid && fallback->type != VARVE_NULL)
            VV_TRY(fetch(p, ref, 1, vector, err));
        const varve_value value = valid ? vv_vector(vector, p->dims) : vv_null();
        if (valid)
            vv_bit_set(s->validity, i);
        s->n_valid += valid;
        s->n_not_default += !vv_value_identical(&value, fallback);
    }
    return VARVE_OK;
}

/* NULL rows are zeros, which leave the direction of the mean alone. */
static varve_status fit_axis(pipeline *p, vv_pack_writer *batch_pack, vv_coder **out,
                             varve_error *err)
{
    const size_t n =
        vv_min(p->rows->n, vv_min(1024, AXIS_SAMPLE_BYTES / stream_bytes(p, ORIGINALS, 1)));
    float *sample = vv_arena_alloc(&p->arena, n * p->dims, sizeof *sample);
    float *axis = vv_arena_alloc(&p->arena, p->dims, sizeof *axis);
    if (!sample || !axis)
        return vv_no_memory(err);
    for (size_t i = 0; i < n; i++) {
        VV_TRY(fetch(p, &p->rows->refs[i * p->rows->n / n], 1, sample + i * p->dims, err));
        if (i % 64 == 63) /* each row may have mapped a huge page */
            evict_sources(p->rows);
    }
    VV_TRY(vv_axis_fit(sample, n, p->dims, axis, err));
    VV_TRY(vv_pack_section(batch_pack, VV_SECTION_AXIS, p->column->id, err));
    VV_TRY(vv_pack_write(batch_pack, axis, p->dims * sizeof *axis, err));
    return vv_coder_create(axis, p->dims, out, err);
}

static varve_status write_all(pipeline *p, vv_pack_writer *batch_pack, vv_coder **coder,
                              varve_error *err)
{
    survey s = { 0 };
    VV_TRY(take_survey(p, &s, err));
    if (s.n_not_default == 0) /* a column with no file is in mode DEFAULT */
        return VARVE_OK;

    const vv_party party = {
        .column = p->column,
        .mode = s.n_valid == p->rows->n ? VV_MODE_PLAIN : VV_MODE_NULLABLE,
        .cell = VV_CELL_VECTOR,
        .n_rows = (uint32_t)p->rows->n,
    };
    vv_pack_writer *originals = &p->writers[ORIGINALS];
    VV_TRY(vv_output_create(p->output, VV_FILE_VECTORS, p->column->id, originals, err));
    VV_TRY(vv_party_write_header(originals, &party, s.n_not_default, err));
    if (p->dims >= VV_MIN_CODED_DIMS) {
        VV_TRY(fit_axis(p, batch_pack, coder, err));
        p->coder = *coder;
        VV_TRY(open_codes(p, err));
    }
    VV_TRY(pump(p, err));
    VV_TRY(vv_pack_write_padded(originals, NULL, 0, err));
    if (party.mode == VV_MODE_PLAIN)
        return VARVE_OK;
    return vv_pack_write_padded(originals, s.validity, vv_bitmap_words(party.n_rows) * 8, err);
}

varve_status vv_vectors_write(vv_output *output, const vv_rows *rows, const vv_column *column,
                              vv_pack_writer *batch_pack, varve_error *err)
{
    pipeline p = { .output = output, .rows = rows, .column = column, .dims = column->type.dims };
    vv_coder *coder = NULL;
    const varve_status st = end(&p, write_all(&p, batch_pack, &coder, err), err);
    vv_coder_free(coder);
    return st;
}

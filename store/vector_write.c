/* The rows pass through in rounds. In each, the threads first share the fetching and encoding of
 * its rows, and then the checksumming and writing of its files. */
#include "store/vector_write.h"

#include "base/parallel.h"
#include "base/task.h"
#include "store/originals.h"
#include "store/party_write.h"

enum {
    ROUND_BYTES = 4 << 20,
    ROUNDS_PER_EVICTION = 16,
    LARGE_SOURCE_BYTES =
        256 << 20, /* queries would pay for evicting smaller ones, for little gain */
    SAMPLE_BYTES = 8 << 20,
    ORIGINALS = VV_CODE_KINDS, /* the stream after those of the codes */
    STREAMS
};
_Static_assert(VV_FETCH_ROWS % VV_BLOCK_ROWS == 0, "a step must encode whole blocks");

typedef struct pipeline {
    vv_output *output;
    const vv_rows *rows;
    const vv_column *column;
    size_t dims;
    vv_coder *coder; /* or NULL, for no codes */
    vv_arena arena;
    vv_pack_writer writers[VV_CODE_KINDS];
    vv_originals_writer originals;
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
        VV_TRY(vv_party_copy_vectors(party_of(p, refs[i]), ids, run, out, err));
    }
    return VARVE_OK;
}

static size_t stream_bytes(const pipeline *p, size_t stream, size_t n_rows)
{
    return stream == ORIGINALS
               ? n_rows * p->dims * sizeof(float)
               : vv_codes_row_count(0, n_rows) * vv_code_row_bytes((vv_code_kind)stream, p->dims);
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
    for (size_t kind = 0; kind < VV_CODE_KINDS; kind++) {
        codes[kind] = p->buffers[kind] + stream_bytes(p, kind, at);
        if (n < VV_FETCH_ROWS)
            memset(codes[kind], 0, stream_bytes(p, kind, n));
    }
    return vv_coder_encode(p->coder, &p->output->db->kernels, vectors, n, codes, err);
}

/* The largest stream goes first, so that the threads end together. */
static varve_status write_step(void *context, size_t step, size_t worker, varve_error *err)
{
    (void)worker;
    pipeline *p = context;
    const size_t stream = STREAMS - 1 - step;
    if (stream == ORIGINALS)
        return vv_originals_add(&p->originals, (const float *)p->buffers[stream], p->n, err);
    if (!p->coder)
        return VARVE_OK;
    return vv_pack_write(&p->writers[stream], p->buffers[stream], stream_bytes(p, stream, p->n),
                         err);
}

static void evict_sources(const vv_rows *rows)
{
    for (size_t i = 0; i < rows->n_batches; i++)
        if (rows->batches[i].archive && vv_batch_bytes(&rows->batches[i]) >= LARGE_SOURCE_BYTES)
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
        VV_TRY(vv_output_create(p->output, vv_code_file_kind(kind), p->column->id, VV_WHOLE_BATCH,
                                &p->writers[kind], err));
        VV_TRY(vv_pack_section(&p->writers[kind], VV_SECTION_CODES, kind, err));
    }
    return VARVE_OK;
}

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

/* The party in the batch's own file says only which rows have a vector. */
static varve_status write_validity(const pipeline *p, const survey *s, vv_pack_writer *batch_pack,
                                   varve_error *err)
{
    const vv_party party = {
        .column = p->column,
        .mode = s->n_not_default == 0      ? VV_MODE_DEFAULT
                : s->n_valid == p->rows->n ? VV_MODE_PLAIN
                                           : VV_MODE_NULLABLE,
        .cell = VV_CELL_VECTOR,
        .n_rows = (uint32_t)p->rows->n,
    };
    VV_TRY(vv_party_write_header(batch_pack, &party, VV_ENCODING_APART, s->n_not_default, err));
    if (party.mode != VV_MODE_NULLABLE)
        return VARVE_OK;
    return vv_pack_write_padded(batch_pack, s->validity, vv_bitmap_words(party.n_rows) * 8, err);
}

static varve_status take_sample(pipeline *p, float **sample, size_t *n, varve_error *err)
{
    *n = vv_min(p->rows->n, vv_min(1024, SAMPLE_BYTES / stream_bytes(p, ORIGINALS, 1)));
    *sample = vv_arena_alloc(&p->arena, *n * p->dims, sizeof **sample);
    if (!*sample)
        return vv_no_memory(err);
    for (size_t i = 0; i < *n; i++) {
        VV_TRY(fetch(p, &p->rows->refs[i * p->rows->n / *n], 1, *sample + i * p->dims, err));
        if (i % 64 == 63) /* each row may have mapped a huge page */
            evict_sources(p->rows);
    }
    return VARVE_OK;
}

/* NULL rows are zeros, which leave the direction of the mean alone. */
static varve_status fit_axis(pipeline *p, const float *sample, size_t n, vv_pack_writer *batch_pack,
                             varve_error *err)
{
    float *axis = vv_arena_alloc(&p->arena, p->dims, sizeof *axis);
    if (!axis)
        return vv_no_memory(err);
    VV_TRY(vv_axis_fit(sample, n, p->dims, axis, err));
    VV_TRY(vv_pack_section(batch_pack, VV_SECTION_AXIS, p->column->id, err));
    VV_TRY(vv_pack_write(batch_pack, axis, p->dims * sizeof *axis, err));
    return vv_coder_create(axis, p->dims, &p->coder, err);
}

static varve_status write_all(pipeline *p, vv_pack_writer *batch_pack, varve_error *err)
{
    survey s = { 0 };
    VV_TRY(take_survey(p, &s, err));
    VV_TRY(write_validity(p, &s, batch_pack, err));
    if (s.n_not_default == 0)
        return VARVE_OK;

    float *sample = NULL;
    size_t n = 0;
    VV_TRY(take_sample(p, &sample, &n, err));
    VV_TRY(vv_output_create(p->output, VV_FILE_VECTORS, p->column->id, VV_WHOLE_BATCH,
                            &p->originals.pack, err));
    VV_TRY(vv_originals_begin(&p->originals, p->column, p->rows->n,
                              vv_originals_would_be_sparse(sample, n, p->dims), err));
    if (p->dims >= VV_MIN_CODED_DIMS) {
        VV_TRY(fit_axis(p, sample, n, batch_pack, err));
        VV_TRY(open_codes(p, err));
    }
    VV_TRY(pump(p, err));
    for (size_t kind = 0; kind < VV_CODE_KINDS && p->coder; kind++)
        VV_TRY(vv_output_finish(p->output, &p->writers[kind], err));
    VV_TRY(vv_originals_end(&p->originals, err));
    return vv_output_finish(p->output, &p->originals.pack, err);
}

varve_status vv_vectors_write(vv_output *output, const vv_rows *rows, const vv_column *column,
                              vv_pack_writer *batch_pack, varve_error *err)
{
    pipeline p = { .output = output, .rows = rows, .column = column, .dims = column->type.dims };
    const varve_status st = write_all(&p, batch_pack, err);
    for (size_t kind = 0; kind < VV_CODE_KINDS; kind++)
        vv_pack_writer_close(&p.writers[kind]);
    vv_originals_writer_close(&p.originals);
    vv_coder_free(p.coder);
    vv_arena_free(&p.arena);
    return st;
}

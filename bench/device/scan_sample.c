#include "bench/device/scan_sample.h"

#include <float.h>

#include "base/memory.h"
#include "base/thread.h"

const vv_scan_kind vv_scan_kinds[VV_SCAN_KINDS] = {
    { "f32", VV_DEVICE_F32, 0, false },
    { "f16", VV_DEVICE_F16, 0, false },
    { "sq8", VV_DEVICE_SQ8, 0, false },
    { "sign_rows", VV_DEVICE_SIGN_ROWS, 0, false },
    { "sign_blocks", VV_DEVICE_SIGN_BLOCKS, 0, false },
    { "pq_4bit", VV_DEVICE_PQ, 4, false },
    { "pq_8bit", VV_DEVICE_PQ, 8, false },
    { "tt", VV_DEVICE_TT, 0, false },
    { "f32_products", VV_DEVICE_F32, 0, true },
    { "sq8_products", VV_DEVICE_SQ8, 0, true },
};

static varve_status read_units(const vv_device_source *source, uint32_t begin, uint32_t end,
                               void *out, varve_error *err)
{
    (void)err;
    const vv_scan_sample *s = source->context;
    for (size_t unit = begin, n = 0; unit < end; unit += n) {
        n = vv_min(end - unit, s->n_units - unit % s->n_units);
        memcpy((uint8_t *)out + (unit - begin) * source->unit_bytes,
               s->units + unit % s->n_units * source->unit_bytes, n * source->unit_bytes);
    }
    return VARVE_OK;
}

static const void *ready_query(void *context, size_t index)
{
    vv_scan_sample *s = context;
    const vv_query *query = &s->queries[index];
    switch (s->kind->format) {
    case VV_DEVICE_F32:
    case VV_DEVICE_F16: return query;
    case VV_DEVICE_PQ:
        vv_pq_aim(s->pq, &s->kernels, query, s->margin, s->pq_query);
        return s->pq_query;
    case VV_DEVICE_TT:
        vv_tt_prepare(&s->trains.layout, query, s->margin, s->tt_query);
        return s->tt_query;
    default:
        vv_coder_prepare(s->sample.coder, &s->kernels, query, VV_CODE_SIGN, s->margin,
                         s->code_query);
        return s->code_query;
    }
}

/* Sets `units`, and gives the bytes of one. */
static size_t encode(vv_scan_sample *s, uint64_t *random)
{
    vv_sample *sample = &s->sample;
    const size_t dims = sample->dims, padded_bytes = vv_round_up(dims * sizeof(float), 16);
    const vv_device_format format = s->kind->format;
    if (format == VV_DEVICE_F32) {
        s->units = s->made = vv_sample_alloc(sample->n_rows, padded_bytes);
        for (size_t row = 0; row < sample->n_rows; row++)
            memcpy(s->made + row * padded_bytes, sample->rows + row * dims, dims * sizeof(float));
        return padded_bytes;
    }
    if (format == VV_DEVICE_F16) {
        s->units = sample->f16_rows;
        return vv_half_row_bytes(dims);
    }
    if (format == VV_DEVICE_PQ) {
        s->pq = vv_sample_codebook(random, (vv_pq_shape){ dims, s->kind->pq_bits, 16 });
        s->units = s->made = vv_sample_pq_blocks(random, s->pq, sample);
        return vv_pq_block_bytes(s->pq->shape);
    }
    if (format == VV_DEVICE_TT) {
        s->trains = sample->n_rows % VV_BLOCK_ROWS ? vv_tt_sample_at_random(random, sample)
                                                   : vv_tt_sample_at_rank(4, sample);
        s->units = s->trains.blocks;
        return vv_tt_block_bytes(&s->trains.layout.form);
    }
    const vv_code_kind kind = format == VV_DEVICE_SQ8         ? VV_CODE_SQ8
                              : format == VV_DEVICE_SIGN_ROWS ? VV_CODE_SIGN
                                                              : VV_CODE_SIGN_BLOCKS;
    vv_sample_encode(sample, &s->kernels, sample->n_rows);
    s->units = sample->codes[kind];
    return vv_code_row_bytes(kind, dims) * vv_device_unit_rows(format);
}

void vv_scan_sample_create(vv_scan_sample *s, const vv_scan_kind *kind, uint64_t *random,
                           vv_style style, size_t n_rows, size_t dims)
{
    *s = (vv_scan_sample){ .kind = kind,
                           .sample = vv_sample_create(random, style, n_rows, dims),
                           .n_units = vv_div_up(n_rows, vv_device_unit_rows(kind->format)),
                           .margin = 2 };
    (void)vv_kernels_choose(&s->kernels);
    s->code_query = vv_code_query_alloc(&s->arena, dims);
    s->pq_query = vv_pq_query_alloc(&s->arena, dims);
    s->tt_query = vv_tt_query_alloc(&s->arena, dims);
    vv_sample_require(s->code_query && s->pq_query && s->tt_query);
    const uint32_t unit_bytes = (uint32_t)encode(s, random);
    s->job = (vv_device_job){ .format = kind->format,
                              .codes = { vv_next_serial(), 0, unit_bytes, false, read_units, s },
                              .pieces = s->pq ? &s->pq->pieces : NULL,
                              .pieces_serial = s->pq ? s->pq->serial : 0,
                              .query = ready_query,
                              .context = s,
                              .limit = FLT_MAX };
}

void vv_scan_sample_free(vv_scan_sample *s)
{
    vv_sample_free(&s->sample);
    vv_pq_free(s->pq);
    vv_free(s->trains.blocks);
    vv_free(s->made);
    vv_arena_free(&s->arena);
}

void vv_scan_sample_ask(vv_scan_sample *s, uint64_t *random, vv_style style, varve_metric metric,
                        size_t n_queries)
{
    const size_t dims = s->sample.dims;
    float *values = vv_arena_alloc(&s->arena, n_queries * dims, sizeof *values);
    s->queries = vv_arena_alloc(&s->arena, n_queries, sizeof *s->queries);
    vv_sample_require(values && s->queries);
    for (size_t i = 0; i < n_queries; i++, values += dims) {
        do {
            vv_sample_draw(random, style, dims, values);
            s->queries[i] = (vv_query){ values, dims, metric, s->kernels.norm_sq(values, dims) };
        } while (!vv_query_is_codable(&s->queries[i]));
    }
    s->job.n_queries = (uint32_t)n_queries;
}

void vv_scan_sample_score(vv_scan_sample *s, const vv_kernels *kernels, size_t index,
                          const uint8_t *units, size_t n_rows, float *lower, float *upper)
{
    enum { STEP = 4096 };
    const vv_device_format format = s->kind->format;
    const void *query = ready_query(s, index);
    if (format == VV_DEVICE_PQ)
        kernels->pq_tables(&s->pq->pieces, s->pq_query->direction, s->pq_query->tables);
    for (uint32_t first = 0; first < n_rows; first += STEP) {
        uint32_t ids[STEP];
        vv_block_ref refs[STEP / VV_BLOCK_ROWS];
        const size_t n = vv_min(STEP, n_rows - first), n_blocks = vv_div_up(n, VV_BLOCK_ROWS);
        for (uint32_t i = 0; i < n && format < VV_DEVICE_SIGN_BLOCKS; i++)
            ids[i] = first + i;
        for (uint32_t i = 0; i < n_blocks; i++)
            refs[i] = (vv_block_ref){ first / VV_BLOCK_ROWS + i, UINT32_MAX };
        float *low = lower + first, *high = upper + first;
        switch (format) {
        case VV_DEVICE_F32:
            kernels->f32_bounds(query, (const float *)units, ids, n, low, high);
            break;
        case VV_DEVICE_F16: kernels->f16_bounds(query, units, ids, n, low, high); break;
        case VV_DEVICE_SQ8: kernels->sq8_bounds(query, units, ids, n, low, high); break;
        case VV_DEVICE_SIGN_ROWS: kernels->sign_scan(query, units, ids, n, low); break;
        case VV_DEVICE_SIGN_BLOCKS:
            kernels->sign_scan_blocks(query, units, refs, n_blocks, low);
            break;
        case VV_DEVICE_PQ: kernels->pq_scan_blocks(query, units, refs, n_blocks, low); break;
        default: kernels->tt_scan_blocks(query, units, refs, n_blocks, low);
        }
    }
}

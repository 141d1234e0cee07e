#include "bench/scans/scans.h"

#include <math.h>

#include "base/bits.h"
#include "base/memory.h"
#include "codecs/codes.h"
#include "codecs/pq.h"

enum { SLAB_ROWS = 4096, SQ8_RATIO = 4 };

/* The k least scores so far, in order. */
typedef struct ranking {
    size_t k;
    float scores[2 * VV_SCANS_MAX_K + 4];
    uint32_t rows[2 * VV_SCANS_MAX_K + 4];
} ranking;

struct vv_scans {
    vv_kernels kernels;
    vv_arena arena;
    vv_pq *pq; /* or else `coder` */
    vv_pq_query *pq_query;
    vv_coder *coder;
    vv_code_query *code_query;

    const float *rows;
    size_t n_rows, codes_bytes;
    uint8_t *codes;

    vv_query query;
    ranking by_code, by_original;
    vv_block_ref refs[SLAB_ROWS / VV_BLOCK_ROWS];
    uint32_t positions[SLAB_ROWS + 16];
    float scores[SLAB_ROWS], upper[SLAB_ROWS];
};

static varve_status train_sq8(vv_scans *s, const float *sample, size_t n_rows, varve_error *err)
{
    float *axis = vv_arena_alloc(&s->arena, s->query.dims, sizeof *axis);
    if (!axis)
        return vv_no_memory(err);
    VV_TRY(vv_axis_fit(sample, n_rows, s->query.dims, axis, err));
    return vv_coder_create(axis, s->query.dims, &s->coder, err);
}

varve_status vv_scans_train(const float *sample, size_t n_rows, size_t dims, uint32_t bits,
                            uint32_t ratio, vv_scans **out, varve_error *err)
{
    vv_scans *s = *out = vv_alloc_zeroed(1, sizeof *s);
    if (!s)
        return vv_no_memory(err);
    vv_kernels_choose(&s->kernels);
    s->query.dims = dims;
    s->pq_query = vv_pq_query_alloc(&s->arena, dims);
    s->code_query = vv_code_query_alloc(&s->arena, dims);
    if (!s->pq_query || !s->code_query)
        return vv_no_memory(err);
    if (ratio == SQ8_RATIO)
        return train_sq8(s, sample, n_rows, err);
    vv_pq_training training = { { dims, bits, ratio }, sample, n_rows, .seed = 1, .threads = 1 };
    return vv_pq_train(&training, &s->kernels, &s->pq, err);
}

void vv_scans_free(vv_scans *scans)
{
    if (!scans)
        return;
    vv_pq_free(scans->pq);
    vv_coder_free(scans->coder);
    vv_arena_free(&scans->arena);
    vv_free(scans);
}

varve_status vv_scans_error(const vv_scans *scans, const float *rows, size_t n_rows, double *error,
                            varve_error *err)
{
    return vv_pq_error(scans->pq, &scans->kernels, rows, n_rows, error, err);
}

varve_status vv_scans_fill(vv_scans *scans, const float *rows, size_t n_rows, varve_metric metric,
                           varve_error *err)
{
    scans->rows = rows;
    scans->n_rows = n_rows;
    scans->query.metric = metric;
    scans->codes_bytes =
        scans->pq ? vv_div_up(n_rows, VV_BLOCK_ROWS) * vv_pq_block_bytes(vv_pq_shape_of(scans->pq))
                  : n_rows * vv_code_row_bytes(VV_CODE_SQ8, scans->query.dims);
    scans->codes = vv_arena_alloc(&scans->arena, scans->codes_bytes, 1);
    if (!scans->codes)
        return vv_no_memory(err);
    if (scans->pq)
        return vv_pq_encode(scans->pq, &scans->kernels, rows, n_rows, scans->codes, err);
    uint8_t *codes[VV_CODE_KINDS] = { [VV_CODE_SQ8] = scans->codes };
    return vv_coder_encode(scans->coder, &scans->kernels, rows, n_rows, codes, err);
}

size_t vv_scans_bytes(const vv_scans *scans)
{
    size_t codebook_bytes = scans->query.dims * sizeof(float);
    if (scans->pq)
        vv_pq_bytes(scans->pq, &codebook_bytes);
    return scans->codes_bytes + codebook_bytes;
}

static void start_ranking(ranking *best, size_t k)
{
    best->k = k;
    for (size_t i = 0; i < k; i++)
        best->scores[i] = INFINITY;
}

static float worst_of(const ranking *best)
{
    return best->scores[best->k - 1];
}

static void offer(ranking *best, float score, size_t row)
{
    if (score >= worst_of(best))
        return;
    size_t i = best->k - 1;
    for (; i > 0 && best->scores[i - 1] > score; i--) {
        best->scores[i] = best->scores[i - 1];
        best->rows[i] = best->rows[i - 1];
    }
    best->scores[i] = score;
    best->rows[i] = (uint32_t)row;
}

static void prepare(vv_scans *s, const float *values, float margin)
{
    s->query.values = values;
    s->query.norm_sq = s->kernels.norm_sq(values, s->query.dims);
    if (s->pq)
        vv_pq_prepare(s->pq, &s->kernels, &s->query, margin, s->pq_query);
    else
        vv_coder_prepare(s->coder, &s->kernels, &s->query, VV_CODE_SQ8, 0, s->code_query);
}

/* Scores the slab from row `first` on, and lists the positions that lie in (above, at_most]. SQ8's
 * estimate is the middle of its bounds. */
static size_t sift_slab(vv_scans *s, size_t first, bool wants_estimate, float above, float at_most)
{
    size_t n = vv_min(s->n_rows - first, SLAB_ROWS);
    if (s->pq) {
        size_t n_blocks = vv_div_up(n, VV_BLOCK_ROWS);
        for (size_t i = 0; i < n_blocks; i++)
            s->refs[i] = (vv_block_ref){ (uint32_t)(first / VV_BLOCK_ROWS + i), UINT32_MAX };
        s->kernels.pq_scan_blocks(s->pq_query, s->codes, s->refs, n_blocks, s->scores);
    } else {
        for (size_t i = 0; i < n; i++)
            s->positions[i] = (uint32_t)(first + i);
        s->kernels.sq8_bounds(s->code_query, s->codes, s->positions, n, s->scores, s->upper);
        for (size_t i = 0; wants_estimate && i < n; i++)
            s->scores[i] = (s->scores[i] + s->upper[i]) / 2;
    }
    return s->kernels.pick(s->scores, n, above, at_most, s->positions);
}

static void rank_by_code(vv_scans *s, size_t k, bool wants_estimate)
{
    start_ranking(&s->by_code, k);
    for (size_t first = 0; first < s->n_rows; first += SLAB_ROWS) {
        size_t n = sift_slab(s, first, wants_estimate, NAN, worst_of(&s->by_code));
        for (size_t i = 0; i < n; i++)
            offer(&s->by_code, s->scores[s->positions[i]], first + s->positions[i]);
    }
}

static void write_ids(const ranking *best, int64_t *ids)
{
    for (size_t i = 0; i < best->k; i++)
        ids[i] = best->rows[i];
}

void vv_scans_search(vv_scans *scans, const float *query, size_t k, int64_t *ids)
{
    prepare(scans, query, 0);
    rank_by_code(scans, k, true);
    write_ids(&scans->by_code, ids);
}

static void rescore(vv_scans *s, uint32_t row)
{
    double distance;
    s->kernels.exact(&s->query, s->rows, &row, 1, &distance);
    offer(&s->by_original, (float)distance, row);
}

size_t vv_scans_refine(vv_scans *scans, const float *query, size_t k, float margin, int64_t *ids)
{
    size_t n_rescored = 2 * k + 4;
    prepare(scans, query, margin);
    rank_by_code(scans, n_rescored, false);
    start_ranking(&scans->by_original, k);
    for (size_t i = 0; i < n_rescored; i++)
        rescore(scans, scans->by_code.rows[i]);
    for (size_t first = 0; first < scans->n_rows; first += SLAB_ROWS) {
        size_t n = sift_slab(scans, first, false, worst_of(&scans->by_code),
                             worst_of(&scans->by_original));
        for (size_t i = 0; i < n; i++)
            if (scans->scores[scans->positions[i]] <= worst_of(&scans->by_original)) {
                rescore(scans, (uint32_t)first + scans->positions[i]);
                n_rescored++;
            }
    }
    write_ids(&scans->by_original, ids);
    return n_rescored;
}

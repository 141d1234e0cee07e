#include "bench/kernels/pq_sample.h"

#include "base/memory.h"
#include "base/random.h"
#include "bench/kernels/tables.h"

vv_pq *vv_sample_codebook(uint64_t *random, vv_pq_shape shape)
{
    float *axis = vv_sample_alloc(shape.dims, sizeof *axis);
    axis[0] = 1;
    vv_pq *pq;
    bool is_rotated = shape.dims >= VV_MIN_CODED_DIMS;
    vv_sample_require(vv_pq_create(shape, is_rotated, axis, &pq, NULL) == VARVE_OK);
    vv_free(axis);
    double spread = 2 / sqrt((double)pq->width);
    for (size_t d = 0; d < pq->width; d++)
        pq->shares[d] = 1 / (float)pq->width;
    for (size_t i = 0; i < pq->width << shape.bits; i++)
        pq->centroids[i] = vv_half_within((float)(spread * (vv_random_unit(random) - 0.5)), 1);
    vv_pq_seal(pq);
    return pq;
}

static vv_pq_factors draw_factors(uint64_t *random, const vv_pq *pq, const vv_sample *sample,
                                  size_t first, float *scratch)
{
    vv_kernels kernels = vv_reference_kernels();
    vv_pq_factors factors = { 0 };
    for (size_t lane = 0; lane < vv_min(sample->n_rows - first, VV_BLOCK_ROWS); lane++) {
        const float *row = sample->rows + (first + lane) * sample->dims;
        vv_split split =
            vv_pq_split(pq, &kernels, row, kernels.norm_sq(row, sample->dims), scratch);
        bool is_telling = vv_random_below(random, 8) > 0;
        float tangent = is_telling ? (float)vv_random_unit(random) : VV_HALF_MAX;
        factors.along[lane] = (float)split.along;
        factors.rest[lane] = (float)sqrt(split.rest_sq);
        factors.gain[lane] = is_telling ? vv_half_within(1 + tangent * tangent, 2) : 0;
        factors.tangent[lane] = vv_half_within(tangent, VV_HALF_MAX);
    }
    return factors;
}

uint8_t *vv_sample_pq_blocks(uint64_t *random, const vv_pq *pq, const vv_sample *sample)
{
    size_t block_bytes = vv_pq_block_bytes(pq->shape);
    uint8_t *blocks = vv_sample_alloc(vv_div_up(sample->n_rows, VV_BLOCK_ROWS), block_bytes);
    float *scratch = vv_sample_alloc(vv_padded_dims(sample->dims), sizeof *scratch);
    for (size_t first = 0; first < sample->n_rows; first += VV_BLOCK_ROWS) {
        uint8_t *block = blocks + first / VV_BLOCK_ROWS * block_bytes;
        vv_pq_factors factors = draw_factors(random, pq, sample, first, scratch);
        for (size_t i = 0; i < block_bytes - sizeof factors; i++)
            block[i] = (uint8_t)vv_random(random);
        memcpy(block + block_bytes - sizeof factors, &factors, sizeof factors);
    }
    vv_free(scratch);
    return blocks;
}

void vv_sample_eighths(uint64_t *random, size_t n, float *values)
{
    for (size_t i = 0; i < n; i++)
        values[i] = (float)vv_random_below(random, 33) / 8 - 2;
}

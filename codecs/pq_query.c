/* A query made ready for PQ codes: its tables, and the variances that kernels/tier_bounds.h turns
 * into a margin. */
#include "codecs/pq_codebook.h"

/* The relative error of a half, which is what a row's gain is stored as. */
#define HALF_ROUNDING 0x1p-11

/* Tables whose entries are all below this are not worth resolving. */
#define LEAST_REACH 0x1p-20F

vv_pq_query *vv_pq_query_alloc(vv_arena *arena, size_t dims)
{
    vv_pq_query *query = vv_arena_alloc_zeroed(arena, 1, sizeof *query);
    if (!query)
        return NULL;
    vv_pq_shape largest = { dims, 8, 16 };
    query->direction = vv_arena_alloc(arena, vv_padded_dims(dims), sizeof *query->direction);
    query->tables = vv_arena_alloc(arena, vv_pq_code_bytes(largest), VV_MAX_CENTROIDS);
    return query->direction && query->tables ? query : NULL;
}

typedef struct extent {
    float reach;    /* no table entry is larger, by Cauchy-Schwarz */
    float exposure; /* the variance of the direction's product with a code's error of length 1 */
} extent;

static extent measure_direction(const vv_pq *pq, const float *direction)
{
    float reach_sq = LEAST_REACH * LEAST_REACH, exposure = 0;
    for (size_t piece = 0, d = 0; piece < pq->pieces.count; piece++) {
        float norm_sq = 0, exposed = 0;
        for (; d < pq->pieces.starts[piece + 1]; d++) {
            norm_sq += direction[d] * direction[d];
            exposed += direction[d] * direction[d] * pq->shares[d];
        }
        norm_sq *= pq->radii_sq[piece];
        reach_sq = norm_sq > reach_sq ? norm_sq : reach_sq;
        exposure += exposed;
    }
    return (extent){ sqrtf(reach_sq), exposure };
}

void vv_pq_aim(const vv_pq *pq, const vv_kernels *kernels, const vv_query *query, float margin,
               vv_pq_query *out)
{
    vv_split split = vv_pq_split(pq, kernels, query->values, query->norm_sq, out->direction);
    out->code_bytes = pq->code_bytes;
    out->n_centroids = pq->pieces.n_centroids;
    out->terms = vv_query_terms_of(query->metric, split);

    extent found = measure_direction(pq, out->direction);
    float zero = (float)vv_pq_table_zero(out->n_centroids), n_tables = (float)pq->pieces.count;
    float step = found.reach / zero, inverse = 1 / step;
    for (size_t d = 0; d < pq->width; d++)
        out->direction[d] *= inverse;

    /* Rounding is all the error that a row equal to the query has, and that row must be found. So
     * an entry counts with the most variance that half a step allows, not with a twelfth. */
    double rounding = n_tables * step * step / 4 + HALF_ROUNDING * HALF_ROUNDING;
    out->reading = (vv_pq_reading){ .step = step,
                                    .zero = n_tables * zero,
                                    .code_variance = margin * margin * found.exposure,
                                    .table_variance = (float)(margin * margin * rounding),
                                    .rest = sqrtf(out->terms.rest_sq) };
}

void vv_pq_prepare(const vv_pq *pq, const vv_kernels *kernels, const vv_query *query, float margin,
                   vv_pq_query *out)
{
    vv_pq_aim(pq, kernels, query, margin, out);
    kernels->pq_tables(&pq->pieces, out->direction, out->tables);
}

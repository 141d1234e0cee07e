/* The kernel that scores f16 rows. */
#include "kernels/ref/lanes.h"

#include "kernels/tier_bounds.h"

static void f16_bounds(const vv_query *query, const uint8_t *rows, const uint32_t *ids, size_t n,
                       float *lower, float *upper)
{
    f32_terms terms = f32_terms_of(query);
    size_t row_bytes = vv_half_row_bytes(query->dims);
    for (size_t i = 0; i < n; i++) {
        const uint8_t *row = rows + ids[i] * row_bytes;
        vv_factors stored;
        memcpy(&stored, row + row_bytes - sizeof stored, sizeof stored);
        float sum = 0;
        for (size_t j = 0; j < query->dims; j++) {
            float value = vv_half_at(row, j) * stored.scale, gap = query->values[j] - value;
            sum += terms.metric == VARVE_L2SQ ? gap * gap : query->values[j] * value;
        }
        factors own = { .error = stored.error, .rest_sq = stored.rest_sq };
        lower[i] = f16_bound(terms, own, sum, LOWER);
        upper[i] = f16_bound(terms, own, sum, UPPER);
    }
}

void vv_fill_f16_ref(vv_kernels *kernels)
{
    kernels->f16_bounds = f16_bounds;
}

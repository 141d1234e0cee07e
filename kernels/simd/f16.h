/* The kernel that scores f16 rows. */
#ifndef VV_KERNELS_SIMD_F16_H
#define VV_KERNELS_SIMD_F16_H

#include "kernels/simd/rows.h"
#include "kernels/tier_bounds.h"

/* Products leave the scale for the end. */
VV_INLINE void add_f16_terms(bool is_l2, floats q, const uint8_t *const rows[4], size_t at,
                             const floats scales[4], floats sums[4])
{
    UNROLLED
    for (size_t k = 0; k < 4; k++) {
        floats x = floats_load_halves(rows[k] + at * sizeof(uint16_t));
        floats gap = floats_fma(-x, scales[k], q);
        sums[k] = is_l2 ? floats_fma(gap, gap, sums[k]) : floats_fma(q, x, sums[k]);
    }
}

VV_INLINE void sum_four_f16(bool is_l2, const vv_query *query, const uint8_t *const rows[4],
                            const lookout *ahead, float *totals)
{
    size_t at = 0, dims = query->dims;
    size_t scale_at = vv_half_row_bytes(dims) - sizeof(vv_factors) + offsetof(vv_factors, scale);
    floats sums[4] = { { 0 } }, scales[4];
    UNROLLED
    for (size_t k = 0; k < 4; k++) {
        float scale;
        memcpy(&scale, rows[k] + scale_at, sizeof scale);
        scales[k] = floats_of(scale);
    }
    for (; at + LANES <= dims; at += LANES) {
        if (at * sizeof(uint16_t) % VV_LINE_BYTES == 0)
            prefetch_line(ahead, 4, at * sizeof(uint16_t));
        add_f16_terms(is_l2, floats_load(query->values + at), rows, at, scales, sums);
    }
    prefetch_line(ahead, 4, at * sizeof(uint16_t));
    if (at < dims)
        add_f16_terms(is_l2, floats_load_first(query->values + at, dims - at), rows, at, scales,
                      sums);
    floats_store_totals(totals, sums);
}

static void f16_bounds(const vv_query *query, const uint8_t *codes, const uint32_t *ids, size_t n,
                       float *lower, float *upper)
{
    row_list list = start_rows(codes, vv_half_row_bytes(query->dims), ids, n, 4);
    f32_terms terms = f32_terms_of(query);
    float totals[GROUP_ROWS] = { 0 };
    const uint8_t *rows[GROUP_ROWS];
    for (size_t first = 0; first < n; first += GROUP_ROWS) {
        size_t count = vv_min(n - first, GROUP_ROWS);
        for (size_t i = 0; i < GROUP_ROWS; i += 4) {
            const lookout ahead = take_four(&list, first + i, rows + i);
            if (i < count && terms.metric == VARVE_L2SQ)
                sum_four_f16(true, query, rows + i, &ahead, totals + i);
            else if (i < count)
                sum_four_f16(false, query, rows + i, &ahead, totals + i);
        }
        for (size_t i = 0; i < count; i += LANES) {
            factors own = gather_factors(rows + i, list.row_bytes);
            floats sum = floats_load(totals + i);
            if (terms.metric != VARVE_L2SQ)
                sum *= own.scale;
            floats_store_within(lower + first + i, f16_bound(terms, own, sum, LOWER), count - i);
            floats_store_within(upper + first + i, f16_bound(terms, own, sum, UPPER), count - i);
        }
    }
}

static void fill_f16(vv_kernels *kernels)
{
    kernels->f16_bounds = f16_bounds;
}

#endif

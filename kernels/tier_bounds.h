/* As bounds.h, for f16 rows and PQ codes. */
#ifndef VV_KERNELS_TIER_BOUNDS_H
#define VV_KERNELS_TIER_BOUNDS_H

#include "kernels/bounds.h"
#include "kernels/pq_layout.h"

/* `sum` is as for f32_interval, of the row as it decodes. The original is within `error` of that,
 * which moves a distance by the triangle inequality and a product by Cauchy-Schwarz. */
VV_INLINE floats f16_bound(f32_terms query, factors row, floats sum, float side)
{
    interval range = f32_interval(query, sum, row.rest_sq);
    if (query.metric == VARVE_DOT)
        range.radius += row.error * query.length;
    else if (query.metric == VARVE_COSINE)
        range.radius += row.error * inverse_length(row.rest_sq);
    if (query.metric != VARVE_L2SQ)
        return interval_end(range, side);
    floats outward = floats_of(1 + side * ROUNDING), zero = floats_of(0);
    floats root = floats_sqrt(floats_max(range.middle + side * range.radius, zero));
    root = floats_max(floats_fma(root, outward, side * row.error), zero);
    floats unusable = (range.middle + row.error) * 0.0F;
    return without_nan(floats_fma(root * root, outward, unusable + side * TINY), side);
}

typedef struct pq_factors {
    floats along, rest, gain, tangent;
} pq_factors;

/* A code's error is at right angles to r, so it meets only the part of y that is too: if the true
 * cosine is t, the estimate's variance is code * (1 - t^2) + table. This solves for the highest t
 * that is within the margin of the estimate, as Wilson's interval does for a proportion. Near rows,
 * which are the ones that matter, get the narrowest intervals. */
VV_INLINE floats pq_bound(vv_query_terms query, vv_pq_reading reading, pq_factors row, floats sum)
{
    floats one = floats_of(1);
    floats estimate = row.gain * (sum - reading.zero) * reading.step;
    floats code = row.tangent * row.tangent * reading.code_variance;
    floats table =
        floats_fma(row.gain * row.gain, floats_of(reading.table_variance), floats_of(FLT_MIN));
    floats shrink = floats_rsqrt(one + code);
    floats centre = floats_min(floats_max(estimate, -one), one) * shrink;
    floats variance = floats_fma(code, floats_abs(floats_fma(-centre, centre, one)), table);
    floats high = floats_fma(variance, floats_rsqrt(variance), centre);
    floats cosine = floats_min(floats_fma(high, shrink, floats_of(2 * ROUNDING)), one + ROUNDING);
    factors split = { .along = row.along, .rest_sq = row.rest * row.rest };
    return distance_bound(query, split, cosine * row.rest * reading.rest, LOWER);
}

#endif

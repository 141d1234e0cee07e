/* From a row's sums to bounds on its distance, written once for every variant. Include it after a
 * header that defines `floats`, which is one float in ref/ and a register of them elsewhere.
 *
 * Every bound allows for its own rounding, fused or not. What floats cannot give becomes NaN on the
 * way and an infinity at the end. */
#ifndef VV_KERNELS_BOUNDS_H
#define VV_KERNELS_BOUNDS_H

#include <float.h>
#include <math.h>

#include "kernels/code_layout.h"

/* Sixteen roundings of a float. No formula here has as many. */
#define ROUNDING 0x1p-20F

/* More than a sum of 16,384 products can lose to underflow, and its root. */
#define TINY 0x1p-120F
#define ROOT_TINY 0x1p-60F

/* The direction in which a bound errs. */
#define LOWER (-1.0F)
#define UPPER 1.0F

typedef struct factors {
    floats error, along, rest_sq, scale;
} factors;

typedef struct interval {
    floats middle, radius;
} interval;

VV_INLINE floats without_nan(floats bound, float side)
{
    return side < 0 ? floats_max(bound, floats_of(-INFINITY))
                    : floats_min(bound, floats_of(INFINITY));
}

VV_INLINE floats inverse_length(floats norm_sq)
{
    return floats_rsqrt(floats_max(norm_sq, floats_of(FLT_MIN)));
}

/* One bound on the distance, given the opposite bound on <y, r>. */
VV_INLINE floats distance_bound(vv_query_terms query, factors row, floats product, float side)
{
    if (query.metric == VARVE_L2SQ) {
        floats gap = floats_abs(row.along - query.along) + side * query.along_slack;
        gap = floats_max(gap, floats_of(0));
        floats squares = floats_fma(gap, gap, row.rest_sq + query.rest_sq);
        floats cross = floats_fma(product, floats_of(-2), floats_of(side * query.slack));
        return without_nan(floats_fma(squares, floats_of(1 + side * ROUNDING), cross), side);
    }
    floats dot = floats_fma(row.along, floats_of(query.along), product);
    if (query.metric == VARVE_DOT) {
        floats slack = floats_abs(row.along) * query.along_slack + query.slack;
        return without_nan(side * slack - dot, side);
    }
    floats inverse = inverse_length(floats_fma(row.along, row.along, row.rest_sq));
    return without_nan(floats_fma(-dot, inverse, floats_of(1 + side * 2 * ROUNDING)), side);
}

VV_INLINE floats read_sum(vv_reading reading, factors row, floats sum)
{
    return row.scale * floats_fma(sum, floats_of(reading.step), floats_of(reading.bias));
}

VV_INLINE floats sign_bound(vv_query_terms query, vv_reading reading, factors row, floats sum)
{
    return distance_bound(query, row, read_sum(reading, row, sum), LOWER);
}

VV_INLINE floats glance_bound(vv_query_terms query, vv_glance_reading reading, factors row,
                              floats sum)
{
    floats u = sum - reading.middle;
    floats slope = floats_fma(u * u, floats_of(reading.curve), floats_of(reading.step));
    return distance_bound(query, row,
                          row.scale * floats_fma(u, slope, floats_of(reading.allowance)), LOWER);
}

/* With primes for what the codes stand for, <y, r> - <y', r'> = <y', r - r'> + <y - y', r>, and
 * Cauchy-Schwarz bounds both terms. */
VV_INLINE floats sq_bound(vv_query_terms query, vv_reading reading, factors row, floats sum,
                          float side)
{
    floats rest = floats_sqrt(row.rest_sq + FLT_MIN);
    floats radius = floats_fma(row.error, floats_of(reading.per_error), rest * reading.per_rest);
    return distance_bound(query, row, read_sum(reading, row, sum) - side * radius, side);
}

/* The query's part in bounds from originals. */
typedef struct f32_terms {
    varve_metric metric;
    float rounding; /* relative, of a sum over the dimensions in any order */
    float length;   /* NaN if the query is beyond floats */
} f32_terms;

static inline f32_terms f32_terms_of(const vv_query *query)
{
    bool is_usable = vv_is_moderate(query->norm_sq) || query->norm_sq == 0;
    return (f32_terms){ .metric = query->metric,
                        .rounding = (float)query->dims * 0x1p-23F + 2 * ROUNDING,
                        .length = is_usable ? (float)sqrt(query->norm_sq) : NAN };
}

/* `sum` is of squared differences for L2, which ignores `norm_sq`, and of products otherwise. An
 * overflow leaves an infinity, which a product with zero turns into NaN. */
VV_INLINE interval f32_interval(f32_terms query, floats sum, floats norm_sq)
{
    floats overflow = sum * 0.0F;
    if (query.metric == VARVE_L2SQ)
        return (interval){ sum + overflow, sum * query.rounding + TINY };
    overflow += norm_sq * 0.0F;
    if (query.metric == VARVE_DOT) {
        floats lengths = floats_sqrt(norm_sq + TINY) * query.length;
        return (interval){ overflow - sum, lengths * query.rounding + TINY };
    }
    floats inverse = inverse_length(norm_sq);
    floats cosine = sum * inverse * (query.length > 0 ? 1 / query.length : NAN);
    return (interval){ 1.0F - cosine + overflow, inverse * ROOT_TINY + query.rounding };
}

VV_INLINE floats interval_end(interval range, float side)
{
    return without_nan(range.middle + side * range.radius, side);
}

#endif

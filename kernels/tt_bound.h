/* From a query's product with a row's train to the row's score, written once for every variant.
 * Include it as bounds.h is. The letters are those of tt_layout.h, and e is |u - t|.
 *
 * Write the query's direction as c u + s w, with w a unit vector at right angles to u. Then
 *
 *     <q, t> / (1 - e^2) = c + s z e / sqrt(1 - e^2)
 *
 * where z, from -1 to 1, is the cosine between w and the part of t that is not along u. So the left
 * side estimates the cosine c, with no bias against near queries, and its error shrinks as they
 * come nearer. The score is from the greatest c that a z within the query's reach allows. */
#ifndef VV_KERNELS_TT_BOUND_H
#define VV_KERNELS_TT_BOUND_H

#include "kernels/bounds.h"
#include "kernels/tt_layout.h"

VV_INLINE floats greatest_cosine(const vv_tt_query *query, floats product, floats error)
{
    floats kept = floats_max((1.0F - error) * (1.0F + error), floats_of(ROUNDING));
    floats estimate = floats_max(floats_min(product / kept, floats_of(1)), floats_of(-1));
    floats k_sq = error * error * (query->reach * query->reach) / kept;

    /* The greater root of (c - estimate)^2 = k^2 (1 - c^2). */
    floats root = floats_sqrt(k_sq * floats_fma(1.0F - estimate, 1.0F + estimate, k_sq));
    return (estimate + root) / (1.0F + k_sq) + query->slack;
}

VV_INLINE floats tt_bound(const vv_tt_query *query, floats product, floats norm, floats error)
{
    floats cosine = greatest_cosine(query, product, error);
    cosine += floats_sqrt(error) * 0.0F; /* NaN for a row that is beyond floats */
    if (query->metric == VARVE_COSINE)
        return without_nan(1.0F - cosine, LOWER);
    floats lengths = norm * query->length;
    if (query->metric == VARVE_DOT)
        return without_nan(0.0F - lengths * cosine, LOWER);
    floats gap = norm - query->length;
    return without_nan(gap * gap * (1 - query->slack) + 2.0F * lengths * (1.0F - cosine), LOWER);
}

#endif

/* Kernels that read vectors as they were given. Sums in double keep the order of variant.h. */
#ifndef VV_KERNELS_SIMD_ORIGINALS_H
#define VV_KERNELS_SIMD_ORIGINALS_H

#include "kernels/simd/rows.h"

enum { EXACT_REGISTERS = VV_EXACT_LANES / DOUBLE_LANES };

VV_INLINE double exact_total(doubles sums[EXACT_REGISTERS])
{
    UNROLLED
    for (size_t half = EXACT_REGISTERS / 2; half > 0; half /= 2) {
        UNROLLED
        for (size_t k = 0; k < half; k++)
            sums[k] += sums[half + k];
    }
    UNROLLED
    for (size_t stride = LANES / 2; stride >= 2; stride /= 2)
        sums[0] += (doubles)ints_swap((ints)sums[0], stride);
    return sums[0][0];
}

/* Zeros beyond `dims`, which leave every sum as it is. */
VV_INLINE doubles doubles_load_within(const float *values, size_t at, size_t dims)
{
    if (at >= dims)
        return (doubles){ 0 };
    return doubles_widen(floats_load_first(values + at, vv_min(dims - at, DOUBLE_LANES)));
}

VV_INLINE void add_exact_terms(varve_metric metric, doubles q, doubles x, doubles *sum,
                               doubles *squares)
{
    if (metric == VARVE_L2SQ)
        *sum += (q - x) * (q - x);
    else
        *sum = doubles_fma(q, x, *sum);
    if (metric == VARVE_COSINE)
        *squares = doubles_fma(x, x, *squares);
}

typedef struct exact_sums {
    double sum;     /* of squared differences for L2, else of products */
    double squares; /* of the row, for cosine */
} exact_sums;

/* `wide` is the query's whole groups of lanes in double, and `later` a row to prefetch meanwhile.
 * Either may be NULL. */
VV_INLINE exact_sums sum_exactly(varve_metric metric, const float *query, const doubles *wide,
                                 const float *row, size_t dims, const float *later)
{
    doubles sum[EXACT_REGISTERS] = { { 0 } }, squares[EXACT_REGISTERS] = { { 0 } };
    size_t at = 0;
    for (; at + VV_EXACT_LANES <= dims; at += VV_EXACT_LANES) {
        if (later)
            __builtin_prefetch(later + at);
        UNROLLED
        for (size_t k = 0; k < EXACT_REGISTERS; k++)
            add_exact_terms(metric,
                            wide ? wide[at / DOUBLE_LANES + k]
                                 : doubles_load(query + at + k * DOUBLE_LANES),
                            doubles_load(row + at + k * DOUBLE_LANES), &sum[k], &squares[k]);
    }
    if (at < dims) {
        UNROLLED
        for (size_t k = 0; k < EXACT_REGISTERS; k++, at += DOUBLE_LANES)
            add_exact_terms(metric, doubles_load_within(query, at, dims),
                            doubles_load_within(row, at, dims), &sum[k], &squares[k]);
    }
    return (exact_sums){ exact_total(sum), exact_total(squares) };
}

static double dot(const float *a, const float *b, size_t dims)
{
    return sum_exactly(VARVE_DOT, a, NULL, b, dims, NULL).sum;
}

static double norm_sq(const float *values, size_t dims)
{
    return sum_exactly(VARVE_DOT, values, NULL, values, dims, NULL).sum;
}

/* Widening is half the work, so a query that is short enough is widened once for all the rows. */
enum { MOST_WIDENED_DIMS = 2048 };

VV_INLINE void exact_in(varve_metric metric, const vv_query *query, const row_list *list,
                        double *distances)
{
    doubles wide[MOST_WIDENED_DIMS / DOUBLE_LANES];
    const bool widens = list->n > 1 && query->dims <= MOST_WIDENED_DIMS;
    for (size_t i = 0; widens && i < query->dims / DOUBLE_LANES; i++)
        wide[i] = doubles_load(query->values + i * DOUBLE_LANES);
    for (size_t i = 0; i < list->n; i++) {
        const uint8_t *later = row_at(list, i + list->ahead);
        __builtin_prefetch(later + list->row_bytes - 1);
        const float *row = (const float *)row_at(list, i), *ahead = (const float *)later;
        exact_sums found = widens
                               ? sum_exactly(metric, query->values, wide, row, query->dims, ahead)
                               : sum_exactly(metric, query->values, NULL, row, query->dims, ahead);
        if (metric == VARVE_COSINE)
            distances[i] = vv_cosine_distance(found.sum, query->norm_sq, found.squares);
        else
            distances[i] = metric == VARVE_DOT ? 0 - found.sum : found.sum;
    }
}

static void exact(const vv_query *query, const float *rows, const uint32_t *ids, size_t n,
                  double *distances)
{
    /* Each row is likely to lie in a page of its own, and those are best looked up side by side. */
    for (size_t i = 0; i < vv_min(n, GROUP_ROWS); i++) {
        __builtin_prefetch(rows + ids[i] * query->dims);
        __builtin_prefetch(rows + (ids[i] + (size_t)1) * query->dims - 1);
    }
    row_list list = start_rows(rows, query->dims * sizeof *rows, ids, n, 1);
    switch (query->metric) {
    case VARVE_L2SQ: exact_in(VARVE_L2SQ, query, &list, distances); break;
    case VARVE_DOT: exact_in(VARVE_DOT, query, &list, distances); break;
    default: exact_in(VARVE_COSINE, query, &list, distances);
    }
}

static double residual(const float *values, const float *axis, size_t dims, double along,
                       double scale, float *rest)
{
    doubles squares[EXACT_REGISTERS] = { { 0 } };
    size_t at = 0;
    while (at + VV_EXACT_LANES <= dims) {
        UNROLLED
        for (size_t k = 0; k < EXACT_REGISTERS; k++, at += DOUBLE_LANES) {
            doubles left = doubles_load(values + at) - along * doubles_load(axis + at);
            squares[k] += left * left;
            doubles_store(rest + at, left * scale);
        }
    }
    if (at < dims) {
        float tail[VV_EXACT_LANES];
        UNROLLED
        for (size_t k = 0; k < EXACT_REGISTERS; k++) {
            size_t from = at + k * DOUBLE_LANES;
            doubles left = doubles_load_within(values, from, dims) -
                           along * doubles_load_within(axis, from, dims);
            squares[k] += left * left;
            doubles_store(tail + k * DOUBLE_LANES, left * scale);
        }
        memcpy(rest + at, tail, (dims - at) * sizeof *rest);
    }
    return exact_total(squares);
}

VV_INLINE void add_f32_terms(bool is_l2, floats q, floats x, floats *sum, floats *squares)
{
    *sum = is_l2 ? floats_fma(q - x, q - x, *sum) : floats_fma(q, x, *sum);
    if (!is_l2)
        *squares = floats_fma(x, x, *squares);
}

/* The sums that f32_interval takes, for rows i to i + 3. */
VV_INLINE void sum_four_f32(bool is_l2, const vv_query *query, const row_list *list, size_t i,
                            float *sums, float *norms_sq)
{
    const uint8_t *rows[4];
    const lookout ahead = take_four(list, i, rows);
    floats sum[4] = { { 0 } }, squares[4] = { { 0 } };
    size_t at = 0, dims = query->dims;
    for (; at + LANES <= dims; at += LANES) {
        if (at * sizeof(float) % VV_LINE_BYTES == 0)
            prefetch_line(&ahead, 4, at * sizeof(float));
        floats q = floats_load(query->values + at);
        UNROLLED
        for (size_t k = 0; k < 4; k++)
            add_f32_terms(is_l2, q, floats_load((const float *)rows[k] + at), &sum[k], &squares[k]);
    }
    if (at < dims) {
        floats q = floats_load_first(query->values + at, dims - at);
        UNROLLED
        for (size_t k = 0; k < 4; k++)
            add_f32_terms(is_l2, q, floats_load_first((const float *)rows[k] + at, dims - at),
                          &sum[k], &squares[k]);
    }
    floats_store_totals(sums, sum);
    if (!is_l2)
        floats_store_totals(norms_sq, squares);
}

static void f32_bounds(const vv_query *query, const float *rows, const uint32_t *ids, size_t n,
                       float *lower, float *upper)
{
    row_list list = start_rows(rows, query->dims * sizeof *rows, ids, n, 4);
    f32_terms terms = f32_terms_of(query);
    float sums[GROUP_ROWS] = { 0 }, norms_sq[GROUP_ROWS] = { 0 };
    for (size_t first = 0; first < n; first += GROUP_ROWS) {
        size_t count = vv_min(n - first, GROUP_ROWS);
        for (size_t i = 0; i < count; i += 4) {
            if (terms.metric == VARVE_L2SQ)
                sum_four_f32(true, query, &list, first + i, sums + i, norms_sq + i);
            else
                sum_four_f32(false, query, &list, first + i, sums + i, norms_sq + i);
        }
        for (size_t i = 0; i < count; i += LANES) {
            interval range = f32_interval(terms, floats_load(sums + i), floats_load(norms_sq + i));
            floats_store_within(lower + first + i, interval_end(range, LOWER), count - i);
            floats_store_within(upper + first + i, interval_end(range, UPPER), count - i);
        }
    }
}

static void fill_originals(vv_kernels *kernels)
{
    kernels->exact = exact;
    kernels->norm_sq = norm_sq;
    kernels->f32_bounds = f32_bounds;
    kernels->dot = dot;
    kernels->residual = residual;
}

#endif

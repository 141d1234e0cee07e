/* Kernels that read vectors as they were given. */
#include "kernels/ref/lanes.h"

#include "kernels/bounds.h"

static double total(double lanes[VV_EXACT_LANES])
{
    for (size_t half = VV_EXACT_LANES / 2; half > 0; half /= 2)
        for (size_t i = 0; i < half; i++)
            lanes[i] += lanes[half + i];
    return lanes[0];
}

static double dot(const float *a, const float *b, size_t dims)
{
    double lanes[VV_EXACT_LANES] = { 0 };
    for (size_t at = 0; at < dims; at += VV_EXACT_LANES)
        for (size_t i = 0; i < vv_min(dims - at, VV_EXACT_LANES); i++)
            lanes[i] += (double)a[at + i] * b[at + i];
    return total(lanes);
}

static double l2sq(const float *a, const float *b, size_t dims)
{
    double lanes[VV_EXACT_LANES] = { 0 };
    for (size_t at = 0; at < dims; at += VV_EXACT_LANES)
        for (size_t i = 0; i < vv_min(dims - at, VV_EXACT_LANES); i++) {
            double gap = (double)a[at + i] - b[at + i];
            lanes[i] += gap * gap;
        }
    return total(lanes);
}

static double norm_sq(const float *values, size_t dims)
{
    return dot(values, values, dims);
}

static double residual(const float *values, const float *axis, size_t dims, double along,
                       double scale, float *rest)
{
    double lanes[VV_EXACT_LANES] = { 0 };
    for (size_t i = 0; i < dims; i++) {
        double left = values[i] - along * axis[i];
        lanes[i % VV_EXACT_LANES] += left * left;
        rest[i] = (float)(left * scale);
    }
    return total(lanes);
}

static void exact(const vv_query *query, const float *rows, const uint32_t *ids, size_t n,
                  double *distances)
{
    size_t dims = query->dims;
    for (size_t i = 0; i < n; i++) {
        const float *row = rows + ids[i] * dims;
        if (query->metric == VARVE_L2SQ)
            distances[i] = l2sq(query->values, row, dims);
        else if (query->metric == VARVE_DOT)
            distances[i] = 0 - dot(query->values, row, dims);
        else
            distances[i] = vv_cosine_distance(dot(query->values, row, dims), query->norm_sq,
                                              norm_sq(row, dims));
    }
}

static void f32_bounds(const vv_query *query, const float *rows, const uint32_t *ids, size_t n,
                       float *lower, float *upper)
{
    f32_terms terms = f32_terms_of(query);
    for (size_t i = 0; i < n; i++) {
        const float *row = rows + ids[i] * query->dims;
        float sum = 0, squares = 0;
        for (size_t j = 0; j < query->dims; j++) {
            float gap = query->values[j] - row[j];
            sum += terms.metric == VARVE_L2SQ ? gap * gap : query->values[j] * row[j];
            squares += row[j] * row[j];
        }
        interval range = f32_interval(terms, sum, squares);
        lower[i] = interval_end(range, LOWER);
        upper[i] = interval_end(range, UPPER);
    }
}

void vv_fill_originals_ref(vv_kernels *kernels)
{
    kernels->exact = exact;
    kernels->norm_sq = norm_sq;
    kernels->f32_bounds = f32_bounds;
    kernels->dot = dot;
    kernels->residual = residual;
}

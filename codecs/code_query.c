/* A query made ready for codes. Every allowance for error that does not depend on the row is
 * worked out here, once, so that kernels/bounds.h has little left to do. */
#include <math.h>

#include "codecs/coder.h"

/* Of |y| |r|: what rounding can add to <y, r>. Each of the two rotations rounds a value at most
 * 64 times, by 2^-24 each, which leaves half of this for the steps after them. */
#define PRODUCT_ROUNDING 0x1p-16

/* Of a vector's length: the error of splitting it in double, at 16,384 dimensions. */
#define SPLIT_ROUNDING 0x1p-36

/* The variance of a sign estimate over (scale * |y|)^2 is one less the squared cosine between a
 * vector and its signs. That is 1 - 2 / pi for normal values; this is a little more. */
#define SIGN_VARIANCE 0.37

/* The query as the kernels see it, which for cosine is scaled to unit length. */
typedef struct query_sizes {
    double length; /* |q|, which is also the unit of `rotated` */
    double along;  /* s */
    double rest;   /* |y| */
} query_sizes;

bool vv_query_is_codable(const vv_query *query)
{
    return vv_is_moderate(query->norm_sq) || (query->norm_sq == 0 && query->metric != VARVE_COSINE);
}

vv_code_query *vv_code_query_alloc(vv_arena *arena, size_t dims)
{
    size_t padded = vv_padded_dims(dims);
    vv_code_query *query = vv_arena_alloc(arena, 1, sizeof *query);
    if (!query)
        return NULL;
    *query = (vv_code_query){ .padded = padded };
    query->rotated = vv_arena_alloc(arena, padded, sizeof *query->rotated);
    query->tables = vv_arena_alloc(arena, padded / 4, VV_TABLE_BYTES);
    query->sq8_levels = vv_arena_alloc(arena, padded, sizeof *query->sq8_levels);
    query->sq4_levels = vv_arena_alloc(arena, padded, sizeof *query->sq4_levels);
    return query->rotated && query->tables && query->sq8_levels && query->sq4_levels ? query : NULL;
}

static query_sizes sizes_of(varve_metric metric, vv_split split)
{
    double scale = metric == VARVE_COSINE ? 1 / split.length : 1;
    return (query_sizes){ split.length * scale, split.along * scale, sqrt(split.rest_sq) * scale };
}

vv_query_terms vv_query_terms_of(varve_metric metric, vv_split split)
{
    query_sizes sizes = sizes_of(metric, split);
    /* For L2 the last term covers the split's rounding where y and r are next to nothing. */
    double slack = 0x1p-120 + (metric == VARVE_L2SQ ? 0x1p-64 * sizes.along * sizes.along : 0);
    double along_slack = 0x1p-22 * fabs(sizes.along) + SPLIT_ROUNDING * sizes.length;
    return (vv_query_terms){ .metric = metric,
                             .along = (float)sizes.along,
                             .rest_sq = (float)(sizes.rest * sizes.rest),
                             .along_slack = (float)along_slack,
                             .slack = (float)slack };
}

/* The error of <y, r>, over |r|, that is owed to rounding alone. */
static double rounding_of(query_sizes sizes)
{
    return PRODUCT_ROUNDING * sizes.rest + SPLIT_ROUNDING * sizes.length;
}

/* Fills `sq8_levels` with y on `grid`. */
static vv_reading quantize_query(const vv_kernels *kernels, query_sizes sizes, vv_grid grid,
                                 vv_code_query *out)
{
    float error_sq = kernels->quantize(out->rotated, out->padded, &grid, out->sq8_levels);
    double error = vv_quantize_error(&grid, error_sq) * sizes.length + rounding_of(sizes);
    return (vv_reading){ .step = (float)(grid.step * sizes.length),
                         .per_error = (float)(sizes.rest + error),
                         .per_rest = (float)error };
}

static void prepare_sq8(const vv_kernels *kernels, query_sizes sizes, float peak,
                        vv_code_query *out)
{
    int16_t top = (int16_t)vv_min(INT32_MAX / (128 * out->padded), VV_SQ8_QUERY_TOP);
    out->sq8 = quantize_query(kernels, sizes, vv_grid_reaching(peak, top), out);
}

/* Uses `sq8_levels` as scratch. */
static void prepare_sq4(const vv_kernels *kernels, query_sizes sizes, float peak,
                        vv_code_query *out)
{
    out->sq4 = quantize_query(kernels, sizes, vv_grid_reaching(peak, INT8_MAX), out);
    const int16_t *wide = out->sq8_levels;
    int8_t *narrow = out->sq4_levels;
    int32_t sum = 0;
    for (size_t i = 0, n = out->padded; i < n; i++) {
        sum += wide[i];
        narrow[i] = (int8_t)wide[i];
    }
    out->sq4.bias = (float)(-7.5 * sum * out->sq4.step);
}

static void prepare_sign(const vv_kernels *kernels, query_sizes sizes, float margin,
                         vv_code_query *out)
{
    double padded = (double)out->padded, n_tables = padded / 4;
    double step = kernels->sign_tables(out->rotated, out->padded, out->tables) * sizes.length;
    double variance = SIGN_VARIANCE * sizes.rest * sizes.rest + n_tables * step * step / 12;
    /* |r| is at most scale * sqrt(padded). */
    double allowance = margin * sqrt(variance) + rounding_of(sizes) * sqrt(padded);
    out->sign = (vv_reading){ .step = (float)step,
                              .bias = (float)(allowance - n_tables * step * VV_TABLE_TOP / 2) };
}

void vv_coder_prepare(const vv_coder *coder, const vv_kernels *kernels, const vv_query *query,
                      vv_code_kind first, float margin, vv_code_query *out)
{
    vv_split split = vv_coder_split(coder, kernels, query->values, query->norm_sq, out->rotated);
    query_sizes sizes = sizes_of(query->metric, split);
    out->terms = vv_query_terms_of(query->metric, split);

    float peak = kernels->magnitudes(out->rotated, out->padded).peak;
    if (first == VV_CODE_SQ4)
        prepare_sq4(kernels, sizes, peak, out);
    else if (first != VV_CODE_SQ8)
        prepare_sign(kernels, sizes, margin, out);
    prepare_sq8(kernels, sizes, peak, out);
}

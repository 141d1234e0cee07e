/* A query made ready for codes. Every allowance for error that does not depend on the row is
 * worked out here, once, so that kernels/bounds.h has little left to do. */
#include <math.h>
#include <string.h>

#include "base/nth.h"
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
    query->glance.lines = vv_arena_alloc(arena, padded / VV_LINE_DIMS, sizeof(uint16_t));
    query->glance.scratch = vv_arena_alloc(arena, padded / VV_LINE_DIMS, 3 * sizeof(float));
    const bool has_room = query->rotated && query->tables && query->sq8_levels &&
                          query->sq4_levels && query->glance.lines && query->glance.scratch;
    return has_room ? query : NULL;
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

void vv_code_query_of_row(const vv_kernels *kernels, const uint8_t *sq8, float margin,
                          vv_code_query *out)
{
    vv_factors factors;
    memcpy(&factors, sq8 + out->padded, sizeof factors);
    const int8_t *restrict levels = (const int8_t *)sq8;
    float *restrict rotated = out->rotated;
    for (size_t i = 0, n = out->padded; i < n; i++)
        rotated[i] = levels[i];
    out->terms = (vv_query_terms){ VARVE_L2SQ, factors.along, factors.rest_sq, 0, 0 };
    prepare_sign(kernels, (query_sizes){ factors.scale, factors.along, sqrtf(factors.rest_sq) },
                 margin, out);
}

/* ---- Glances ------------------------------------------------------------------------------ */

/* Sums of the absolute values and of the squares of some of `rotated`. */
typedef struct weight {
    double sum, sum_sq;
} weight;

static void weigh_lines(const float *restrict values, size_t n_lines, float *restrict sums,
                        float *restrict sums_sq)
{
    typedef float four __attribute__((vector_size(16)));
    typedef int32_t four_words __attribute__((vector_size(16)));
    for (size_t line = 0; line < n_lines; line++) {
        four sum = { 0 }, sum_sq = { 0 }, some;
        for (size_t i = 0; i < VV_LINE_DIMS; i += 4) {
            memcpy(&some, values + line * VV_LINE_DIMS + i, sizeof some);
            sum += (four)((four_words)some & INT32_MAX);
            sum_sq += some * some;
        }
        sums[line] = sum[0] + sum[2] + (sum[1] + sum[3]);
        sums_sq[line] = sum_sq[0] + sum_sq[2] + (sum_sq[1] + sum_sq[3]);
    }
}

/* Lists the lines where y is longest: `n_wanted`, and any that tie with the last. */
static void choose_lines(vv_code_query *query, size_t n_wanted, weight *all, weight *chosen)
{
    const size_t n = query->padded / VV_LINE_DIMS;
    vv_glance *glance = &query->glance;
    float *sums = glance->scratch, *sums_sq = sums + n, *ranked = sums_sq + n;
    weigh_lines(query->rotated, n, sums, sums_sq);
    const float least = vv_nth_least(memcpy(ranked, sums_sq, n * sizeof *ranked), n, n - n_wanted);
    size_t n_chosen = 0;
    for (size_t line = 0; line < n; line++) {
        glance->lines[n_chosen] = (uint16_t)line;
        n_chosen += sums_sq[line] >= least;
        *all = (weight){ all->sum + sums[line], all->sum_sq + sums_sq[line] };
    }
    for (const uint16_t *line = glance->lines; line < glance->lines + n_chosen; line++)
        *chosen = (weight){ chosen->sum + sums[*line], chosen->sum_sq + sums_sq[*line] };
    glance->n_lines = n_chosen;
}

/* The sum over all lines is estimated as that over the chosen ones, times a gain. For a row at
 * right angles to y the unbiased gain is the ratio of y's squares. For a row along y, whose signs
 * all agree with it, it is the ratio of y's absolute values. A cubic joins the two, and errs by a
 * sixth of a standard error at most. */
bool vv_code_query_glance(vv_code_query *query, size_t n_lines, float margin)
{
    weight all = { 0, 0 }, chosen = { 0, 0 };
    choose_lines(query, n_lines, &all, &chosen);
    if (!vv_is_moderate(query->terms.rest_sq) || !vv_is_moderate(all.sum_sq))
        return false;
    const double rest = sqrt((double)query->terms.rest_sq), length = rest / sqrt(all.sum_sq);
    const double n_tables = (double)query->glance.n_lines * VV_LINE_DIMS / 4;
    const double gain = all.sum_sq / chosen.sum_sq, top_gain = all.sum / chosen.sum;
    const double step = query->sign.step, top = chosen.sum * length / step;
    const double variance =
        (gain - 1 + SIGN_VARIANCE) * rest * rest + gain * gain * n_tables * step * step / 12;
    const double rounding = rounding_of((query_sizes){ .length = length, .rest = rest });
    query->glance.reading = (vv_glance_reading){
        .middle = (float)(n_tables * VV_TABLE_TOP / 2),
        .step = (float)(gain * step),
        .curve = (float)((top_gain - gain) * step / (top * top)),
        .allowance =
            (float)(margin * sqrt(variance) + top_gain * rounding * sqrt((double)query->padded)),
    };
    return true;
}

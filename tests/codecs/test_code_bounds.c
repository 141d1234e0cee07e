/* What the bounds promise about `exact`, on awkward data. */
#include "tests/support/testing.h"

#include <math.h>
#include <string.h>

#include "bench/kernels/check.h"
#include "bench/kernels/sample.h"
#include "bench/kernels/tables.h"
#include "kernels/code_layout.h"

enum { MOST_ROWS = 256, MOST_DIMS = 16384 };

/* Everything that the kernels say of one query and a sample's rows. */
typedef struct scores {
    bool is_coded;
    double exact[MOST_ROWS];
    float f32_lower[MOST_ROWS], f32_upper[MOST_ROWS];
    float sq8_lower[MOST_ROWS], sq8_upper[MOST_ROWS];
    float sq4[MOST_ROWS], sign[MOST_ROWS], sign_blocks[MOST_ROWS];
    float glance[MOST_ROWS]; /* at half of the lines; or as `sign`, if the query allows none */
} scores;

static vv_kernels kernels;

static scores score(const vv_sample *sample, const float *values, varve_metric metric, float margin)
{
    size_t n = sample->n_rows;
    uint32_t ids[MOST_ROWS];
    vv_block_ref refs[MOST_ROWS];
    for (uint32_t i = 0; i < MOST_ROWS; i++) {
        ids[i] = i;
        refs[i] = (vv_block_ref){ i, UINT32_MAX };
    }
    vv_query query = { values, sample->dims, metric, kernels.norm_sq(values, sample->dims) };
    scores out = { .is_coded = sample->coder && vv_query_is_codable(&query) };
    kernels.exact(&query, sample->rows, ids, n, out.exact);
    kernels.f32_bounds(&query, sample->rows, ids, n, out.f32_lower, out.f32_upper);
    if (!out.is_coded)
        return out;
    vv_arena arena = { 0 };
    vv_code_query *coded = vv_code_query_alloc(&arena, sample->dims);
    assert_non_null(coded);
    vv_coder_prepare(sample->coder, &kernels, &query, VV_CODE_SQ4, margin, coded);
    kernels.sq4_scan(coded, sample->codes[VV_CODE_SQ4], ids, n, out.sq4);
    kernels.sq8_bounds(coded, sample->codes[VV_CODE_SQ8], ids, n, out.sq8_lower, out.sq8_upper);
    vv_coder_prepare(sample->coder, &kernels, &query, VV_CODE_SIGN, margin, coded);
    kernels.sign_scan(coded, sample->codes[VV_CODE_SIGN], ids, n, out.sign);
    kernels.sign_scan_blocks(coded, sample->codes[VV_CODE_SIGN_BLOCKS], refs,
                             vv_div_up(n, VV_BLOCK_ROWS), out.sign_blocks);
    memcpy(out.glance, out.sign, sizeof out.glance);
    if (vv_code_query_glance(coded, coded->padded / VV_LINE_DIMS / 2, margin))
        kernels.sign_glance(coded, sample->codes[VV_CODE_SIGN_BLOCKS], refs,
                            vv_div_up(n, VV_BLOCK_ROWS), out.glance);
    vv_arena_free(&arena);
    return out;
}

static void assert_within(const char *kind, float lower, double exact, float upper)
{
    if (!(lower <= exact && exact <= upper))
        fail_msg("%s: %.17g is not within %.9g and %.9g", kind, exact, lower, upper);
}

/* Sign bounds are statistical, so they are given a margin that chance does not reach. */
static void assert_bounds_hold(const vv_sample *sample, const float *query)
{
    for (varve_metric metric = VARVE_COSINE; metric <= VARVE_DOT; metric++) {
        scores found = score(sample, query, metric, 8);
        for (size_t i = 0; i < sample->n_rows; i++) {
            assert_within("f32", found.f32_lower[i], found.exact[i], found.f32_upper[i]);
            if (!found.is_coded)
                continue;
            assert_within("sq8", found.sq8_lower[i], found.exact[i], found.sq8_upper[i]);
            assert_within("sq4", found.sq4[i], found.exact[i], INFINITY);
            assert_within("sign", found.sign[i], found.exact[i], INFINITY);
            assert_within("glance", found.glance[i], found.exact[i], INFINITY);
            assert_true(found.sign[i] == found.sign_blocks[i]);
        }
    }
}

/* Queries of the rows' style and of another, a row, its opposite, and a near copy. */
static void try_queries(uint64_t *random, const vv_sample *sample, vv_style style)
{
    static float query[MOST_DIMS];
    vv_sample_draw(random, style, sample->dims, query);
    assert_bounds_hold(sample, query);
    vv_sample_draw(random, (vv_style)vv_random_below(random, VV_STYLES), sample->dims, query);
    assert_bounds_hold(sample, query);
    static const float factors[] = { 1, -1, 1.000001F, 0 };
    for (size_t k = 0; k < VV_COUNT(factors); k++) {
        for (size_t i = 0; i < sample->dims; i++)
            query[i] = factors[k] * sample->rows[i];
        assert_bounds_hold(sample, query);
    }
}

static void try_dims(uint64_t *random, size_t dims)
{
    size_t n_rows = vv_min(3 + 10000 / dims, 100);
    /* No rows give an axis of zeros, and one row leaves itself no residual. */
    size_t n_fitted[] = { 0, 1, n_rows };
    for (vv_style style = 0; style < VV_STYLES; style++) {
        vv_sample sample = vv_sample_create(random, style, n_rows, dims);
        if (dims >= VV_MIN_CODED_DIMS)
            vv_sample_encode(&sample, &kernels, n_fitted[vv_random_below(random, 3)]);
        try_queries(random, &sample, style);
        vv_sample_free(&sample);
    }
}

TEST(bounds_contain_the_exact_distance_in_every_variant)
{
    static const size_t dims[] = { 1, 3, 32, 33, 64, 65, 128, 384, 784, 960, 4100, MOST_DIMS };
    uint64_t random = test_seed();
    size_t n_variants;
    const vv_variant *variants = vv_variants(&n_variants);
    for (size_t v = 0; v < n_variants && variants[v].is_supported(); v++) {
        kernels = vv_variant_kernels(&variants[v]);
        for (size_t i = 0; i < VV_COUNT(dims); i++)
            try_dims(&random, dims[i]);
    }
}

/* Bounds that held by being wide would pass the test above. */
TEST(bounds_are_tight_even_far_from_the_origin)
{
    uint64_t random = test_seed();
    float query[384];
    for (vv_style style = VV_STYLE_NORMAL; style <= VV_STYLE_OFFSET; style++) {
        vv_sample sample = vv_sample_create(&random, style, MOST_ROWS, VV_COUNT(query));
        vv_sample_encode(&sample, &kernels, MOST_ROWS);
        vv_sample_draw(&random, style, sample.dims, query);
        scores found = score(&sample, query, VARVE_L2SQ, 2);
        double sq8 = 0, sq4 = 0, sign = 0;
        for (size_t i = 0; i < MOST_ROWS; i++) {
            assert_true(found.f32_upper[i] - found.f32_lower[i] < 2e-4 * found.exact[i]);
            sq8 += (found.sq8_upper[i] - found.sq8_lower[i]) / found.exact[i] / MOST_ROWS;
            sq4 += (1 - found.sq4[i] / found.exact[i]) / MOST_ROWS;
            sign += (1 - found.sign[i] / found.exact[i]) / MOST_ROWS;
        }
        /* Theory gives 0.015; 0.107 for the row and 0.007 for the query; and 0.078. */
        assert_true(sq8 < 0.017 && sq4 < 0.118 && sign < 0.09);
        vv_sample_free(&sample);
    }
}

TEST(rows_on_a_line_are_told_apart_with_no_margin)
{
    uint64_t random = test_seed();
    vv_sample sample = vv_sample_create(&random, VV_STYLE_LINE, MOST_ROWS, 64);
    for (size_t i = 0; i < MOST_ROWS; i++)
        sample.rows[i * 64] = (float)(9999 - i);
    vv_sample_encode(&sample, &kernels, MOST_ROWS);
    scores found = score(&sample, (float[64]){ 9999 }, VARVE_L2SQ, 0);
    for (size_t i = 1; i < MOST_ROWS; i++) {
        assert_true(found.exact[i] == (double)(i * i));
        assert_within("sign", found.sign[i], found.exact[i], INFINITY);
        assert_true(found.sign[i] > found.sq8_upper[i - 1]);
    }
    vv_sample_free(&sample);
}

TEST(extreme_rows_are_never_excluded_and_zero_rows_are_ordinary)
{
    static const float scales[] = { 1, 0, 1e30F, 1e-30F, 1e-44F };
    uint64_t random = test_seed();
    vv_sample sample = vv_sample_create(&random, VV_STYLE_SIGNS, VV_COUNT(scales), 40);
    for (size_t i = 0; i < sample.n_rows * sample.dims; i++)
        sample.rows[i] *= scales[i / sample.dims];
    vv_sample_encode(&sample, &kernels, 1);
    for (varve_metric metric = VARVE_COSINE; metric <= VARVE_DOT; metric++) {
        scores found = score(&sample, (float[40]){ 1, 2 }, metric, 2);
        assert_true(found.sq8_upper[1] - found.sq8_lower[1] < 1e-3);
        assert_true(fabs(found.sign[1] - found.exact[1]) < 1e-3);
        for (size_t i = 2; i < sample.n_rows; i++)
            assert_true(found.sign[i] == -INFINITY && found.glance[i] == -INFINITY &&
                        found.sq4[i] == -INFINITY && found.sq8_lower[i] == -INFINITY &&
                        found.sq8_upper[i] == INFINITY);
    }
    vv_sample_free(&sample);
}

/* Each query leans towards its own row, so an estimate that shrank products would show. */
static void assert_errors_are_standard(uint64_t *random, vv_style style, size_t dims,
                                       bool is_glance)
{
    enum { ROWS = 32, ROUNDS = 12 };
    float query[960];
    double sum = 0, sum_sq = 0, own_sum = 0, n_own = ROWS * ROUNDS, n = ROWS * n_own;
    for (size_t round = 0; round < ROUNDS; round++) {
        vv_sample sample = vv_sample_create(random, style, ROWS, dims);
        vv_sample_encode(&sample, &kernels, 0);
        for (size_t own = 0; own < ROWS; own++) {
            vv_sample_draw(random, style, dims, query);
            for (size_t i = 0; i < dims; i++)
                query[i] += sample.rows[own * dims + i];
            scores plain = score(&sample, query, VARVE_DOT, 0),
                   less = score(&sample, query, VARVE_DOT, 1);
            const float *estimate = is_glance ? plain.glance : plain.sign;
            const float *lowered = is_glance ? less.glance : less.sign;
            for (size_t i = 0; i < ROWS; i++) {
                double errors = (estimate[i] - plain.exact[i]) / (estimate[i] - lowered[i]);
                sum += errors;
                sum_sq += errors * errors;
                own_sum += i == own ? errors : 0;
            }
        }
        vv_sample_free(&sample);
    }
    /* A glance may take a near row for nearer than it is, by a sixth of a standard error. */
    double spread = sqrt(sum_sq / n), own_bias = own_sum / n_own + (is_glance ? 1.0 / 8 : 0);
    if (!(fabs(sum / n) < 0.05 && fabs(own_bias) < 0.2 && spread > 0.9 && spread < 1.02))
        fail_msg("at %zu dimensions, errors have mean %g (%g near the row) and spread %g", dims,
                 sum / n, own_sum / n_own, spread);
}

TEST(sign_estimates_are_unbiased_and_know_their_error)
{
    static const size_t dims[] = { 64, 100, 384, 832, 960 };
    uint64_t random = test_seed();
    for (size_t i = 0; i < VV_COUNT(dims); i++) {
        assert_errors_are_standard(&random, VV_STYLE_NORMAL, dims[i], false);
        assert_errors_are_standard(&random, VV_STYLE_SPARSE, dims[i], false);
    }
}

TEST(glances_know_their_error_too)
{
    uint64_t random = test_seed();
    assert_errors_are_standard(&random, VV_STYLE_NORMAL, 384, true);
    assert_errors_are_standard(&random, VV_STYLE_SPARSE, 384, true);
    assert_errors_are_standard(&random, VV_STYLE_SPARSE, 960, true);
}

TEST(an_sq8_row_gives_sign_codes_and_a_query_for_them)
{
    enum { DIMS = 320, ROWS = 128 };
    uint64_t random = test_seed();
    vv_sample sample = vv_sample_create(&random, VV_STYLE_OFFSET, ROWS, DIMS);
    vv_sample_encode(&sample, &kernels, ROWS);
    vv_arena arena = { 0 };
    vv_code_query *query = vv_code_query_alloc(&arena, DIMS);
    uint8_t *signs = vv_arena_alloc(&arena, 1, vv_sign_row_bytes(DIMS));
    const uint8_t *sq8 = sample.codes[VV_CODE_SQ8];
    double sum = 0, sum_sq = 0;
    for (uint32_t row = 1; row < ROWS; row++) {
        const vv_query own = { sample.rows + (size_t)row * DIMS, DIMS, VARVE_L2SQ, 0 };
        double exact = 0;
        float plain = 0, less = 0;
        kernels.exact(&own, sample.rows, &(uint32_t){ row - 1 }, 1, &exact);
        vv_signs_of_row(sq8 + (row - 1) * vv_sq8_row_bytes(DIMS), DIMS, signs);
        vv_code_query_of_row(&kernels, sq8 + row * vv_sq8_row_bytes(DIMS), 0, query);
        kernels.sign_scan(query, signs, &(uint32_t){ 0 }, 1, &plain);
        vv_code_query_of_row(&kernels, sq8 + row * vv_sq8_row_bytes(DIMS), 1, query);
        kernels.sign_scan(query, signs, &(uint32_t){ 0 }, 1, &less);
        sum += (plain - exact) / (plain - less) / ROWS;
        sum_sq += pow((plain - exact) / (plain - less), 2) / ROWS;
    }
    assert_true(fabs(sum) < 0.45 && sum_sq > 0.45 && sum_sq < 1.7);
    vv_arena_free(&arena);
    vv_sample_free(&sample);
}

static int choose_kernels(void **state)
{
    (void)state;
    vv_kernels_choose(&kernels);
    return 0;
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(bounds_contain_the_exact_distance_in_every_variant),
        cmocka_unit_test_setup(bounds_are_tight_even_far_from_the_origin, choose_kernels),
        cmocka_unit_test_setup(rows_on_a_line_are_told_apart_with_no_margin, choose_kernels),
        cmocka_unit_test_setup(extreme_rows_are_never_excluded_and_zero_rows_are_ordinary,
                               choose_kernels),
        cmocka_unit_test_setup(sign_estimates_are_unbiased_and_know_their_error, choose_kernels),
        cmocka_unit_test_setup(glances_know_their_error_too, choose_kernels),
        cmocka_unit_test_setup(an_sq8_row_gives_sign_codes_and_a_query_for_them, choose_kernels),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

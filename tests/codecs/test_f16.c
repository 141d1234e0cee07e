#include "tests/support/testing.h"

#include <float.h>

#include "bench/kernels/sample.h"
#include "codecs/f16.h"
#include "kernels/half.h"

enum { ROWS = 40 };

static vv_kernels kernels;
static uint32_t ids[ROWS];

TEST(halves_have_their_ieee_values)
{
    assert_true(vv_half_value(0x3C00) == 1 && vv_half_value(0xC100) == -2.5F);
    assert_true(vv_half_value(0x7BFF) == 65504 && vv_half_value(0x0400) == 0x1p-14F);
    assert_true(vv_half_value(0x0001) == 0x1p-24F && vv_half_value(0x03FF) == 0x3FFp-24F);
    assert_int_equal(vv_half_within(-1e30F, VV_HALF_MAX), 0xFBFF);
}

TEST(every_float_rounds_to_the_nearest_half_with_ties_to_even)
{
    for (uint16_t half = 0; half < 0x7BFF; half++) {
        float value = vv_half_value(half);
        float middle = (value + vv_half_value((uint16_t)(half + 1))) / 2;
        assert_int_equal(vv_half_within(value, VV_HALF_MAX), half);
        assert_int_equal(vv_half_within(-value, VV_HALF_MAX), half | 0x8000);
        assert_int_equal(vv_half_within(nextafterf(middle, 0), VV_HALF_MAX), half);
        assert_int_equal(vv_half_within(middle, VV_HALF_MAX), half + half % 2);
        assert_int_equal(vv_half_within(nextafterf(middle, INFINITY), VV_HALF_MAX), half + 1);
    }
}

TEST(any_finite_row_decodes_close_to_itself)
{
    static const float rows[][3] = { { FLT_MAX, -FLT_MAX, 1 },
                                     { FLT_TRUE_MIN, 0, -3 * FLT_TRUE_MIN },
                                     { 0, 0, 0 },
                                     { 0.99999994F, 1e-9F, -0.3F },
                                     { 1e-30F, 7e-31F, 1e-38F } };
    uint8_t codes[VV_COUNT(rows) * 48];
    assert_int_equal(vv_f16_row_bytes(3), 48);
    vv_f16_encode((const float *)rows, VV_COUNT(rows), 3, codes);
    for (uint32_t row = 0; row < VV_COUNT(rows); row++) {
        float decoded[3], peak = fmaxf(fabsf(rows[row][0]), fabsf(rows[row][2]));
        vv_f16_decode(codes, 3, &row, 1, decoded);
        for (size_t i = 0; i < 3; i++)
            assert_true(fabs((double)decoded[i] - rows[row][i]) <= 0x1p-11 * peak);
    }
}

/* Returns the greatest distance between a row's two bounds. */
static float assert_bounds_hold(const vv_sample *sample, const float *values, varve_metric metric)
{
    vv_query query = { values, sample->dims, metric, kernels.norm_sq(values, sample->dims) };
    double exact[ROWS];
    float lower[ROWS], upper[ROWS], widest = 0;
    kernels.exact(&query, sample->rows, ids, ROWS, exact);
    kernels.f16_bounds(&query, sample->f16_rows, ids, ROWS, lower, upper);
    for (size_t i = 0; i < ROWS; i++) {
        if (!(lower[i] <= exact[i] && exact[i] <= upper[i] && lower[i] < INFINITY))
            fail_msg("%.17g is not within %.9g and %.9g", exact[i], lower[i], upper[i]);
        widest = fmaxf(widest, upper[i] - lower[i]);
    }
    return widest;
}

/* A query along a row's own error is the one that uses up the whole of its bound. */
TEST(bounds_hold_on_awkward_rows_and_queries)
{
    static const size_t all_dims[] = { 1, 2, 7, 16, 33, 384, 4099 };
    static float query[4099];
    uint64_t random = test_seed();
    for (size_t i = 0; i < VV_COUNT(all_dims) * VV_STYLES; i++) {
        size_t dims = all_dims[i / VV_STYLES];
        vv_sample sample = vv_sample_create(&random, (vv_style)(i % VV_STYLES), ROWS, dims);
        for (varve_metric metric = VARVE_COSINE; metric <= VARVE_DOT; metric++) {
            assert_bounds_hold(&sample, sample.rows, metric);
            for (vv_style style = 0; style < VV_STYLES; style++) {
                vv_sample_draw(&random, style, dims, query);
                assert_bounds_hold(&sample, query, metric);
            }
            vv_f16_decode(sample.f16_rows, dims, ids, 1, query);
            assert_bounds_hold(&sample, query, metric);
            for (size_t d = 0; d < dims; d++)
                query[d] -= sample.rows[d];
            assert_bounds_hold(&sample, query, metric);
        }
        vv_sample_free(&sample);
    }
}

TEST(bounds_are_tight)
{
    uint64_t random = test_seed();
    vv_sample sample = vv_sample_create(&random, VV_STYLE_NORMAL, ROWS, 384);
    assert_true(assert_bounds_hold(&sample, sample.rows, VARVE_COSINE) < 1e-3);
    assert_true(assert_bounds_hold(&sample, sample.rows, VARVE_DOT) < 384 * 1e-3);
    assert_true(assert_bounds_hold(&sample, sample.rows, VARVE_L2SQ) < 768 * 2e-3);
    vv_sample_free(&sample);
}

int main(void)
{
    vv_kernels_choose(&kernels);
    for (uint32_t i = 0; i < ROWS; i++)
        ids[i] = i;
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(halves_have_their_ieee_values),
        cmocka_unit_test(every_float_rounds_to_the_nearest_half_with_ties_to_even),
        cmocka_unit_test(any_finite_row_decodes_close_to_itself),
        cmocka_unit_test(bounds_hold_on_awkward_rows_and_queries),
        cmocka_unit_test(bounds_are_tight),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

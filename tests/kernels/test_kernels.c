/* Known answers, in the variant that is chosen. The harness carries them over to the others. */
#include "tests/support/testing.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "bench/kernels/sample.h"

static vv_kernels kernels;

static double distance(varve_metric metric, const float *a, const float *b, size_t dims)
{
    vv_query query = { a, dims, metric, kernels.norm_sq(a, dims) };
    double found;
    kernels.exact(&query, b, (uint32_t[]){ 0 }, 1, &found);
    return found;
}

static bool is_plain_zero(double value)
{
    return value == 0 && !signbit(value);
}

TEST(exact_distances_are_on_one_scale)
{
    const float a[] = { 4, 3 }, unit[] = { 1, 0 }, across[] = { 0, -2 }, zero[] = { 0, -0.0F };
    assert_true(distance(VARVE_L2SQ, a, unit, 2) == 18);
    assert_true(distance(VARVE_DOT, a, unit, 2) == -4);
    assert_true(distance(VARVE_COSINE, a, unit, 2) == 1 - 0.8);
    assert_true(distance(VARVE_COSINE, a, zero, 2) == 1);
    assert_true(distance(VARVE_COSINE, zero, a, 2) == 1);
    assert_true(distance(VARVE_COSINE, zero, zero, 2) == 1);
    assert_true(is_plain_zero(distance(VARVE_DOT, unit, across, 2)));
    assert_true(is_plain_zero(distance(VARVE_DOT, zero, across, 2)));
}

TEST(exact_distances_span_the_range_of_floats)
{
    const float huge[] = { FLT_MAX, 0 }, opposite[] = { -FLT_MAX, 0 }, least[] = { 0x1p-149F, 0 };
    assert_true(distance(VARVE_L2SQ, huge, opposite, 2) == 4.0 * FLT_MAX * FLT_MAX);
    assert_true(distance(VARVE_DOT, least, least, 2) == -0x1p-298);
    assert_true(distance(VARVE_COSINE, least, opposite, 2) == 2);
    assert_true(!isfinite(kernels.norm_sq((float[]){ 1, 2, NAN }, 3)));
    assert_true(!isfinite(kernels.norm_sq((float[]){ -INFINITY, 2, 3 }, 3)));
}

TEST(a_vector_is_at_zero_from_itself_and_cosine_stays_in_range)
{
    uint64_t random = test_seed();
    float a[200], b[200];
    for (size_t round = 0; round < 5000; round++) {
        size_t dims = 1 + round % VV_COUNT(a);
        vv_sample_draw(&random, (vv_style)(round % VV_STYLES), dims, a);
        for (size_t i = 0; i < dims; i++)
            b[i] = a[i] * (round % 2 ? 3.0F : -3.0F);
        assert_true(is_plain_zero(distance(VARVE_L2SQ, a, a, dims)));
        assert_true(is_plain_zero(distance(VARVE_COSINE, a, a, dims)) ||
                    kernels.norm_sq(a, dims) == 0);
        double cosine = distance(VARVE_COSINE, a, b, dims);
        assert_true(!signbit(cosine) && cosine <= 2);
    }
}

TEST(scores_are_folded_and_picked)
{
    float scores[18] = { 5, -INFINITY, 7, INFINITY, [16] = 4, 9 }, minima[32];
    kernels.fold_min(scores, 18, minima, 16);
    assert_memory_equal(minima, ((float[]){ 4, -INFINITY, 7, INFINITY, 0 }), 5 * sizeof(float));
    kernels.fold_min(scores, 18, minima, 32);
    assert_true(minima[17] == 9 && minima[18] == INFINITY && minima[31] == INFINITY);

    uint32_t positions[18 + 16];
    assert_int_equal(kernels.pick(scores, 18, 4, 7, positions), 2);
    assert_true(positions[0] == 0 && positions[1] == 2);
    assert_int_equal(kernels.pick(scores, 18, NAN, -1, positions), 1);
    assert_int_equal(positions[0], 1);
    assert_int_equal(kernels.pick(scores, 18, NAN, INFINITY, positions), 18);
}

TEST(ranges_may_be_signed_and_bits_are_listed)
{
    uint64_t mask[2] = { UINT64_MAX, UINT64_C(1) << 63 };
    kernels.in_range[1]((int16_t[]){ -3, -2, 0, 5, 6, INT16_MIN }, 6, (uint64_t)-2, 7, mask);
    assert_int_equal(mask[0], 0xE);
    assert_int_equal(kernels.count_bits(mask, 2), 4);
    uint32_t ids[4 + 64];
    assert_int_equal(kernels.list_bits(mask, 2, 100, ids), 4);
    assert_memory_equal(ids, ((uint32_t[]){ 101, 102, 103, 227 }), 4 * sizeof *ids);
}

static const char *chosen_under(const char *isa, bool is_known)
{
    vv_kernels chosen;
    setenv("VARVE_ISA", isa, 1);
    assert_int_equal(vv_kernels_choose(&chosen), is_known);
    return chosen.name;
}

TEST(the_environment_narrows_the_choice)
{
    size_t n_variants;
    const vv_variant *variants = vv_variants(&n_variants);
    const char *best = NULL;
    for (size_t i = 0; i < n_variants && variants[i].is_supported(); i++) {
        best = variants[i].name;
        assert_memory_equal(chosen_under(variants[i].isa, true), variants[i].isa,
                            strlen(variants[i].isa));
    }
    assert_string_equal(chosen_under("", true), best);
    assert_string_equal(chosen_under("avx", false), best);
    bool is_arm = strcmp(variants[n_variants - 1].isa, "neon") == 0;
    assert_string_equal(chosen_under(is_arm ? "avx2" : "neon", true), "ref");
}

int main(void)
{
    vv_kernels_choose(&kernels);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(exact_distances_are_on_one_scale),
        cmocka_unit_test(exact_distances_span_the_range_of_floats),
        cmocka_unit_test(a_vector_is_at_zero_from_itself_and_cosine_stays_in_range),
        cmocka_unit_test(scores_are_folded_and_picked),
        cmocka_unit_test(ranges_may_be_signed_and_bits_are_listed),
        cmocka_unit_test(the_environment_narrows_the_choice),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

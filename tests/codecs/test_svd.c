#include <string.h>

#include "codecs/tt/svd.h"
#include "tests/support/trains.h"

enum { MOST = 48 };

static double matrix[MOST * MOST], left[MOST * MOST], right[MOST * MOST], scratch[MOST * MOST];

static double dot(const double *a, const double *b, size_t n)
{
    double sum = 0;
    for (size_t i = 0; i < n; i++)
        sum += a[i] * b[i];
    return sum;
}

/* Reflects `count` vectors of the matrix in a random plane, which keeps its singular values. */
static void reflect(uint64_t *random, size_t count, size_t apart, size_t length, size_t step)
{
    double normal[MOST];
    for (size_t j = 0; j < length; j++)
        normal[j] = vv_random_normal(random);
    for (size_t i = 0; i < count; i++) {
        double along = 0;
        for (size_t j = 0; j < length; j++)
            along += matrix[i * apart + j * step] * normal[j];
        along *= 2 / dot(normal, normal, length);
        for (size_t j = 0; j < length; j++)
            matrix[i * apart + j * step] -= along * normal[j];
    }
}

/* The singular values are the first `rank` powers of `ratio`. */
static void make_matrix(uint64_t *random, size_t m, size_t n, size_t rank, double ratio)
{
    memset(matrix, 0, sizeof matrix);
    for (size_t i = 0; i < rank; i++)
        matrix[i * n + i] = pow(ratio, (double)i);
    for (size_t round = 0; round < 8; round++) {
        reflect(random, m, n, n, 1);
        reflect(random, n, 1, m, n);
    }
}

static double residual_sq(const vv_svd *svd, size_t m, size_t n)
{
    double sum = 0;
    for (size_t i = 0; i < m * n; i++) {
        double rest = matrix[i];
        for (size_t r = 0; r < svd->rank; r++)
            rest -= left[r * m + i / n] * right[r * n + i % n];
        sum += rest * rest;
    }
    return sum;
}

TEST(known_values_come_back_whether_equal_or_graded)
{
    static const double ratios[] = { 1, 1 - 1e-9, 0.9, 0.7 };
    uint64_t random = test_seed();
    for (size_t round = 0; round < 400; round++) {
        const size_t m = 1 + vv_random_below(&random, MOST), n = 1 + vv_random_below(&random, MOST);
        const size_t rank = 1 + vv_random_below(&random, vv_min(m, n));
        const double ratio = ratios[round % VV_COUNT(ratios)];
        make_matrix(&random, m, n, rank, ratio);
        vv_svd svd = { 0, left, right, scratch };
        assert_ok(vv_svd_truncate(matrix, m, n, (vv_svd_limits){ MOST, 0, 30 }, &svd, ERR));
        assert_int_equal(svd.rank, rank);
        assert_near(residual_sq(&svd, m, n), 0, 1e-18);
        for (size_t r = 0; r < rank; r++) {
            assert_near(sqrt(dot(right + r * n, right + r * n, n)), pow(ratio, (double)r), 1e-10);
            for (size_t s = 0; s <= r; s++)
                assert_near(dot(left + r * m, left + s * m, m), r == s, 1e-10);
        }
    }
}

TEST(truncation_drops_just_the_least_values)
{
    uint64_t random = test_seed();
    make_matrix(&random, 20, 30, 20, 0.5);
    vv_svd svd = { 0, left, right, scratch };
    assert_ok(vv_svd_truncate(matrix, 20, 30, (vv_svd_limits){ 3, 0, 30 }, &svd, ERR));
    assert_int_equal(svd.rank, 3);
    assert_near(residual_sq(&svd, 20, 30), pow(0.25, 3) / 0.75, 1e-10);

    const double tail_sq = pow(0.25, 5) / 0.75;
    assert_ok(vv_svd_truncate(matrix, 20, 30, (vv_svd_limits){ 20, tail_sq * 1.1, 30 }, &svd, ERR));
    assert_int_equal(svd.rank, 5);
    assert_ok(vv_svd_truncate(matrix, 20, 30, (vv_svd_limits){ 20, tail_sq * 0.9, 30 }, &svd, ERR));
    assert_int_equal(svd.rank, 6);
}

TEST(too_few_sweeps_or_a_nan_is_an_error)
{
    uint64_t random = test_seed();
    make_matrix(&random, 12, 12, 12, 0.9);
    vv_svd svd = { 0, left, right, scratch };
    assert_fails(vv_svd_truncate(matrix, 12, 12, (vv_svd_limits){ 4, 0, 2 }, &svd, ERR),
                 VARVE_INVALID, "12 by 12 matrix did not converge");
    matrix[17] = NAN;
    assert_fails(vv_svd_truncate(matrix, 12, 12, (vv_svd_limits){ 4, 0, 60 }, &svd, ERR),
                 VARVE_INVALID, "did not converge");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(known_values_come_back_whether_equal_or_graded),
        cmocka_unit_test(truncation_drops_just_the_least_values),
        cmocka_unit_test(too_few_sweeps_or_a_nan_is_an_error),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

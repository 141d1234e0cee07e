#include <float.h>
#include <string.h>

#include "tests/support/faults.h"
#include "tests/support/trains.h"

static float x[VARVE_MAX_DIMS], y[VARVE_MAX_DIMS];

/* The relative error of x's train, whose reconstruction is left in y. */
static double round_trip(size_t dims, const varve_tt_config *config)
{
    varve_tt *tt = train_of(x, dims, config);
    assert_ok(varve_tt_reconstruct(tt, y, dims, ERR));
    varve_tt_free(tt);
    return dense_gap(x, y, dims) / dense_norm(x, dims);
}

TEST(a_sine_gives_the_published_ratios)
{
    static const size_t sizes[] = { 64, 256, 768, 1536, 4096 };
    static const double ratios[] = { 2.0, 4.6, 10.7, 16.0, 42.7 };
    for (size_t i = 0; i < VV_COUNT(x); i++)
        x[i] = (float)sin(0.01 * (double)i);
    for (size_t i = 0; i < VV_COUNT(sizes); i++) {
        varve_tt *tt = train_of(x, sizes[i], NULL);
        assert_near(varve_tt_describe(tt).ratio, ratios[i], 0.05);
        assert_near(round_trip(sizes[i], NULL), 0, 1e-6);
        varve_tt_free(tt);
    }
}

TEST(every_size_has_a_balanced_shape)
{
    static const uint32_t known[][5] = {
        { 384, 4, 8, 12 }, { 3072, 8, 16, 24 },  { 8192, 8, 8, 8, 16 }, { 784, 7, 8, 14 },
        { 97, 4, 5, 5 },   { 1000, 10, 10, 10 }, { 7, 2, 4 },           { 1, 1 },
    };
    for (size_t i = 0; i < VV_COUNT(known); i++)
        assert_memory_equal(config_of(VARVE_TT_BALANCED, known[i][0]).shape, &known[i][1], 16);
    for (size_t dims = 1; dims <= VARVE_MAX_DIMS; dims++) {
        varve_tt_config config = config_of(VARVE_TT_BALANCED, dims);
        assert_true(config.shape[config.n_modes - 1] <= 3 * config.shape[0]);
        config.max_rank = 0; /* which is looked at after the shape has passed */
        varve_tt *tt;
        assert_fails(varve_tt_decompose(x, dims, &config, &tt, ERR), VARVE_INVALID, "largest rank");
    }
}

/* Any shape that fits, with modes of one and padding. */
static size_t draw_config(uint64_t *random, varve_tt_config *config)
{
    *config = config_of(VARVE_TT_BALANCED, 1);
    config->n_modes = 1 + (uint32_t)vv_random_below(random, VARVE_TT_MAX_MODES);
    size_t padded = 1;
    for (size_t k = 0; k < config->n_modes; k++) {
        const uint64_t most = (uint64_t)pow(4000, 1.0 / config->n_modes);
        config->shape[k] = 1 + (uint32_t)vv_random_below(random, most);
        padded *= config->shape[k];
    }
    return padded - vv_random_below(random, vv_max(padded / vv_max(config->shape[0], 2), 1));
}

TEST(the_tolerance_holds_unless_the_rank_binds)
{
    uint64_t random = test_seed();
    for (size_t round = 0; round < 300; round++) {
        varve_tt_config config;
        const size_t dims = draw_config(&random, &config);
        config.max_rank = VARVE_TT_MAX_RANK;
        config.tolerance = pow(10, -(double)(round % 20) / 2);
        if (round % 3)
            draw_waves(&random, round % 3 * 3, dims, x);
        else
            draw_noise(&random, dims, x);
        assert_near(round_trip(dims, &config), 0, config.tolerance + 5e-7);
    }
}

TEST(arithmetic_agrees_with_the_reconstructions)
{
    uint64_t random = test_seed();
    for (size_t round = 0; round < 300; round++) {
        varve_tt_config config;
        const size_t dims = draw_config(&random, &config);
        draw_noise(&random, dims, x);
        draw_waves(&random, 2, dims, y);
        config.max_rank = 1 + (uint32_t)vv_random_below(&random, 9);
        varve_tt *a = train_of(x, dims, &config), *half = train_of(y, dims, &config), *b;
        assert_ok(varve_tt_scale(half, -2, &b, ERR));
        assert_near(varve_tt_norm(b), 2 * varve_tt_norm(half), 0);
        assert_ok(varve_tt_reconstruct(a, x, dims, ERR));
        assert_ok(varve_tt_reconstruct(b, y, dims, ERR));
        const double a_norm = dense_norm(x, dims), b_norm = dense_norm(y, dims);
        double found;
        assert_near(varve_tt_norm(a), a_norm, 2e-7 * a_norm);
        assert_ok(varve_tt_dot(a, b, &found, ERR));
        assert_near(found, dense_dot(x, y, dims), 2e-7 * a_norm * b_norm);
        assert_ok(varve_tt_cosine(a, b, &found, ERR));
        assert_near(found, dense_dot(x, y, dims) / a_norm / b_norm, 4e-7);
        assert_ok(varve_tt_distance(a, b, &found, ERR));
        assert_near(found, dense_gap(x, y, dims), 2e-7 * (a_norm + b_norm));
        assert_ok(varve_tt_cosine(half, b, &found, ERR));
        assert_near(found, -1, 1e-15);
        varve_tt_free(a);
        varve_tt_free(b);
        varve_tt_free(half);
    }
}

TEST(distance_survives_cancellation)
{
    uint64_t random = test_seed();
    draw_noise(&random, 1021, x);
    varve_tt *a = train_of(x, 1021, NULL), *b;
    double found;
    for (int bits = 2; bits <= 40; bits += 2) {
        const double gap = ldexp(varve_tt_norm(a), -bits);
        assert_ok(varve_tt_scale(a, 1 + ldexp(1, -bits), &b, ERR));
        assert_ok(varve_tt_distance(a, b, &found, ERR));
        assert_near(found, gap, 1e-3 * gap);
        varve_tt_free(b);
    }
    assert_ok(varve_tt_distance(a, a, &found, ERR));
    assert_true(found == 0);
    varve_tt_free(a);
}

TEST(zero_and_the_ends_of_the_floats_are_vectors_too)
{
    static const float peaks[] = { FLT_MAX, 1e-30F, 1e-38F };
    for (size_t p = 0; p < VV_COUNT(peaks); p++) {
        for (size_t i = 0; i < 256; i++)
            x[i] = i % 3 ? peaks[p] : -peaks[p];
        assert_near(round_trip(256, NULL), 0, 1e-6);
    }
    varve_tt *tiny = train_of(x, 256, NULL), *zero = train_of(memset(x, 0, sizeof x), 256, NULL);
    double found;
    assert_ok(varve_tt_reconstruct(zero, y, 256, ERR));
    assert_true(dense_norm(y, 256) == 0 && varve_tt_norm(zero) == 0);
    assert_ok(varve_tt_cosine(tiny, zero, &found, ERR));
    assert_true(found == 0);
    assert_ok(varve_tt_distance(tiny, zero, &found, ERR));
    assert_near(found, 16e-38, 1e-42);
    varve_tt_free(tiny);
    varve_tt_free(zero);
}

#define assert_refused(change, dims, words)                                                 \
    do {                                                                                    \
        varve_tt_config config = config_of(VARVE_TT_BALANCED, 64);                          \
        varve_tt *tt;                                                                       \
        change;                                                                             \
        assert_fails(varve_tt_decompose(x, dims, &config, &tt, ERR), VARVE_INVALID, words); \
        assert_null(tt);                                                                    \
    } while (0)

TEST(a_bad_vector_or_config_is_refused)
{
    uint64_t random = test_seed();
    draw_noise(&random, 64, x);
    assert_refused(, 0, "the vector is empty");
    assert_refused(, 16385, "at most 16384 dimensions, not 16385");
    assert_refused(, 65, "the shape 4x4x4 does not fit 65 dimensions: it is too small");
    assert_refused(, 48, "does not fit 48 dimensions: it is too large");
    assert_refused(config.n_modes = 0, 64, "the shape is empty");
    assert_refused(config.n_modes = 9, 64, "at most 8 modes, not 9");
    assert_refused(config.shape[1] = 0, 64, "the shape 4x0x4 holds a zero");
    assert_refused(config.shape[1] = config.shape[2] = 1U << 31, 64, "too large");
    assert_refused(config.max_rank = 0, 64, "rank must be from 1 to 64, not 0");
    assert_refused(config.max_rank = 65, 64, "not 65");
    assert_refused(config.tolerance = 0, 64, "tolerance must be above 0 and at most 1");
    assert_refused(config.tolerance = 1.01, 64, "tolerance");
    assert_refused(config.tolerance = NAN, 64, "tolerance");
    assert_refused(config.max_sweeps = 0, 64, "at least 1");
    assert_refused(config.max_sweeps = 1, 64, "SVD of a 4 by 16 matrix did not converge");
    assert_refused(x[9] = INFINITY, 64, "value 9 of the vector is infinite");
    assert_refused(x[3] = NAN, 64, "value 3 of the vector is NaN");
    assert_fails(varve_tt_configure(3, 64, &(varve_tt_config){ 0 }, ERR), VARVE_INVALID, "preset");
}

TEST(unlike_shapes_and_bad_arguments_are_refused)
{
    uint64_t random = test_seed();
    draw_noise(&random, 64, x);
    const varve_tt_config square = { { 8, 8 }, 2, 4, 60, 0.1 };
    varve_tt *a = train_of(x, 64, NULL), *b = train_of(x, 64, &square), *scaled;
    double found[2];
    assert_fails(varve_tt_dot(a, b, found, ERR), VARVE_INVALID, "as 4x4x4, found 64 as 8x8");
    assert_fails(varve_tt_cosine(a, NULL, found, ERR), VARVE_INVALID, "NULL");
    assert_fails(varve_tt_distance_batch(a, (varve_tt *[]){ a, b }, 2, 0, found, ERR),
                 VARVE_INVALID, "vector 1: the shapes differ");
    assert_fails(varve_tt_reconstruct(a, y, 63, ERR), VARVE_INVALID, "the output has 63");
    assert_fails(varve_tt_reconstruct_batch(&a, 1, 0, y, 63, ERR), VARVE_INVALID, "vector 0");
    assert_fails(varve_tt_scale(a, NAN, &scaled, ERR), VARVE_INVALID, "finite");
    assert_fails(varve_tt_scale(a, 1e300, &scaled, ERR), VARVE_INVALID, "2^200");
    assert_fails(varve_tt_to_bytes(a, y, 10, ERR), VARVE_INVALID, "room for 10");
    varve_tt_free(a);
    varve_tt_free(b);
}

TEST(bytes_read_back_and_bad_ones_are_refused)
{
    uint64_t random = test_seed();
    draw_waves(&random, 1, 97, x);
    varve_tt *tt = train_of(x, 97, NULL), *read;
    const size_t n = varve_tt_describe(tt).bytes;
    uint8_t *bytes = (uint8_t *)y + 1;
    assert_ok(varve_tt_to_bytes(tt, bytes, n, ERR));
    assert_ok(varve_tt_from_bytes(bytes, n, &read, ERR));
    assert_same_train(tt, read);
    varve_tt_free(read);
    for (size_t length = 0; length < n + 9; length++)
        if (length != n)
            assert_fails(varve_tt_from_bytes(bytes, length, &read, ERR), VARVE_CORRUPT, "train");
    memset(bytes + n - 4, 0xFF, 4);
    assert_fails(varve_tt_from_bytes(bytes, n, &read, ERR), VARVE_CORRUPT, "of its cores");
    memset(bytes + 12, 0xFF, 8);
    assert_fails(varve_tt_from_bytes(bytes, n, &read, ERR), VARVE_CORRUPT, "its scale");
    bytes[5] = 5;
    assert_fails(varve_tt_from_bytes(bytes, n, &read, ERR), VARVE_CORRUPT, "from 1 to 4, not 5");
    varve_tt_free(tt);
}

enum { N = 100, DIMS = 128 };

TEST(batches_give_what_single_calls_do)
{
    uint64_t random = test_seed();
    varve_tt *trains[N];
    double found[3][N], wanted[3];
    float one[DIMS];
    draw_noise(&random, N * DIMS, x);
    assert_ok(varve_tt_decompose_batch(x, N, DIMS, NULL, 3, trains, ERR));
    assert_ok(varve_tt_reconstruct_batch(trains, N, 0, y, DIMS, ERR));
    assert_ok(varve_tt_dot_batch(trains[0], trains, N, 2, found[0], ERR));
    assert_ok(varve_tt_cosine_batch(trains[0], trains, N, 2, found[1], ERR));
    assert_ok(varve_tt_distance_batch(trains[0], trains, N, 1, found[2], ERR));
    for (size_t i = N; i-- > 0; varve_tt_free(trains[i])) {
        varve_tt *single = train_of(x + i * DIMS, DIMS, NULL);
        assert_same_train(single, trains[i]);
        assert_ok(varve_tt_reconstruct(single, one, DIMS, ERR));
        assert_memory_equal(one, y + i * DIMS, sizeof one);
        assert_ok(varve_tt_dot(trains[0], single, &wanted[0], ERR));
        assert_ok(varve_tt_cosine(trains[0], single, &wanted[1], ERR));
        assert_ok(varve_tt_distance(trains[0], single, &wanted[2], ERR));
        assert_true(found[0][i] == wanted[0] && found[1][i] == wanted[1] &&
                    found[2][i] == wanted[2]);
        varve_tt_free(single);
    }
    assert_ok(varve_tt_decompose_batch(NULL, 0, DIMS, NULL, 0, NULL, ERR));
    x[70 * DIMS + 2] = NAN;
    assert_fails(varve_tt_decompose_batch(x, N, DIMS, NULL, 3, trains, ERR), VARVE_INVALID,
                 "vector 70: value 2");
    for (size_t i = 0; i < N; i++)
        assert_null(trains[i]);
}

TEST(each_allocation_of_a_batch_may_fail)
{
    uint64_t random = test_seed();
    varve_tt *trains[20];
    draw_noise(&random, VV_COUNT(trains) * DIMS, x);
    for (size_t n = 0, reached = 1; reached; n++) {
        faults_begin(FAULT_MEMORY, n);
        const varve_status st =
            varve_tt_decompose_batch(x, VV_COUNT(trains), DIMS, NULL, 1, trains, ERR);
        reached = faults_end();
        assert_int_equal(st, reached ? VARVE_NOMEM : VARVE_OK);
        for (size_t i = 0; i < VV_COUNT(trains); varve_tt_free(trains[i++]))
            assert_int_equal(trains[i] == NULL, reached);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_sine_gives_the_published_ratios),
        cmocka_unit_test(every_size_has_a_balanced_shape),
        cmocka_unit_test(the_tolerance_holds_unless_the_rank_binds),
        cmocka_unit_test(arithmetic_agrees_with_the_reconstructions),
        cmocka_unit_test(distance_survives_cancellation),
        cmocka_unit_test(zero_and_the_ends_of_the_floats_are_vectors_too),
        cmocka_unit_test(a_bad_vector_or_config_is_refused),
        cmocka_unit_test(unlike_shapes_and_bad_arguments_are_refused),
        cmocka_unit_test(bytes_read_back_and_bad_ones_are_refused),
        cmocka_unit_test(batches_give_what_single_calls_do),
        cmocka_unit_test(each_allocation_of_a_batch_may_fail),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

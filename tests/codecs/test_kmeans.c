#include "tests/support/testing.h"

#include <math.h>

#include "codecs/kmeans.h"

enum { POINTS = 8192, K = 16 };

static vv_kernels kernels;
static float tiles[2 * POINTS], centroids[2 * K], errors[2];

static void fit(size_t dims, size_t rounds)
{
    vv_kmeans problem = { { tiles, POINTS, dims }, K, rounds, test_seed(), NULL };
    assert_ok(vv_kmeans_fit(&problem, &kernels, centroids, errors, ERR));
}

/* Fifteen of the clusters have eight points each, which uniform seeding would miss. */
TEST(seeding_finds_small_distant_clusters)
{
    uint64_t random = test_seed();
    for (size_t i = 0; i < POINTS; i++) {
        size_t cluster = i % 1024 < K ? i % 1024 : 0, corner[2] = { cluster % 4, cluster / 4 };
        for (size_t d = 0; d < 2; d++)
            tiles[vv_point_at(i, 2) + d * VV_TILE_POINTS] =
                (float)corner[d] + 1e-5F * vv_random_normal(&random);
    }
    fit(2, 1);
    assert_true(errors[0] < 2e-10 && errors[1] < 2e-10);
}

/* Sixteen levels leave at least 0.0095 of a normal variable's variance (Lloyd and Max). */
TEST(rounds_come_close_to_the_best_quantiser_of_a_normal_variable)
{
    uint64_t random = test_seed();
    for (size_t i = 0; i < POINTS; i++)
        tiles[i] = vv_random_normal(&random);
    fit(1, 1);
    float seeded = errors[0];
    fit(1, 40);
    assert_true(errors[0] < seeded && errors[0] > 0.008 && errors[0] < 0.0105);
}

TEST(fewer_distinct_points_than_centroids_are_met_exactly)
{
    for (size_t n_distinct = 1; n_distinct <= 3; n_distinct++) {
        for (size_t i = 0; i < POINTS; i++)
            tiles[i] = (float)(i % n_distinct);
        fit(1, 10);
        assert_true(errors[0] == 0);
        for (size_t c = 0; c < K; c++)
            assert_true(centroids[c] >= 0 && centroids[c] < (float)n_distinct);
    }
}

int main(void)
{
    vv_kernels_choose(&kernels);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(seeding_finds_small_distant_clusters),
        cmocka_unit_test(rounds_come_close_to_the_best_quantiser_of_a_normal_variable),
        cmocka_unit_test(fewer_distinct_points_than_centroids_are_met_exactly),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

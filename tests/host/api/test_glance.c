/* A long scan reads only part of each sign code, unless that leaves too many rows. */
#include <stdlib.h>

#include "base/random.h"
#include "tests/support/cloud.h"
#include "tests/support/faults.h"

enum { DIMS = 512, ROWS = 8000, QUERIES = 100, K = 5, SIGN_BYTES = DIMS / 8 + 12 };

typedef void draw_fn(int64_t id, float *out);

static void draw_clustered(int64_t id, float *out)
{
    cloud_vector(CLOUD_EMBEDDINGS, id, DIMS, out);
}

/* No row stands out from the rest by much, which is the worst case for any estimate. */
static void draw_noise(int64_t id, float *out)
{
    uint64_t random = vv_mix(test_seed() + (uint64_t)id);
    for (size_t i = 0; i < DIMS; i++)
        out[i] = (float)vv_random_below(&random, 2001) - 1000;
}

static fixture fill(draw_fn *draw)
{
    fixture f = fixture_create(DIMS, VARVE_COSINE);
    point *points = line_points(ROWS);
    point_arrays rows = points_as_arrays(points, ROWS, DIMS);
    for (size_t i = 0; i < ROWS; i++)
        draw(points[i].id, (float *)rows.arrays[3].values + i * DIMS);
    assert_ok(varve_upsert(f.table, rows.arrays, 4, ROWS, ERR));
    fixture_compact(&f, VARVE_COMPACT_DEFAULT);
    point_arrays_free(&rows);
    free(points);
    return f;
}

/* Checks the hits against the exact ones, and gives the share of the sign codes that was read. */
static double share_read(draw_fn *draw, varve_metric metric)
{
    static float queries[QUERIES][DIMS];
    for (int64_t i = 0; i < QUERIES; i++)
        draw(-1 - i, queries[i]);
    fixture f = fill(draw);
    varve_search_options o = { sizeof o, .metric = metric, .recall = 0.95, .explain = 1 };
    varve_result *hits = NULL, *truth = NULL;
    assert_ok(varve_search(f.table, queries[0], QUERIES, DIMS, K, &o, &hits, ERR));
    o.mode = VARVE_EXACT;
    assert_ok(varve_search(f.table, queries[0], QUERIES, DIMS, K, &o, &truth, ERR));
    assert_int_equal(varve_result_rows(hits), QUERIES * K);

    size_t n_true = 0;
    for (size_t i = 0; i < QUERIES * K; i++) {
        const double kth = cell(truth, "distance", i - i % K + K - 1).as.f;
        n_true += cell(hits, "distance", i).as.f <= kth;
        assert_true(i % K == 0 || cell(hits, "id", i).as.i != cell(hits, "id", i - 1).as.i);
    }
    assert_true((double)n_true >= 0.95 * QUERIES * K);

    const varve_result *plan = varve_result_plan(hits);
    assert_true(cell_is(plan, "way", 0, "sign > sq8 > originals"));
    const uint64_t later_bytes = cell(plan, "refined", 0).as.u * (DIMS + 16) +
                                 cell(plan, "rescored", 0).as.u * DIMS * sizeof(float);
    const double share =
        (double)(cell(plan, "bytes", 0).as.u - later_bytes) / (QUERIES * ROWS * SIGN_BYTES);
    varve_result_free(hits);
    varve_result_free(truth);
    fixture_destroy(&f);
    return share;
}

TEST(a_glance_serves_rows_that_cluster)
{
    assert_true(share_read(draw_clustered, VARVE_L2SQ) < 0.7);
}

TEST(noise_swamps_a_glance_and_is_scanned_again_in_full)
{
    const double share = share_read(draw_noise, VARVE_COSINE);
    assert_true(share > 1 && share < 1.7);
}

int main(void)
{
    skip_syncs();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_glance_serves_rows_that_cluster),
        cmocka_unit_test(noise_swamps_a_glance_and_is_scanned_again_in_full),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* Filters on a column that a batch is not sorted by first, before and after it has a second order.
 */
#include <stdlib.h>

#include "base/random.h"
#include "tests/support/cloud.h"

enum { DIMS = 64, N_ROWS = 4200, BUILDING_QUERIES = 4000 };

static const char in_order[] = "in a second order, by the filter's column";

static fixture table_with_columns(void)
{
    static const varve_column_def columns[] = {
        { .struct_size = sizeof *columns, .name = "n", .type = VARVE_INT64 },
        { .struct_size = sizeof *columns, .name = "x", .type = VARVE_FLOAT64 },
        { .struct_size = sizeof *columns, .name = "s", .type = VARVE_STRING },
    };
    static int64_t numbers[N_ROWS];
    static double floats[N_ROWS];
    static char letters[N_ROWS];
    static uint64_t offsets[N_ROWS + 1], validity[N_ROWS / 64 + 1];
    fixture f = fixture_create(DIMS, VARVE_COSINE);
    for (size_t i = 0; i < VV_COUNT(columns); i++)
        assert_ok(varve_table_add_column(f.table, &columns[i], ERR));

    point *points = line_points(N_ROWS);
    for (size_t i = 0; i < N_ROWS; i++) {
        const uint64_t drawn = vv_mix(i);
        points[i].tenant = (int64_t)(drawn % 50);
        points[i].day = (int64_t)(drawn / 50 % 100);
        numbers[i] = (int64_t)(drawn >> 20 & 63) - 32;
        floats[i] = (double)numbers[i] / 4;
        letters[i] = (char)('a' + (drawn >> 30 & 15));
        offsets[i + 1] = i + 1;
        if (i % 20 != 0)
            vv_bit_set(validity, i);
    }
    point_arrays rows = points_as_arrays(points, N_ROWS, DIMS);
    for (size_t i = 0; i < N_ROWS; i++)
        cloud_vector(CLOUD_EMBEDDINGS, points[i].id, DIMS,
                     (float *)rows.arrays[3].values + i * DIMS);
    const uint8_t *valid = (const uint8_t *)validity;
    const varve_array arrays[] = {
        rows.arrays[0],
        rows.arrays[1],
        rows.arrays[2],
        rows.arrays[3],
        { .name = "n", .type = VARVE_INT64, .values = numbers, .validity = valid },
        { .name = "x", .type = VARVE_FLOAT64, .values = floats, .validity = valid },
        { .name = "s",
          .type = VARVE_STRING,
          .values = letters,
          .offsets = offsets,
          .validity = valid },
    };
    assert_ok(varve_upsert(f.table, arrays, VV_COUNT(arrays), N_ROWS, ERR));
    fixture_compact(&f, VARVE_COMPACT_DEFAULT);
    point_arrays_free(&rows);
    free(points);
    return f;
}

static varve_result *search(const fixture *f, const char *where, size_t n_queries, uint64_t k,
                            varve_mode mode)
{
    static float queries[BUILDING_QUERIES * DIMS];
    for (size_t i = 0; i < n_queries; i++)
        cloud_vector(CLOUD_EMBEDDINGS, -1 - (int64_t)i, DIMS, queries + i * DIMS);
    varve_filter *filter = NULL;
    varve_result *hits = NULL;
    assert_ok(varve_filter_prepare(f->table, where, &filter, ERR));
    const varve_search_options options = {
        .struct_size = sizeof options, .mode = mode, .filter = filter, .explain = 1
    };
    assert_ok(varve_search(f->table, queries, n_queries, DIMS, k, &options, &hits, ERR));
    varve_filter_free(filter);
    return hits;
}

static bool is_in_order(const fixture *f, const char *where)
{
    varve_result *hits = search(f, where, 1, 1, VARVE_BALANCED);
    const bool found = cell_is(varve_result_plan(hits), "note", 0, in_order);
    varve_result_free(hits);
    return found;
}

/* The share of the exact hits' places that have the same row. Their numbers must be equal. */
static double agreement(const fixture *f, const char *where, size_t n_queries, uint64_t k)
{
    varve_result *truth = search(f, where, n_queries, k, VARVE_EXACT);
    varve_result *hits = search(f, where, n_queries, k, VARVE_BALANCED);
    const size_t n = varve_result_rows(truth);
    const int64_t *wanted = varve_result_find(truth, "id")->values,
                  *got = varve_result_find(hits, "id")->values;
    assert_false(cell_is(varve_result_plan(truth), "note", 0, in_order));
    assert_true(cell_is(varve_result_plan(hits), "note", 0, in_order));
    assert_int_equal(varve_result_rows(hits), n);
    size_t same = 0;
    for (size_t i = 0; i < n; i++)
        same += wanted[i] == got[i];
    varve_result_free(truth);
    varve_result_free(hits);
    return n ? (double)same / (double)n : 1;
}

TEST(an_order_selects_the_same_rows)
{
    static const char *const filters[][6] = {
        { "n > 20", "n = -32", "n IS NULL", "n IN (-5, 0, 7) OR n IS NULL",
          "n NOT BETWEEN -30 AND 28", "n = 500" },
        { "x < -5", "x = 0", "x = -0.0 OR x IS NULL", "x >= 7.75", "x BETWEEN 0.1 AND 0.2",
          "x > 1e300" },
        { "s < 'c'", "s = 'p'", "s LIKE 'd%'", "s IS NULL", "s IN ('a', 'zz', 'k')", "s = ''" },
        { "ts >= '1970-03-25'", "ts < '1970-01-03'", "ts = '1970-02-01'",
          "ts BETWEEN '1970-02-01' AND '1970-02-20'", "ts < '1970-01-05' OR ts > '1970-04-05'",
          "ts = '1970-02-01 01:00'" },
    };
    fixture f = table_with_columns();
    for (size_t i = 0; i < VV_COUNT(filters); i++) {
        const uint64_t cached_bytes = varve_cached_bytes(f.db);
        assert_false(is_in_order(&f, filters[i][0]));
        varve_result_free(search(&f, filters[i][0], BUILDING_QUERIES, 1, VARVE_FAST));
        assert_true(varve_cached_bytes(f.db) >= cached_bytes + N_ROWS * DIMS / 8);
    }
    for (size_t round = 0; round < 2; round++) {
        for (size_t i = 0; i < VV_COUNT(filters); i++) {
            for (size_t j = 0; j < VV_COUNT(filters[i]); j++)
                assert_true(agreement(&f, filters[i][j], 1, VARVE_ALL) == 1);
            assert_true(agreement(&f, filters[i][0], 100, 1) >= 0.97);
        }
        fixture_delete(&f, "id % 7 = 3 OR n = -32");
    }
    fixture_destroy(&f);
}

TEST(other_filters_keep_the_first_order)
{
    static const char *const filters[] = { "tenant = 7", "n > -30", "n = 5 AND tenant < 20",
                                           "n % 8 = 1" };
    fixture f = table_with_columns();
    varve_result_free(search(&f, "n > 20", BUILDING_QUERIES, 1, VARVE_FAST));
    varve_result_free(search(&f, "tenant = 7", BUILDING_QUERIES, 1, VARVE_FAST));
    assert_true(is_in_order(&f, "n = 5"));
    for (size_t i = 0; i < VV_COUNT(filters); i++)
        assert_false(is_in_order(&f, filters[i]));
    fixture_destroy(&f);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_order_selects_the_same_rows),
        cmocka_unit_test(other_filters_keep_the_first_order),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* Faults that users have met in vector engines. Each runs in every setting: with and without codes,
 * live and in each kind of tier, in one batch and in several, and before and after reopening. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "tests/support/faults.h"
#include "tests/support/fixture.h"

typedef struct setting {
    const char *name;
    size_t dims;
    uint32_t batch_rows;
    bool reopen;
    const char *live_rows; /* rows are upserted, a few at a time; or NULL, for an appender */
    bool compact;
    const char *cold_codec; /* that every chunk then gets; or NULL */
} setting;

static const setting *now;

static fixture create(varve_metric metric)
{
    fixture f = fixture_create(now->dims, metric);
    f.batch_rows = now->batch_rows;
    fixture_set(&f, "live_rows", now->live_rows);
    const varve_setting cold[] = { { "warm_after", "0" },
                                   { "cool_after", "0" },
                                   { "cold_after", "0" },
                                   { "cold_codec", now->cold_codec },
                                   { "chunk_rows", "2500" } };
    assert_ok(varve_table_set(f.table, cold, now->cold_codec ? VV_COUNT(cold) : 0, ERR));
    return f;
}

static void put(fixture *f, const point *points, size_t n)
{
    if (!now->live_rows)
        fixture_append(f, points, n);
    for (size_t i = 0; i < n && now->live_rows; i += 500)
        fixture_upsert(f, points + i, vv_min(500, n - i));
    if (now->compact || now->cold_codec)
        fixture_compact(f, VARVE_COMPACT_DEFAULT);
    if (now->reopen)
        fixture_reopen(f, VARVE_OPEN_WRITE);
}

/* Frees the points. */
static fixture table_of(varve_metric metric, point *points, size_t n)
{
    fixture f = create(metric);
    put(&f, points, n);
    free(points);
    return f;
}

static const char *counting(size_t first, size_t n)
{
    static char text[1 << 16];
    size_t length = 0;
    for (size_t i = 0; i < n; i++)
        length += (size_t)snprintf(text + length, 16, i ? " %zu" : "%zu", first + i);
    return text;
}

TEST(a_filter_does_not_shrink_the_result)
{
    point *points = line_points(10000);
    for (size_t id = 0; id < 10000; id++)
        points[id].tenant = id >= 9993 ? 2 : 1;
    fixture f = table_of(VARVE_L2SQ, points, 10000);
    assert_hits(&f, (question){ .k = 10, .where = "tenant = 2" }, counting(9993, 7));
    assert_hits(&f, (question){ .k = 10, .where = "tenant = 3" }, "");
    fixture_destroy(&f);
}

TEST(recent_rows_are_found)
{
    point *points = line_points(9000);
    for (size_t id = 0; id < 9000; id++)
        points[id].day = (int64_t)id / 100;
    fixture f = table_of(VARVE_L2SQ, points, 9000);
    assert_hits(&f, (question){ .k = 3, .where = "ts >= '1970-03-29'" }, "8700 8701 8702");
    fixture_destroy(&f);
}

TEST(a_tight_filter_finds_its_rows)
{
    point *points = line_points(10000);
    for (size_t id = 0; id < 10000; id++)
        points[id].tenant = (int64_t)id % 100;
    fixture f = table_of(VARVE_L2SQ, points, 10000);
    assert_hits(&f, (question){ .x = 5000, .k = 3, .where = "tenant = 7" }, "5007 4907 5107");
    assert_hits(&f, (question){ .x = 5000, .k = 3, .where = "id % 100 = 7" }, "5007 4907 5107");
    assert_hits(&f, (question){ .x = 5000, .k = 3, .where = "1 = 1" }, "5000 4999 5001");
    assert_hits(&f, (question){ .x = 5000, .k = 3 }, "5000 4999 5001");
    fixture_destroy(&f);
}

TEST(a_nearer_row_of_another_tenant_stays_out)
{
    fixture f = create(VARVE_L2SQ);
    put(&f, (point[]){ { .id = 1, .tenant = 1 }, { .id = 2, .x = 9, .tenant = 2 } }, 2);
    assert_hits(&f, (question){ .k = 2, .where = "tenant = 2" }, "2:81");
    fixture_destroy(&f);
}

TEST(replaced_rows_do_not_use_up_the_candidates)
{
    point *points = line_points(2000);
    fixture f = create(VARVE_L2SQ);
    put(&f, points, 2000);
    for (size_t id = 0; id < 1500; id++)
        points[id].x = 1e6F;
    put(&f, points, 1500);
    assert_hits(&f, (question){ .k = 10 }, counting(1500, 10));
    assert_int_equal(fixture_rows(&f), 2000);
    free(points);
    fixture_destroy(&f);
}

TEST(deleted_rows_do_not_use_up_the_candidates)
{
    fixture f = table_of(VARVE_L2SQ, line_points(2000), 2000);
    assert_int_equal(fixture_delete(&f, "id < 1500"), 1500);
    assert_hits(&f, (question){ .k = 10 }, counting(1500, 10));
    fixture_destroy(&f);
}

TEST(churn_loses_no_row_and_the_files_stop_growing)
{
    point *points = line_points(1000);
    fixture f = create(VARVE_L2SQ);
    uint64_t most[2] = { 0 };
    for (int round = 0; round < 20; round++) {
        assert_int_equal(fixture_delete(&f, "TRUE"), round ? 1000 : 0);
        put(&f, points, 1000);
        fixture_compact(&f, VARVE_COMPACT_DUE);
        most[round / 10] = vv_max(most[round / 10], fixture_bytes(&f));
    }
    assert_true(most[1] <= most[0] + most[0] / 10);
    const size_t step =
        getenv("VARVE_DEVICE") && !test_is_long() ? 111 : 1; /* simulators are slow */
    for (size_t id = 0; id < 1000; id += step)
        assert_hits(&f, (question){ .x = (float)id, .k = 1 }, counting(id, 1));
    free(points);
    fixture_destroy(&f);
}

TEST(an_old_version_never_comes_back)
{
    fixture f = create(VARVE_L2SQ);
    put(&f, (point[]){ { .id = 1 }, { .id = 2, .x = 3 } }, 2);
    put(&f, (point[]){ { .id = 1, .x = 1 }, { .id = 1, .x = 10, .tenant = 5, .day = 9 } }, 2);
    assert_hits(&f, (question){ .k = 5 }, "2:9 1:100");
    assert_hits(&f, (question){ .k = 5, .where = "tenant = 0" }, "2:9");
    fixture_upsert(&f, &(point){ .id = 2, .x = 4, .day = -3 }, 1);
    assert_hits(&f, (question){ .k = 5 }, "2:16 1:100");
    fixture_compact(&f, VARVE_COMPACT_FULL);
    assert_hits(&f, (question){ .k = 5 }, "2:16 1:100");
    fixture_destroy(&f);
}

TEST(zero_and_null_vectors)
{
    fixture f = create(VARVE_COSINE);
    put(&f,
        (point[]){
            { .id = 1 }, { .id = 2, .x = 2 }, { .id = 3, .y = 2 }, { .id = 4, .is_null = true } },
        4);
    assert_hits(&f, (question){ .x = 1, .k = 5 }, "2:0 1:1 3:1");
    assert_hits(&f, (question){ .k = 2 }, "1:1 2:1");
    fixture_destroy(&f);
}

TEST(nan_is_refused_with_its_row)
{
    fixture f = table_of(VARVE_L2SQ, line_points(100), 100);
    point bad[] = { { .id = 100, .x = 1, .y = 1 },
                    { .id = 101, .x = NAN },
                    { .id = 102, .x = 2, .y = 2 } };
    assert_fails(fixture_try_append(&f, bad, 3), VARVE_INVALID,
                 "row 2 of 3: column \"v\": element 1");
    bad[1].x = INFINITY;
    assert_fails(fixture_try_append(&f, bad, 3), VARVE_INVALID, "is infinite");
    assert_int_equal(fixture_rows(&f), 100);
    varve_result *hits = NULL;
    assert_fails(fixture_try_search(&f, (question){ .y = NAN, .k = 1 }, &hits), VARVE_INVALID,
                 "query 0: element 2");
    fixture_destroy(&f);
}

TEST(inner_product_reaches_every_row)
{
    point *points = line_points(2001);
    for (size_t id = 0; id <= 2000; id++)
        points[id].y = 1;
    fixture f = create(VARVE_DOT);
    put(&f, points + 1, 2000);
    assert_hits(&f, (question){ .x = -1, .k = 3 }, "1:1 2:2 3:3");
    free(points);
    fixture_destroy(&f);
}

TEST(distances_have_one_scale)
{
    fixture f = create(VARVE_COSINE);
    put(&f, &(point){ .id = 1, .x = 4, .y = 3 }, 1);
    put(&f, &(point){ .id = 2, .x = 1, .y = 1 }, 1);
    assert_hits(&f, (question){ .x = 1, .k = 2 }, "1:0.2 2:0.2929");
    assert_hits(&f, (question){ .x = 1, .k = 2, .options.metric = VARVE_L2SQ }, "2:1 1:18");
    assert_hits(&f, (question){ .x = 1, .k = 2, .options.metric = VARVE_DOT }, "1:-4 2:-1");
    fixture_destroy(&f);
}

TEST(k_may_exceed_the_rows)
{
    fixture f = create(VARVE_L2SQ);
    assert_hits(&f, (question){ .k = 10 }, "");
    point *points = line_points(3);
    put(&f, points, 3);
    assert_hits(&f, (question){ .k = 10 }, "0 1 2");
    assert_hits(&f, (question){ .k = VARVE_ALL }, "0 1 2");
    assert_hits(&f, (question){ .k = 0 }, "");
    free(points);
    fixture_destroy(&f);
}

TEST(k_has_no_cap)
{
    static const size_t ks[] = { 1024, 1025, 2049, 5000 };
    fixture f = table_of(VARVE_L2SQ, line_points(5000), 5000);
    for (size_t i = 0; i < VV_COUNT(ks); i++)
        assert_hits(&f, (question){ .k = ks[i] }, counting(0, ks[i]));
    fixture_destroy(&f);
}

TEST(equal_rows_come_in_the_order_of_their_keys)
{
    point *points = line_points(12000);
    for (size_t i = 0; i < 12000; i++)
        points[i] = (point){ .id = 11999 - (int64_t)i, .x = 1, .y = 2, .tenant = (int64_t)i % 7 };
    fixture f = table_of(VARVE_L2SQ, points, 12000);
    assert_hits(&f, (question){ .k = 3 }, "0:5 1:5 2:5");
    fixture_destroy(&f);
}

TEST(within_includes_its_limit)
{
    fixture f = table_of(VARVE_L2SQ, line_points(3000), 3000);
    const double limit = 9;
    question q = { .x = 2000, .k = VARVE_ALL, .options.within = &limit };
    for (q.options.mode = VARVE_EXACT; q.options.mode <= VARVE_BALANCED; q.options.mode++) {
        varve_result *hits = fixture_search(&f, q);
        assert_string_equal(hits_text(hits, false), "2000 1999 2001 1998 2002 1997 2003");
        varve_result_free(hits);
    }
    q.k = 2;
    assert_hits(&f, q, "2000 1999");
    fixture_destroy(&f);
}

int main(void)
{
    static const setting settings[] = {
        { "originals", .dims = 2 },
        { "codes", .dims = 64 },
        { "codes, in several batches, reopened", .dims = 40, .batch_rows = 1700, .reopen = true },
        { "live", .dims = 64, .live_rows = "3000" },
        { "live, reopened", .dims = 2, .live_rows = "3000", .reopen = true },
        { "written live, then compacted", .dims = 64, .live_rows = "3000", .compact = true },
        { "sq8", .dims = 64, .cold_codec = "sq8" },
        { "f16", .dims = 2, .cold_codec = "f16" },
        { "pq, reopened", .dims = 40, .cold_codec = "pq16", .reopen = true },
        { "tt", .dims = 16, .cold_codec = "tt" },
    };
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_filter_does_not_shrink_the_result),
        cmocka_unit_test(recent_rows_are_found),
        cmocka_unit_test(a_tight_filter_finds_its_rows),
        cmocka_unit_test(a_nearer_row_of_another_tenant_stays_out),
        cmocka_unit_test(replaced_rows_do_not_use_up_the_candidates),
        cmocka_unit_test(deleted_rows_do_not_use_up_the_candidates),
        cmocka_unit_test(churn_loses_no_row_and_the_files_stop_growing),
        cmocka_unit_test(an_old_version_never_comes_back),
        cmocka_unit_test(zero_and_null_vectors),
        cmocka_unit_test(nan_is_refused_with_its_row),
        cmocka_unit_test(inner_product_reaches_every_row),
        cmocka_unit_test(distances_have_one_scale),
        cmocka_unit_test(k_may_exceed_the_rows),
        cmocka_unit_test(k_has_no_cap),
        cmocka_unit_test(equal_rows_come_in_the_order_of_their_keys),
        cmocka_unit_test(within_includes_its_limit),
    };
    skip_syncs();
    int failed = 0;
    for (now = settings; now < settings + VV_COUNT(settings); now++)
        failed += cmocka_run_group_tests_name(now->name, tests, NULL, NULL);
    return failed != 0;
}

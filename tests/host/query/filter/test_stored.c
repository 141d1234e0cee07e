/* Selecting from a batch on disk reads, and so checks, only what the filter needs. */
#include <stdlib.h>

#include "host/sql/parse_filter.h"
#include "store/db.h"
#include "tests/support/fixture.h"

enum { N_TENANTS = 50, TENANT_ROWS = 2000, N_ROWS = N_TENANTS * TENANT_ROWS };

static fixture stored;

/* Ids rise with the tenant, and so with the row, but days are scattered. */
static int set_up(void **state __attribute__((unused)))
{
    point *points = line_points(N_ROWS);
    for (int64_t i = 0; i < N_ROWS; i++) {
        points[i].tenant = i / TENANT_ROWS;
        points[i].day = i * 7 % TENANT_ROWS;
    }
    stored = fixture_create(2, VARVE_L2SQ);
    fixture_append(&stored, points, N_ROWS);
    fixture_close(&stored);
    free(points);
    return 0;
}

static int tear_down(void **state __attribute__((unused)))
{
    fixture_destroy(&stored);
    return 0;
}

/* The pieces that a newly opened database checks to select `n_rows` rows. */
static size_t pieces_read(const char *text, uint32_t n_rows)
{
    const varve_open_options options = { .struct_size = sizeof options, .access = VARVE_OPEN_READ };
    vv_db *db = NULL;
    vv_snapshot *snapshot = NULL;
    assert_ok(vv_db_open(stored.path.text, &options, &db, ERR));
    assert_ok(vv_db_snapshot(db, "t", &snapshot, ERR));
    assert_int_equal(snapshot->n_batches, 1);
    const vv_pack *pack = snapshot->batches->archive->pack;
    const size_t before = pack->n_unchecked;

    vv_filter *filter = NULL;
    vv_arena arena = { 0 };
    const vv_condition *condition = NULL;
    vv_selection selection;
    assert_ok(vv_parse_filter(text, snapshot->schema, &filter, ERR));
    assert_ok(vv_filter_bind(filter, snapshot->schema, NULL, 0,
                             (vv_implied){ .min_time = INT64_MIN }, &arena, &condition, ERR));
    assert_ok(vv_select(condition, snapshot->batches, &db->kernels, &arena, &selection, ERR));
    assert_int_equal(selection.n_rows, n_rows);

    const size_t n_read = before - pack->n_unchecked;
    vv_arena_free(&arena);
    vv_filter_free(filter);
    vv_snapshot_release(snapshot);
    vv_db_close(db);
    return n_read;
}

TEST(one_tenant_reads_about_its_share)
{
    const size_t by_time = pieces_read("ts < '1970-01-11'", 10 * N_TENANTS);
    assert_true(by_time >= N_ROWS * sizeof(int64_t) / VV_PIECE_BYTES - 2);
    assert_in_range(pieces_read("ts < '1970-01-11' AND tenant = 20", 10), 1, by_time / 20);

    const size_t by_row = pieces_read("id % 2 = 0", N_ROWS / 2);
    assert_in_range(pieces_read("id % 2 = 0 AND tenant = 20", TENANT_ROWS / 2), 1, by_row / 10);
}

TEST(zones_and_time_bounds_spare_the_rest)
{
    assert_in_range(pieces_read("id BETWEEN 10000 AND 89999", 80000), 1, 16);
    assert_int_equal(pieces_read("ts >= '1970-01-01'", N_ROWS), 0);
    assert_int_equal(pieces_read("ts > '2000-01-01'", 0), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(one_tenant_reads_about_its_share),
        cmocka_unit_test(zones_and_time_bounds_spare_the_rest),
    };
    return cmocka_run_group_tests(tests, set_up, tear_down);
}

/* Many queries in a call give each the hits that it gets alone. */
#include "tests/support/cloud.h"
#include "tests/support/faults.h"

enum { DIMS = 100, ROWS = 24000, TENANT_ROWS = 3000, QUERIES = 37, ZERO_QUERY = 20, K = 7 };

static float queries[QUERIES][DIMS];

static varve_result *search(const fixture *f, size_t first, size_t n, const varve_search_options *o)
{
    varve_result *hits = NULL;
    assert_ok(varve_search(f->table, queries[first], n, DIMS, K, o, &hits, ERR));
    assert_int_equal(varve_result_rows(hits), n * K);
    return hits;
}

static uint64_t plan_total(const varve_result *hits, const char *column)
{
    const varve_result *plan = varve_result_plan(hits);
    uint64_t total = 0;
    for (size_t row = 0; row < varve_result_rows(plan); row++)
        total += cell(plan, column, row).as.u;
    return total;
}

/* Gives the bytes that the queries read together, over those that they read alone. */
static double compare(const fixture *f, size_t n, const varve_search_options *o)
{
    varve_result *together = search(f, 0, n, o);
    uint64_t bytes = 0, scanned = 0;
    for (size_t query = 0; query < n; query++) {
        varve_result *alone = search(f, query, 1, o);
        for (size_t i = 0; i < K; i++) {
            assert_int_equal(cell(together, "query", query * K + i).as.i, query);
            assert_int_equal(cell(together, "id", query * K + i).as.i, cell(alone, "id", i).as.i);
            assert_true(cell(together, "distance", query * K + i).as.f ==
                        cell(alone, "distance", i).as.f);
        }
        bytes += plan_total(alone, "bytes");
        scanned += plan_total(alone, "scanned");
        varve_result_free(alone);
    }
    assert_int_equal(plan_total(together, "scanned"), scanned);
    const double share = (double)plan_total(together, "bytes") / (double)bytes;
    varve_result_free(together);
    return share;
}

/* Two archive batches and live rows, with some deleted. */
static fixture fill(void)
{
    fixture f = fixture_create(DIMS, VARVE_COSINE);
    f.batch_rows = 20000;
    cloud_append(&f, CLOUD_EMBEDDINGS, 0, ROWS, TENANT_ROWS);
    fixture_upsert(&f, (point[]){ { .id = 5, .x = 1 }, { .id = ROWS, .y = 1 } }, 2);
    assert_int_equal(fixture_delete(&f, "id BETWEEN 100 AND 199"), 100);
    for (size_t i = 0; i < QUERIES; i++)
        if (i != ZERO_QUERY) /* which under cosine has no use for codes */
            cloud_vector(CLOUD_EMBEDDINGS, -1 - (int64_t)i, DIMS, queries[i]);
    return f;
}

TEST(exact_queries_share_a_scan)
{
    static const char *const filters[] = { "TRUE", "tenant = 2", "id % 3 = 1" };
    fixture f = fill();
    for (uint32_t i = 0; i < 3 * VV_COUNT(filters); i++) {
        varve_search_options o = VARVE_INIT(o);
        varve_filter *filter = NULL;
        assert_ok(varve_filter_prepare(f.table, filters[i / 3], &filter, ERR));
        o.filter = filter;
        o.mode = VARVE_EXACT;
        o.metric = VARVE_COSINE + i % 3;
        o.explain = 1;
        o.threads = 1 + (i + i / 3) % 3;
        compare(&f, i % 2 ? QUERIES : 5, &o);
        o.threads = 1;
        assert_true(compare(&f, 11, &o) < 0.6);
        varve_filter_free(filter);
    }
    fixture_destroy(&f);
}

TEST(a_shared_scan_survives_any_failed_allocation)
{
    fixture f = fill();
    varve_search_options o = VARVE_INIT(o);
    o.mode = VARVE_EXACT;
    o.threads = 1;
    bool failed = true;
    for (size_t n = 0; failed; n++) {
        varve_result *hits = NULL;
        fixture_reopen(&f, VARVE_OPEN_READ);
        faults_begin(FAULT_MEMORY, n);
        const varve_status st = varve_search(f.table, queries[0], 4, DIMS, K, &o, &hits, NULL);
        failed = faults_end();
        assert_true(st == VARVE_OK ? varve_result_rows(hits) == 4 * K
                                   : failed && st == VARVE_NOMEM && !hits);
        varve_result_free(hits);
    }
    fixture_destroy(&f);
}

int main(void)
{
    skip_syncs();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(exact_queries_share_a_scan),
        cmocka_unit_test(a_shared_scan_survives_any_failed_allocation),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* Searches on the simulated device: their hits, what is sent for them, and when `auto` goes there.
 */
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

#include "host/api/handles.h"
#include "tests/cuda/rig.h"

enum { DIMS = 64, SQ8_ROW_BYTES = DIMS + 16, QUERY_AND_RANGES_BYTES = 512 };

static uint64_t device_fact(const fixture *f, const char *fact)
{
    varve_result *devices = NULL;
    assert_ok(varve_list_devices(f->db, &devices, ERR));
    assert_int_equal(varve_result_rows(devices), 1);
    const uint64_t value = cell(devices, fact, 0).as.u;
    varve_result_free(devices);
    return value;
}

TEST(exact_is_the_cpus_bit_for_bit)
{
    static const char *const ways[][2] = { { NULL, "sq8 > originals" },
                                           { "f16", "f16 > originals" },
                                           { "none", "f32 > originals" } };
    for (size_t i = 0; i < VV_COUNT(ways); i++) {
        fixture f = rig_table(50, 1200, 300, ways[i][0]);
        for (varve_metric metric = VARVE_COSINE; metric <= VARVE_DOT; metric++) {
            request r = { .where = "tenant <> 1", .options.metric = metric };
            assert_string_equal(search_on_device(&f, r).way, ways[i][1]);
            r.k = 300;
            search_on_device(&f, r);
            const uint64_t n_products = sim->n_products;
            search_on_device(
                &f, (request){ .where = "tenant = 2", .n_queries = 16, .options = r.options });
            assert_int_equal(sim->n_products > n_products, i != 1);
        }
        fixture_destroy(&f);
    }
}

TEST(balanced_meets_its_recall_by_every_code)
{
    static const char *const ways[][2] = {
        { NULL, "sign > sq8 > originals" },   { "f16", "sign > f16 > originals" },
        { "pq32", "pq32 > f32 > originals" }, { "pq16_8bit", "pq16_8bit > f32 > originals" },
        { "tt", "tt > f32 > originals" },
    };
    for (size_t i = 0; i < VV_COUNT(ways); i++) {
        fixture f = rig_table(128, 1000, 1000, ways[i][0]);
        setenv("VARVE_DEVICE", "cuda", 1);
        fixture_reopen(&f, VARVE_OPEN_READ);
        unsetenv("VARVE_DEVICE");
        assert_true(cloud_recall(&f, CLOUD_EMBEDDINGS, 1000, 10, VARVE_BALANCED, ways[i][1]) >=
                    0.98);
        assert_true(device_fact(&f, "scanned_bytes") >= 10 * 1000 * 16);
        fixture_destroy(&f);
    }
}

TEST(a_graph_refines_the_leads_of_coarse_codes)
{
    static const varve_setting quick[] = { { "min_rows", "1000" }, { "ef_construct", "40" } };
    fixture f = rig_table(DIMS, 1500, 1500, "pq64");
    assert_ok(varve_index_set(f.table, "v", quick, VV_COUNT(quick), ERR));
    assert_ok(varve_index_build(f.table, NULL, ERR));
    request r = { .n_queries = 5,
                  .options = { .mode = VARVE_BALANCED, .recall = 0.9, .way = VARVE_WAY_REFINE } };
    assert_string_equal(search_on_device(&f, r).way, "pq64 > graph > f32 > originals");
    r.options.way = VARVE_WAY_GRAPH;
    assert_string_equal(search_beside_cpu(&f, r).device, "cpu");
    fixture_destroy(&f);
}

TEST(many_queries_go_in_waves_and_ties_in_rounds)
{
    fixture f = rig_table(DIMS, 400, 400, NULL);
    const outcome waves = search_on_device(
        &f, (request){ .n_queries = 150, .options = { .mode = VARVE_BALANCED, .recall = 1 } });
    assert_int_equal(sim->n_products, 3);
    assert_true(waves.refined < 150 * 64);

    point *equal = line_points(3000);
    for (size_t i = 0; i < 3000; i++)
        equal[i] = (point){ .id = 9999 - (int64_t)i, .x = 1, .tenant = 7 };
    fixture_append(&f, equal, 3000);
    assert_true(search_on_device(&f, (request){ .where = "tenant = 7", .n_queries = 2 }).refined >
                2 * 3000);
    free(equal);
    fixture_destroy(&f);
}

TEST(only_the_ranges_travel_and_only_once)
{
    fixture f = rig_table(DIMS, 6000, 100, NULL);
    const request r = { .where = "tenant IN (3, 5, 8, 13, 21, 34, 55)" };
    const outcome cold = search_on_device(&f, r);
    assert_in_range(cold.sent, 700 * SQ8_ROW_BYTES, 700 * SQ8_ROW_BYTES + QUERY_AND_RANGES_BYTES);
    assert_int_equal(cold.stored, 6000 * SQ8_ROW_BYTES);
    assert_int_equal(sim->uploaded_bytes, cold.sent);
    assert_int_equal(sim->n_uploads, 3); /* the query, all the ranges' rows, and where they lie */
    assert_int_equal(sim->n_launches, 3);

    assert_in_range(search_on_device(&f, r).sent, 1, QUERY_AND_RANGES_BYTES);
    const outcome wider = search_on_device(&f, (request){ .where = "tenant BETWEEN 3 AND 8" });
    assert_in_range(wider.sent, 300 * SQ8_ROW_BYTES, 300 * SQ8_ROW_BYTES + QUERY_AND_RANGES_BYTES);
    assert_int_equal(device_fact(&f, "cached_bytes"), 1000 * SQ8_ROW_BYTES);
    assert_int_equal(device_fact(&f, "pinned_bytes"), 1000 * SQ8_ROW_BYTES);
    fixture_destroy(&f);
}

TEST(simple_filters_are_evaluated_where_their_columns_stay)
{
    enum { ROWS = 12800, MASK_BYTES = ROWS / 8 };
    point *points = line_points(ROWS);
    for (size_t i = 0; i < ROWS; i++)
        points[i] = (point){ .id = (int64_t)(i * 7 % ROWS),
                             .x = (float)i / ROWS,
                             .tenant = (int64_t)i / 2,
                             .is_null = i % 11 == 0 };
    fixture f = fixture_create(2, VARVE_L2SQ);
    fixture_append(&f, points, ROWS);
    assert_int_equal(fixture_delete(&f, "id % 13 = 0"), 985);

    request r = { .where = "id > 9000 OR id < 50" };
    search_on_device(&f, r);
    assert_true(search_on_device(&f, r).sent < MASK_BYTES / 2);
    r.where = "id % 3 = 1";
    search_on_device(&f, r);
    assert_true(search_on_device(&f, r).sent > MASK_BYTES);
    free(points);
    fixture_destroy(&f);
}

TEST(ranges_with_small_gaps_are_joined_and_their_runs_tested)
{
    char where[1024] = "tenant NOT IN (0";
    for (size_t i = 1; i < 60; i++)
        snprintf(where + strlen(where), 16, ", %zu%s", i * 50, i == 59 ? ")" : "");
    fixture f = rig_table(DIMS, 3000, 1, NULL);
    const request r = { .where = where, .k = 1000 };
    assert_int_equal(search_on_device(&f, r).matched, 2940);
    assert_true(search_on_device(&f, r).sent < 60 * 24 + QUERY_AND_RANGES_BYTES);
    assert_true(device_fact(&f, "cached_bytes") > 2999 * SQ8_ROW_BYTES);
    fixture_destroy(&f);
}

TEST(the_cache_is_never_stale)
{
    fixture f = rig_table(DIMS, 600, 200, NULL);
    for (int round = 0; round < 6; round++) {
        varve_result *hits = NULL;
        char nearest[64];
        assert_ok(rig_try_search(&f, (request){ 0 }, VARVE_DEVICE_CUDA, &hits));
        snprintf(nearest, sizeof nearest, "id = %d", (int)cell(hits, "id", 0).as.i);
        varve_result_free(hits);
        assert_int_equal(fixture_delete(&f, nearest), 1);
        search_on_device(&f, (request){ 0 });
        if (round % 2) {
            cloud_append(&f, CLOUD_SIGNALS, 100 * (size_t)round, 100, 150);
            fixture_compact(&f, VARVE_COMPACT_FULL);
            search_on_device(&f, (request){ .k = 200 });
        }
    }
    fixture_destroy(&f);
}

TEST(rows_beyond_both_budgets_stream_through)
{
    setenv("VARVE_CUDA_CACHE_MIB", "1", 1);
    for (size_t pinned_mib = 0; pinned_mib < 2; pinned_mib++) {
        setenv("VARVE_CUDA_PINNED_MIB", pinned_mib ? "1" : "0", 1);
        fixture f = rig_table(512, 2500, 500, "none");
        const outcome cold = search_on_device(&f, (request){ 0 });
        assert_true(cold.sent > 5000000);
        assert_true(search_on_device(&f, (request){ 0 }).sent < cold.sent - 400000);
        assert_in_range(device_fact(&f, "cached_bytes"), 1 << 19, 1 << 20);
        assert_in_range(device_fact(&f, "pinned_bytes"), pinned_mib << 19, pinned_mib << 20);
        search_on_device(&f, (request){ .where = "tenant = 3" });
        fixture_destroy(&f);
    }
}

TEST(live_rows_and_extreme_queries_stay_on_the_cpu)
{
    fixture f = fixture_create(DIMS, VARVE_COSINE);
    point *points = line_points(300);
    fixture_upsert(&f, points, 300);
    assert_string_equal(search_beside_cpu(&f, (request){ 0 }).note, "live rows stay on the CPU");
    fixture_compact(&f, VARVE_COMPACT_FULL);
    varve_result *hits = fixture_search(
        &f, (question){ .k = 2, .options = { .device = VARVE_DEVICE_CUDA, .explain = 1 } });
    assert_string_equal(hits_text(hits, true), "0:1 1:1");
    assert_non_null(strstr(outcome_of(hits).note, "the CPU answered: a query is"));
    varve_result_free(hits);
    free(points);
    fixture_destroy(&f);
}

static bool auto_goes_to_device(const fixture *f, size_t n_queries, const char *where)
{
    varve_result *hits = NULL;
    const request r = { .where = where, .n_queries = n_queries, .options.threads = 1 };
    assert_ok(rig_try_search(f, r, VARVE_DEVICE_AUTO, &hits));
    const bool went = strcmp(outcome_of(hits).device, "cuda") == 0;
    varve_result_free(hits);
    return went;
}

/* A tenant is 1 MiB, which takes a core 105 us and the bus 1,050. */
TEST(auto_weighs_bytes_queries_and_residency)
{
    fixture f = rig_table(512, 1536, 512, "none");
    assert_false(auto_goes_to_device(&f, 1, NULL));
    assert_int_equal(sim->n_calls, 0);

    vv_device *device = f.db->store->devices->numbered;
    device->waited_ns = 1000000000;
    auto_goes_to_device(&f, 1, "tenant = 2");
    assert_true(device->rates.latency_seconds > 0 && device->rates.product_bytes_per_s > 0);
    device->rates = (vv_device_rates){ 20e-6, 1e9, 1e12, 1e13 };
    device->forgone_seconds = 0;

    assert_true(auto_goes_to_device(&f, 16, "tenant = 0"));
    assert_true(auto_goes_to_device(&f, 1, "tenant = 0"));
    assert_false(auto_goes_to_device(&f, 1, "tenant = 0 AND id < 100"));
    size_t n_declined = 0;
    while (n_declined < 99 && !auto_goes_to_device(&f, 1, "tenant = 1"))
        n_declined++;
    assert_int_equal(n_declined, 12);
    device->rates.latency_seconds = 200e-6;
    assert_false(auto_goes_to_device(&f, 1, "tenant = 1"));
    fixture_destroy(&f);
}

TEST(codebooks_are_trained_with_cublas)
{
    setenv("VARVE_DEVICE", "cuda", 1);
    fixture f = rig_table(DIMS, 600, 600, "pq16");
    assert_true(sim->n_products >= 32);
    assert_true(cloud_recall(&f, CLOUD_EMBEDDINGS, 600, 10, VARVE_BALANCED,
                             "pq16 > f32 > originals") >= 0.98);
    fixture_destroy(&f);
}

typedef struct caller {
    pthread_t thread;
    const fixture *f;
    varve_result *hits[5];
} caller;

static void *search_repeatedly(void *argument)
{
    caller *c = argument;
    for (size_t i = 0; i < VV_COUNT(c->hits); i++)
        (void)rig_try_search(c->f, (request){ .n_queries = 2 }, VARVE_DEVICE_CUDA + i % 2,
                             &c->hits[i]);
    return NULL;
}

TEST(callers_take_turns_on_each_device)
{
    fixture f = rig_table(DIMS, 500, 500, NULL);
    caller callers[4];
    varve_result *of_cpu = NULL;
    assert_ok(rig_try_search(&f, (request){ .n_queries = 2 }, VARVE_DEVICE_CPU, &of_cpu));
    for (caller *c = callers; c < callers + VV_COUNT(callers); c++) {
        c->f = &f;
        assert_int_equal(pthread_create(&c->thread, NULL, search_repeatedly, c), 0);
    }
    for (caller *c = callers; c < callers + VV_COUNT(callers); c++) {
        pthread_join(c->thread, NULL);
        for (size_t i = 0; i < VV_COUNT(c->hits); i++) {
            assert_non_null(c->hits[i]);
            assert_same_hits(c->hits[i], of_cpu);
            assert_string_equal(outcome_of(c->hits[i]).device, i % 2 ? "cuda:1" : "cuda");
            varve_result_free(c->hits[i]);
        }
    }
    varve_result_free(of_cpu);
    fixture_destroy(&f);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(exact_is_the_cpus_bit_for_bit),
        RIG_TEST(balanced_meets_its_recall_by_every_code),
        RIG_TEST(a_graph_refines_the_leads_of_coarse_codes),
        RIG_TEST(many_queries_go_in_waves_and_ties_in_rounds),
        RIG_TEST(only_the_ranges_travel_and_only_once),
        RIG_TEST(simple_filters_are_evaluated_where_their_columns_stay),
        RIG_TEST(ranges_with_small_gaps_are_joined_and_their_runs_tested),
        RIG_TEST(the_cache_is_never_stale),
        RIG_TEST(rows_beyond_both_budgets_stream_through),
        RIG_TEST(live_rows_and_extreme_queries_stay_on_the_cpu),
        RIG_TEST(auto_weighs_bytes_queries_and_residency),
        RIG_TEST(codebooks_are_trained_with_cublas),
        RIG_TEST(callers_take_turns_on_each_device),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* Indexes and graphs through varve.h: the planner's choices, their upkeep, and what goes wrong. */
#include <stdio.h>
#include <stdlib.h>

#include "base/thread.h"
#include "store/graph/engine.h"
#include "tests/support/cloud.h"
#include "tests/support/faults.h"

enum { DIMS = 64, K = 10 };

static void set_option(fixture *f, const char *name, const char *value)
{
    assert_ok(varve_index_set(f->table, "v", &(varve_setting){ name, value }, 1, ERR));
}

static void build(fixture *f)
{
    assert_ok(varve_index_build(f->table, NULL, ERR));
}

/* Graphs that are quick to build, for batches of `min_rows`. */
static fixture small_graphs(size_t dims, varve_metric metric, const char *min_rows)
{
    fixture f = fixture_create(dims, metric);
    set_option(&f, "min_rows", min_rows);
    set_option(&f, "ef_construct", "40");
    set_option(&f, "m", dims < DIMS ? "4" : NULL);
    return f;
}

static bool mentions(const varve_result *result, const char *column, size_t row, const char *words)
{
    const varve_value value = cell(result, column, row);
    return value.type == VARVE_STRING && memmem(value.as.text, value.length, words, strlen(words));
}

/* A column of varve_table_graphs, as text such as "hot hot". Good until the next call. */
static const char *graphs_text(const fixture *f, const char *column)
{
    static char text[256];
    varve_result *graphs = NULL;
    assert_ok(varve_table_graphs(f->table, &graphs, ERR));
    text[0] = '\0';
    for (size_t row = 0, at = 0; row < varve_result_rows(graphs); row++) {
        const varve_value value = cell(graphs, column, row);
        if (row > 0)
            text[at++] = ' ';
        at += varve_value_format(&value, text + at, sizeof text - at);
    }
    varve_result_free(graphs);
    return text;
}

static size_t count_graph_files(const fixture *f, vv_path *last)
{
    const file_list files = list_files(f->path.text);
    size_t n = 0;
    for (size_t i = 0; i < files.n; i++) {
        n += strstr(files.names[i], ".graph") != NULL;
        if (last && strstr(files.names[i], ".graph"))
            *last = vv_path_join(f->path.text, files.names[i]);
    }
    return n;
}

static void assert_plan(const fixture *f, question q, const char *column, const char *words)
{
    q.options.explain = 1;
    varve_result *hits = fixture_search(f, q);
    const varve_value found = cell(varve_result_plan(hits), column, 0);
    if (!mentions(varve_result_plan(hits), column, 0, words))
        fail_msg("wanted \"%s\", got \"%.*s\"", words, (int)found.length, found.as.text);
    varve_result_free(hits);
}

/* The planner's way and the graph's give these hits, and the graph did run. */
static void assert_walked_hits(const fixture *f, question q, const char *wanted)
{
    assert_hits(f, q, wanted);
    q.options.way = VARVE_WAY_GRAPH;
    assert_hits(f, q, wanted);
    assert_plan(f, q, "way", "graph");
}

/* ---- Where other engines go wrong --------------------------------------------------------- */

TEST(a_graph_holds_under_tight_filters_and_deletions)
{
    fixture f = small_graphs(2, VARVE_L2SQ, "1000");
    point *points = line_points(10000);
    for (size_t i = 0; i < 10000; i++)
        points[i].tenant = i >= 9993 ? 200 : (int64_t)i % 100;
    fixture_append(&f, points, 10000);
    build(&f);
    for (int round = 0; round < 2; round++) {
        assert_walked_hits(&f, (question){ .x = 5000, .k = 3, .where = "tenant = 7" },
                           "5007 4907 5107");
        assert_walked_hits(&f, (question){ .x = 5000, .k = 3, .where = "tenant >= 0" },
                           "5000 4999 5001");
        assert_walked_hits(&f, (question){ .x = 9900, .k = 10, .where = "tenant = 200" },
                           "9993 9994 9995 9996 9997 9998 9999");
        assert_hits(
            &f,
            (question){ .x = 0, .k = 3, .where = "tenant = 200", .options.way = VARVE_WAY_GRAPH },
            "9993 9994 9995");
        assert_hits(
            &f,
            (question){ .x = 0, .k = 3, .where = "tenant = 300", .options.way = VARVE_WAY_GRAPH },
            "");
        fixture_reopen(&f, VARVE_OPEN_WRITE);
    }
    assert_int_equal(fixture_delete(&f, "id < 1500"), 1500);
    assert_walked_hits(&f, (question){ .x = 0, .k = 4 }, "1500 1501 1502 1503");
    fixture_upsert(&f, &(point){ .id = 1501, .x = 9000 }, 1);
    assert_walked_hits(&f, (question){ .x = 0, .k = 2 }, "1500 1502");
    free(points);
    fixture_destroy(&f);
}

TEST(inner_products_zeros_and_nulls)
{
    fixture f = small_graphs(2, VARVE_DOT, "1");
    point *points = line_points(2001);
    for (size_t i = 0; i < 2001; i++)
        points[i].y = 1;
    fixture_append(&f, points + 1, 2000);
    build(&f);
    assert_walked_hits(&f, (question){ .x = -1, .k = 3 }, "1:1 2:2 3:3");
    free(points);
    fixture_destroy(&f);

    f = small_graphs(2, VARVE_COSINE, "1");
    fixture_append(
        &f,
        (point[]){
            { .id = 1 }, { .id = 2, .x = 2 }, { .id = 3, .y = 2 }, { .id = 4, .is_null = true } },
        4);
    build(&f);
    assert_string_equal(graphs_text(&f, "indexed"), "3");
    assert_walked_hits(&f, (question){ .x = 1, .k = 5 }, "2:0 1:1 3:1");
    assert_hits(&f, (question){ .x = 0, .k = 2, .options.way = VARVE_WAY_GRAPH }, "1:1 2:1");
    fixture_destroy(&f);
}

TEST(churn_leaves_one_sound_graph)
{
    fixture f = small_graphs(2, VARVE_L2SQ, "500");
    point *points = line_points(1000);
    for (int round = 0; round < 20; round++) {
        fixture_delete(&f, "TRUE");
        fixture_upsert(&f, points, 1000);
        fixture_compact(&f, VARVE_COMPACT_DEFAULT);
        assert_int_equal(count_graph_files(&f, NULL), 1);
    }
    for (int id = 0; id < 1000; id++) {
        char wanted[16];
        snprintf(wanted, sizeof wanted, "%d:0", id);
        assert_walked_hits(&f, (question){ .x = (float)id, .k = 1 }, wanted);
    }
    assert_sound(f.db);
    free(points);
    fixture_destroy(&f);
}

/* ---- Recall ------------------------------------------------------------------------------- */

enum { QUERIES = 100 };

static varve_result *search_cloud(const fixture *f, const char *where, varve_search_options options)
{
    static float queries[QUERIES * DIMS];
    for (size_t i = 0; i < QUERIES; i++)
        cloud_vector(CLOUD_EMBEDDINGS, -1 - (int64_t)i, DIMS, queries + i * DIMS);
    varve_filter *filter = NULL;
    varve_result *hits = NULL;
    assert_ok(varve_filter_prepare(f->table, where, &filter, ERR));
    options.struct_size = sizeof options;
    options.filter = filter;
    options.explain = 1;
    assert_ok(varve_search(f->table, queries, QUERIES, DIMS, K, &options, &hits, ERR));
    assert_int_equal(varve_result_rows(hits), QUERIES * K);
    varve_filter_free(filter);
    return hits;
}

/* Against an exact search. The plan's first row must have this `way`. */
static double recall_of(const fixture *f, const char *where, varve_search_options options,
                        const char *way)
{
    varve_result *truth = search_cloud(f, where, (varve_search_options){ .mode = VARVE_EXACT });
    varve_result *hits = search_cloud(f, where, options);
    const varve_value taken = cell(varve_result_plan(hits), "way", 0);
    if (!cell_is(varve_result_plan(hits), "way", 0, way))
        fail_msg("wanted the way \"%s\", got \"%.*s\"", way, (int)taken.length, taken.as.text);
    size_t n_found = 0;
    for (size_t i = 0; i < (size_t)QUERIES * K; i++)
        for (size_t j = i / K * K; j < i / K * K + K; j++)
            n_found += cell(hits, "id", i).as.i == cell(truth, "id", j).as.i;
    varve_result_free(hits);
    varve_result_free(truth);
    return (double)n_found / (QUERIES * K);
}

TEST(recall_holds_under_filters_and_the_planner_weighs_them)
{
    fixture f = small_graphs(DIMS, VARVE_L2SQ, "3000");
    cloud_append(&f, CLOUD_EMBEDDINGS, 0, 12000, 5000);
    build(&f);
    assert_string_equal(graphs_text(&f, "first_row"), "0 0 5000");
    assert_string_equal(graphs_text(&f, "rows"), "12000 5000 5000");

    varve_search_options walk = { .recall = 0.95, .way = VARVE_WAY_GRAPH };
    static const char *const filters[] = { "TRUE", "tenant = 1", "tenant > 0", "id % 7 = 0",
                                           "tenant = 0 AND id % 2 = 0" };
    for (size_t i = 0; i < VV_COUNT(filters); i++)
        assert_true(recall_of(&f, filters[i], walk, "graph > originals") >= 0.94);
    walk.mode = VARVE_FAST;
    assert_true(recall_of(&f, "TRUE", walk, "graph") >= 0.9);

    walk = (varve_search_options){ .way = VARVE_WAY_GRAPH, .ef_search = K };
    const double narrow = recall_of(&f, "TRUE", walk, "graph > originals");
    walk.ef_search = 400;
    assert_true(narrow < 0.99 && recall_of(&f, "TRUE", walk, "graph > originals") > 0.999);
    set_option(&f, "expansion_search", "10");
    walk.ef_search = 0;
    assert_true(recall_of(&f, "TRUE", walk, "graph > originals") == narrow);

    assert_plan(&f, (question){ .x = 1, .k = K }, "way", "graph");
    assert_plan(&f, (question){ .x = 1, .k = K, .where = "id % 50 = 0" }, "note",
                "a scan is cheaper");
    assert_plan(&f, (question){ .x = 1, .k = K, .options.mode = VARVE_EXACT }, "note",
                "no walk can prove");
    assert_plan(&f, (question){ .x = 1, .k = K, .options.metric = VARVE_DOT }, "note",
                "another metric");
    assert_plan(&f, (question){ .x = 1, .k = K, .options.way = VARVE_WAY_SCAN }, "way", "sign");
    fixture_destroy(&f);
}

/* Most rows match, so a walk is planned; but none of them is near the query. */
TEST(a_walk_hands_over_when_the_filter_shuns_the_query)
{
    fixture f = small_graphs(2, VARVE_L2SQ, "1000");
    point *points = line_points(12000);
    fixture_append(&f, points, 12000);
    set_option(&f, "ef_construct", "8");
    build(&f);
    assert_plan(&f, (question){ .x = 10000, .k = 3, .where = "id >= 4000" }, "way", "graph");
    assert_plan(&f, (question){ .x = 0, .k = 3, .where = "id >= 4000" }, "note",
                "handed 1 of 1 queries over");
    assert_hits(&f, (question){ .x = 0, .k = 3, .where = "id >= 4000" }, "4000 4001 4002");
    free(points);
    fixture_destroy(&f);
}

TEST(forms_follow_the_tiers_and_coarse_codes_are_refined)
{
    _Atomic int64_t now_ns = INT64_C(1000000000) * 1000000;
    fixture f = small_graphs(DIMS, VARVE_L2SQ, "1000");
    f.clock_ns = &now_ns;
    fixture_reopen(&f, VARVE_OPEN_WRITE);
    fixture_set(&f, "chunk_rows", "1000");
    fixture_set(&f, "warm_codec", "sq8");
    fixture_set(&f, "cool_codec", "pq64");
    fixture_set(&f, "cold_codec", "tt_high_compression");
    cloud_append(&f, CLOUD_EMBEDDINGS, 0, 3000, 3000);
    fixture_compact(&f, VARVE_COMPACT_DEFAULT);
    assert_string_equal(graphs_text(&f, "form"), "hot");

    static const struct {
        int64_t idle_days;
        const char *walked, *refined;
    } stages[] = {
        { 2, "graph > sq8 > originals", "graph > sq8 > originals" },
        { 8, "graph > f32 > originals", "pq64 > graph > f32 > originals" },
        { 40, "graph > f32 > originals", "tt_high_compression > graph > f32 > originals" },
    };
    for (size_t i = 0; i < VV_COUNT(stages); i++) {
        now_ns += stages[i].idle_days * DAY_MS * 1000000;
        fixture_compact(&f, VARVE_COMPACT_DEFAULT);
        assert_string_equal(graphs_text(&f, "form"), "compact");
        varve_search_options how = { .recall = 0.95, .way = VARVE_WAY_GRAPH };
        assert_true(recall_of(&f, "TRUE", how, stages[i].walked) >= 0.94);
        how.way = VARVE_WAY_REFINE;
        assert_true(recall_of(&f, "TRUE", how, stages[i].refined) >= 0.94);
        assert_true(recall_of(&f, "id % 3 = 0", how, stages[i].refined) >= 0.94);
    }
    fixture_compact(&f, VARVE_COMPACT_DEFAULT); /* the searches have made it hot */
    assert_string_equal(graphs_text(&f, "form"), "hot");
    assert_int_equal(count_graph_files(&f, NULL), 1);
    assert_sound(f.db);
    fixture_destroy(&f);
}

/* ---- Definitions -------------------------------------------------------------------------- */

static varve_status add_with(fixture *f, const char *name, const char *option, const char *value)
{
    return varve_index_add(f->table, name, "v", &(varve_setting){ option, value }, 1, ERR);
}

TEST(a_bad_option_is_refused_by_name)
{
    static const char *const refusals[][3] = {
        { "m", "1", "m is \"1\": expected a number from 2 to 2048" },
        { "connectivity", "2049", "connectivity is \"2049\"" },
        { "ef_construct", "-4", "ef_construct is" },
        { "expansion_search", "0", "expansion_search is" },
        { "ef_serch", "9", "did you mean \"ef_search\"" },
        { "engine", "faiss", "engine is \"faiss\"" },
        { "metric", "hamming", "metric is \"hamming\"" },
        { "type", "ivf", "type is \"ivf\": expected hnsw" },
        { NULL, "1", "name is NULL" },
    };
    fixture f = fixture_create(2, VARVE_L2SQ);
    for (size_t i = 0; i < VV_COUNT(refusals); i++)
        assert_fails(add_with(&f, "x", refusals[i][0], refusals[i][1]), VARVE_INVALID,
                     refusals[i][2]);
    assert_fails(add_with(&f, "", "m", "8"), VARVE_INVALID, "needs a name");
    assert_fails(varve_index_add(f.table, "x", "id", NULL, 0, ERR), VARVE_INVALID, "not a vector");
    assert_fails(varve_index_drop(f.table, "w", ERR), VARVE_NOT_FOUND, "no index \"w\"");
    assert_fails(varve_index_set(f.table, "v", &(varve_setting){ "metric", "ip" }, 1, ERR),
                 VARVE_INVALID, "cannot change");
    varve_result *hits = NULL;
    assert_fails(fixture_try_search(&f, (question){ .options.ef_search = 16385 }, &hits),
                 VARVE_INVALID, "ef_search");
    assert_fails(fixture_try_search(&f, (question){ .options.way = 4 }, &hits), VARVE_INVALID,
                 "way");
    fixture_destroy(&f);
}

TEST(indexes_are_added_and_dropped_with_their_files)
{
    fixture f = fixture_create(2, VARVE_L2SQ);
    point *points = line_points(300);
    fixture_append(&f, points, 300);
    const varve_setting by_dot[] = { { "metric", "inner_product" }, { "min_rows", "1" } };
    assert_ok(add_with(&f, "near", "min_rows", "1")); /* in place of the automatic one */
    assert_ok(varve_index_add(f.table, NULL, NULL, by_dot, 2, ERR));
    assert_fails(add_with(&f, "NEAR", "metric", "cos"), VARVE_EXISTS, "already an index \"near\"");
    assert_fails(add_with(&f, "x", "metric", "euclidean"), VARVE_EXISTS, "under l2sq");
    assert_plan(&f, (question){ .x = 1, .k = 1 }, "note", "not built yet");
    build(&f);
    fixture_reopen(&f, VARVE_OPEN_WRITE);
    assert_string_equal(graphs_text(&f, "index"), "near v");
    assert_walked_hits(&f, (question){ .x = 7, .k = 1 }, "7");
    assert_walked_hits(&f, (question){ .x = 7, .k = 1, .options.metric = VARVE_DOT }, "299");

    assert_ok(varve_index_drop(f.table, "near", ERR));
    assert_int_equal(count_graph_files(&f, NULL), 1);
    assert_plan(&f, (question){ .x = 1, .k = 1 }, "note", "another metric");
    assert_ok(varve_table_drop_column(f.table, "v", ERR));
    assert_int_equal(count_graph_files(&f, NULL), 0);
    free(points);
    fixture_destroy(&f);
}

TEST(an_engine_takes_effect_at_the_next_build)
{
    const bool has_hnswlib = vv_engines[VV_ENGINE_HNSWLIB].link != NULL;
    fixture f = small_graphs(DIMS, VARVE_L2SQ, "100");
    cloud_append(&f, CLOUD_EMBEDDINGS, 0, 1000, 10000);
    build(&f);
    set_option(&f, "engine", "hnswlib");
    cloud_append(&f, CLOUD_EMBEDDINGS, 1000, 1000, 10000);
    build(&f);
    assert_string_equal(graphs_text(&f, "engine"), has_hnswlib ? "varve hnswlib" : "varve varve");
    const varve_search_options walk = { .way = VARVE_WAY_GRAPH };
    assert_true(recall_of(&f, "TRUE", walk, "graph > originals") >= 0.97);

    set_option(&f, "engine", "usearch");
    const varve_build_options again = { .struct_size = sizeof again, .rebuild = 1 };
    assert_ok(varve_index_build(f.table, &again, ERR));
    assert_string_equal(graphs_text(&f, "engine"), "varve varve");
    fixture_reopen(&f, VARVE_OPEN_READ);
    varve_result *indexes = NULL;
    assert_ok(varve_table_indexes(f.table, &indexes, ERR));
    assert_true(cell_is(indexes, "engine", 0, "usearch"));
    assert_true(mentions(indexes, "warning", 0, "usearch is not built in"));
    varve_result_free(indexes);
    fixture_destroy(&f);
}

/* ---- Upkeep ------------------------------------------------------------------------------- */

static fixture line_with_graph(size_t n)
{
    fixture f = small_graphs(2, VARVE_L2SQ, "10");
    point *points = line_points(n);
    fixture_append(&f, points, n);
    free(points);
    build(&f);
    return f;
}

TEST(a_damaged_or_missing_graph_means_a_scan_until_it_is_repaired)
{
    fixture f = line_with_graph(300);
    const question q = { .x = 7, .k = 2, .options.way = VARVE_WAY_GRAPH };
    for (int harm = 0; harm < 3; harm++) {
        vv_path path;
        assert_int_equal(count_graph_files(&f, &path), 1);
        fixture_close(&f);
        vv_buffer file = test_read_file(path.text);
        for (size_t at = 8192; at < file.bytes - 8192; at += 1000)
            ((uint8_t *)file.data)[at] ^= 1;
        test_write_file(path.text, file.data, harm == 0 ? file.bytes : file.bytes / 2);
        if (harm == 2)
            test_remove(path.text);
        vv_buffer_free(&file);
        fixture_reopen(&f, VARVE_OPEN_WRITE);
        assert_plan(&f, q, "note", "a graph is damaged");
        assert_hits(&f, q, "7 6");

        const varve_check_options repair = { .struct_size = sizeof repair, .repair = 1 };
        varve_result *files = NULL;
        assert_ok(varve_check(f.db, &repair, &files, ERR));
        for (size_t row = 0; row < varve_result_rows(files); row++)
            assert_true(cell_is(files, "state", row,
                                mentions(files, "file", row, ".graph") ? "rebuilt" : "ok"));
        varve_result_free(files);
        assert_walked_hits(&f, q, "7 6");
        assert_sound(f.db);
    }
    fixture_destroy(&f);
}

static void cancel_own_task(void *context, const char *stage, uint64_t done, uint64_t total)
{
    if (strcmp(stage, "building a graph") == 0 && 2 * done > total)
        varve_task_cancel(*(varve_task **)context);
}

TEST(a_failed_or_cancelled_build_costs_the_graph_alone)
{
    fixture f = line_with_graph(40);
    varve_build_options again = { .struct_size = sizeof again, .rebuild = 1 };
    for (fault_kind kind = 0; kind < FAULT_KINDS; kind++) {
        bool reached = true;
        for (size_t n = 0; reached; n++) {
            faults_begin(kind, n);
            const varve_status st = varve_index_build(f.table, &again, ERR);
            reached = faults_end();
            assert_true(reached || st == VARVE_OK);
            fixture_reopen(&f, VARVE_OPEN_WRITE);
            assert_walked_hits(&f, (question){ .x = 7, .k = 2 }, "7 6");
            assert_int_equal(count_graph_files(&f, NULL), 1);
        }
    }
    assert_ok(varve_task_create(cancel_own_task, &again.task, &again.task, ERR));
    assert_int_equal(varve_index_build(f.table, &again, ERR), VARVE_CANCELLED);
    assert_walked_hits(&f, (question){ .x = 7, .k = 2 }, "7 6");
    varve_task_free(again.task);
    fixture_destroy(&f);
}

TEST(the_memory_limit_decides_the_form)
{
    fixture f = small_graphs(2, VARVE_L2SQ, "10");
    point *points = line_points(9000);
    fixture_append(&f, points, 9000);
    fixture_close(&f);
    const varve_open_options tight = {
        .struct_size = sizeof tight, .manual = 1, .threads = 1, .memory_limit = 16 << 20
    };
    assert_ok(varve_open(f.path.text, &tight, &f.db, ERR));
    assert_ok(varve_table_open(f.db, "t", &f.table, ERR));
    set_option(&f, "m", "512");
    assert_fails(varve_index_build(f.table, NULL, ERR), VARVE_NOMEM, "the limit is 16 MiB");
    fixture_compact(&f, VARVE_COMPACT_DEFAULT);
    assert_string_equal(graphs_text(&f, "form"), "missing");
    set_option(&f, "m", "4");
    build(&f);
    assert_string_equal(graphs_text(&f, "form"), "compact");
    assert_walked_hits(&f, (question){ .x = 7, .k = 2 }, "7 6");
    free(points);
    fixture_destroy(&f);
}

TEST(graphs_are_built_in_the_background_while_searches_go_on)
{
    fixture f = small_graphs(2, VARVE_L2SQ, "100");
    f.background = true;
    fixture_reopen(&f, VARVE_OPEN_WRITE);
    point *points = line_points(3000);
    for (size_t i = 0; i < 3; i++) /* each is merged with the last, perhaps in mid-build */
        fixture_append(&f, points + 1000 * i, 1000);
    for (int waited_ms = 0; strcmp(graphs_text(&f, "indexed"), "3000") != 0; waited_ms++) {
        assert_hits(&f, (question){ .x = 7, .k = 2, .options.way = VARVE_WAY_GRAPH }, "7 6");
        assert_true(waited_ms < 60000);
        vv_sleep_ms(1);
    }
    assert_walked_hits(&f, (question){ .x = 2500, .k = 2 }, "2500 2499");
    free(points);
    fixture_destroy(&f);
}

int main(void)
{
    skip_syncs();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_graph_holds_under_tight_filters_and_deletions),
        cmocka_unit_test(inner_products_zeros_and_nulls),
        cmocka_unit_test(churn_leaves_one_sound_graph),
        cmocka_unit_test(recall_holds_under_filters_and_the_planner_weighs_them),
        cmocka_unit_test(a_walk_hands_over_when_the_filter_shuns_the_query),
        cmocka_unit_test(forms_follow_the_tiers_and_coarse_codes_are_refined),
        cmocka_unit_test(a_bad_option_is_refused_by_name),
        cmocka_unit_test(indexes_are_added_and_dropped_with_their_files),
        cmocka_unit_test(an_engine_takes_effect_at_the_next_build),
        cmocka_unit_test(a_damaged_or_missing_graph_means_a_scan_until_it_is_repaired),
        cmocka_unit_test(a_failed_or_cancelled_build_costs_the_graph_alone),
        cmocka_unit_test(the_memory_limit_decides_the_form),
        cmocka_unit_test(graphs_are_built_in_the_background_while_searches_go_on),
    };
#ifdef __SANITIZE_THREAD__ /* the rest would take minutes there */
    cmocka_set_test_filter("*background*");
#endif
    return cmocka_run_group_tests(tests, NULL, NULL);
}

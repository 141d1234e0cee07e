/* Tiers: what moves and when, with which codec, and what searches then give. */
#include <stdio.h>
#include <stdlib.h>

#include "base/thread.h"
#include "tests/support/cloud.h"
#include "tests/support/faults.h"

enum { HOT, WARM, COOL, COLD };

static _Atomic int64_t clock_ns;

static void wait_hours(int64_t hours)
{
    clock_ns += hours * 3600 * 1000000000;
}

/* Tenants of 1,000 rows, each a chunk. */
static fixture table_of(cloud_shape shape, size_t dims, size_t n_rows)
{
    fixture f = fixture_create(dims, VARVE_L2SQ);
    clock_ns = INT64_C(1800000000) * 1000000000;
    f.clock_ns = &clock_ns;
    fixture_reopen(&f, VARVE_OPEN_WRITE);
    fixture_set(&f, "chunk_rows", "1100");
    cloud_append(&f, shape, 0, n_rows, 1000);
    return f;
}

static varve_result *cycle(fixture *f, bool finish)
{
    const varve_tier_options options = { .struct_size = sizeof options, .finish = finish };
    varve_result *report = NULL;
    assert_ok(varve_tier_cycle(f->table, &options, &report, ERR));
    return report;
}

static size_t count_moves(fixture *f, bool finish)
{
    varve_result *report = cycle(f, finish);
    const size_t n = varve_result_rows(report);
    varve_result_free(report);
    return n;
}

static varve_value tier_fact(const fixture *f, size_t tier, const char *fact, const char *text)
{
    varve_result *tiers = NULL;
    assert_ok(varve_table_tiers(f->table, &tiers, ERR));
    const varve_value value = cell(tiers, fact, tier);
    if (text && !cell_is(tiers, fact, tier, text))
        fail_msg("%s: wanted %s, got %s", fact, text, vv_value_show(&value).text);
    varve_result_free(tiers);
    return value;
}

static uint64_t tier_rows(const fixture *f, size_t tier)
{
    return tier_fact(f, tier, "rows", NULL).as.u;
}

static void ask(const fixture *f, const char *where, const char *tier)
{
    varve_result *hits = cloud_search(f, CLOUD_EMBEDDINGS, -1, where, VARVE_BALANCED);
    assert_true(cell_is(hits, "tier", 0, tier));
    varve_result_free(hits);
}

static size_t count_files(const fixture *f, const char *extension)
{
    const file_list files = list_files(f->path.text);
    size_t n = 0;
    for (size_t i = 0; i < files.n; i++)
        n += strstr(files.names[i], extension) != NULL;
    return n;
}

TEST(idle_chunks_cool_and_keep_their_recall)
{
    static const struct {
        int64_t hours;
        const char *codec, *balanced, *exact;
    } steps[] = {
        { 23, "sign+sq4+sq8", "sign > sq8 > originals", "sq4 > sq8 > originals" },
        { 24, "sq8", "sign > sq8 > originals", "sq8 > originals" },
        { 168, "pq16", "pq16 > f32 > originals", "f32 > originals" },
        { 720, "pq32", "pq32 > f32 > originals", "f32 > originals" },
    };
    fixture f = table_of(CLOUD_EMBEDDINGS, 256, 4000);
    uint64_t memory = UINT64_MAX;
    for (size_t tier = HOT; tier <= COLD; tier++) {
        wait_hours(steps[tier].hours);
        assert_int_equal(count_moves(&f, true), tier == HOT ? 0 : 4);
        assert_int_equal(tier_rows(&f, tier), 4000);
        tier_fact(&f, tier, "codec", steps[tier].codec);
        assert_true(tier_fact(&f, tier, "memory_bytes", NULL).as.u < memory);
        memory = tier_fact(&f, tier, "memory_bytes", NULL).as.u;
        assert_true(cloud_recall(&f, CLOUD_EMBEDDINGS, 4000, 40, VARVE_BALANCED,
                                 steps[tier].balanced) >= 0.98);
        assert_true(cloud_recall(&f, CLOUD_EMBEDDINGS, 4000, 3, VARVE_EXACT, steps[tier].exact) ==
                    1);
    }
    assert_int_equal(count_files(&f, ".sq8") + count_files(&f, ".codebook"), 1);
    assert_sound(f.db);
    fixture_destroy(&f);
}

TEST(every_codec_meets_the_recall_target)
{
    static const char *const codecs[][2] = {
        { "f16", "sign > f16 > originals" },
        { "pq64", "pq64 > f32 > originals" },
        { "pq16_8bit", "pq16_8bit > f32 > originals" },
        { "tt", "tt > f32 > originals" },
        { "none", "f32 > originals" },
    };
    fixture f = table_of(CLOUD_EMBEDDINGS, 128, 2000);
    for (size_t i = 0; i < VV_COUNT(codecs); i++) {
        wait_hours(1000);
        fixture_set(&f, "cold_codec", codecs[i][0]);
        assert_int_equal(count_moves(&f, true), 2);
        assert_int_equal(count_moves(&f, true), 0);
        assert_true(cloud_recall(&f, CLOUD_EMBEDDINGS, 2000, 40, VARVE_BALANCED, codecs[i][1]) >=
                    0.98);
    }
    fixture_destroy(&f);
}

TEST(a_hot_tenant_keeps_only_its_own_chunk_hot)
{
    fixture f = table_of(CLOUD_EMBEDDINGS, 64, 5000);
    wait_hours(800);
    fixture reader = { .path = f.path, .dims = f.dims, .clock_ns = &clock_ns };
    fixture_reopen(&reader, VARVE_OPEN_READ);
    ask(&reader, "tenant = 2", "hot");
    ask(&reader, "tenant = 2", "hot");
    fixture_close(&reader);
    fixture_reopen(&f, VARVE_OPEN_WRITE);

    assert_int_equal(count_moves(&f, true), 4);
    assert_int_equal(tier_rows(&f, HOT), 1000);
    assert_int_equal(tier_fact(&f, HOT, "uses", NULL).as.u, 2);
    assert_int_equal(tier_fact(&f, COLD, "idle_seconds", NULL).as.i, 800 * 3600);
    assert_int_equal(count_files(&f, ".sq8"), 0);
    ask(&f, "tenant = 2", "hot");
    ask(&f, "tenant = 3", "cold");
    fixture_destroy(&f);
}

TEST(a_cycle_does_bounded_work_and_promotes_what_is_used)
{
    fixture f = table_of(CLOUD_EMBEDDINGS, 64, 5000);
    fixture_set(&f, "demote_rows", "1001");
    wait_hours(200);
    assert_int_equal(count_moves(&f, false), 2);
    assert_int_equal(count_moves(&f, false), 2);
    assert_int_equal(count_moves(&f, false), 1);

    ask(&f, "tenant = 0", "cool");
    wait_hours(2);
    ask(&f, "tenant IN (1, 4)", "cool");
    assert_int_equal(count_moves(&f, false), 1);
    assert_int_equal(count_moves(&f, true), 1);
    ask(&f, "tenant = 4", "hot");
    assert_int_equal(tier_rows(&f, COOL), 3000);

    varve_value key = vv_int(3500);
    assert_ok(varve_tier_promote(f.table, &key, 1, NULL, NULL, ERR));
    assert_int_equal(count_moves(&f, true), 0);
    ask(&f, "tenant = 3", "hot");
    key = vv_int(-1);
    assert_fails(varve_tier_promote(f.table, &key, 1, NULL, NULL, ERR), VARVE_NOT_FOUND, "key -1");
    fixture_destroy(&f);
}

TEST(the_background_moves_chunks_by_itself)
{
    fixture f = table_of(CLOUD_EMBEDDINGS, 64, 2000);
    f.background = true;
    fixture_reopen(&f, VARVE_OPEN_WRITE);
    wait_hours(30);
    fixture_set(&f, "warm_codec", "f16");
    for (int i = 0; i < 6000 && tier_rows(&f, WARM) == 0; i++)
        vv_sleep_ms(10);
    tier_fact(&f, WARM, "codec", "f16");
    assert_int_equal(tier_rows(&f, WARM), 2000);
    fixture_destroy(&f);
}

TEST(auto_takes_trains_for_smooth_signals)
{
    fixture f = table_of(CLOUD_SIGNALS, 768, 2000);
    wait_hours(200);
    assert_int_equal(count_moves(&f, true), 2);
    tier_fact(&f, COOL, "codec", "tt");
    assert_true(tier_fact(&f, COOL, "recall", NULL).as.f > 0.94);
    assert_true(cloud_recall(&f, CLOUD_SIGNALS, 2000, 10, VARVE_FAST, "tt") > 0.94);
    wait_hours(1000);
    assert_int_equal(count_moves(&f, true), 2);
    tier_fact(&f, COLD, "codec", "tt");
    fixture_destroy(&f);
}

TEST(too_few_rows_get_a_simpler_codec)
{
    static const struct {
        size_t n_rows;
        bool equal;
        const char *codec;
    } days[] = { { 1, false, "sq8" },
                 { 100, false, "sq8" },
                 { 255, false, "sq8" },
                 { 256, false, "pq16_8bit" },
                 { 300, true, "pq16_8bit" } };
    for (size_t i = 0; i < VV_COUNT(days); i++) {
        fixture f = table_of(CLOUD_EMBEDDINGS, 64, 0);
        point *points = line_points(days[i].n_rows);
        for (size_t j = 0; j < days[i].n_rows && days[i].equal; j++)
            points[j].x = 7;
        fixture_append(&f, points, days[i].n_rows);
        fixture_set(&f, "cold_codec", "pq16_8bit");
        wait_hours(1000);
        varve_result *report = cycle(&f, true);
        assert_true(cell_is(report, "to", 0, "cold") && cell_is(report, "codec", 0, days[i].codec));
        assert_true(cell_is(report, "note", 0,
                            days[i].n_rows < 256 ? "too few rows to train a codebook" : ""));
        assert_int_equal(count_moves(&f, true), 0);
        assert_hits(&f, (question){ .k = 1 }, "0");
        varve_result_free(report);
        free(points);
        fixture_destroy(&f);
    }
}

TEST(pq_takes_any_dimension)
{
    fixture f = table_of(CLOUD_EMBEDDINGS, 7, 0);
    point *points = line_points(300);
    point_arrays rows = points_as_arrays(points, 300, 7);
    float *vectors = (float *)rows.arrays[3].values;
    for (size_t i = 0; i < 300 * 7; i++)
        vectors[i] = i % 7 == 6 ? (float)(i - 6) / 7 : 1;
    assert_ok(varve_upsert(f.table, rows.arrays, 4, 300, ERR));
    fixture_compact(&f, VARVE_COMPACT_ARCHIVE);
    fixture_set(&f, "cold_codec", "pq16");
    wait_hours(1000);
    assert_int_equal(count_moves(&f, true), 1);

    varve_result *hits = NULL;
    const varve_search_options options = { .struct_size = sizeof options, .explain = 1 };
    assert_ok(varve_search(f.table, vectors, 300, 7, 1, &options, &hits, ERR));
    assert_true(cell_is(varve_result_plan(hits), "way", 0, "pq16 > f32 > originals"));
    for (size_t i = 0; i < 300; i++)
        assert_int_equal(cell(hits, "id", i).as.u, i);
    varve_result_free(hits);
    point_arrays_free(&rows);
    free(points);
    fixture_destroy(&f);
}

static vv_buffer newest_codebook(const fixture *f)
{
    const file_list files = list_files(f->path.text);
    size_t i = files.n;
    while (i-- > 0 && !strstr(files.names[i], ".codebook"))
        ;
    assert_true(i < files.n);
    vv_buffer content = test_read_file(vv_path_join(f->path.text, files.names[i]).text);
    content.bytes = 2048; /* centroids, and none of what ties them to a file */
    return content;
}

static bool codebook_changed(const fixture *f, vv_buffer *last)
{
    const vv_buffer now = newest_codebook(f);
    const bool changed = memcmp(now.data, last->data, now.bytes) != 0;
    vv_buffer_free(last);
    *last = now;
    return changed;
}

TEST(codebooks_are_retrained_after_drift_and_on_request)
{
    fixture f = table_of(CLOUD_EMBEDDINGS, 128, 0);
    fixture_set(&f, "chunk_rows", NULL);
    fixture_set(&f, "cold_codec", "pq16");
    vv_buffer book = { 0 };
    for (size_t batch = 0; batch < 3; batch++) {
        cloud_append(&f, batch < 2 ? CLOUD_EMBEDDINGS : CLOUD_SPIKES, batch * 2000, 2000, 2000);
        wait_hours(1000);
        assert_int_equal(count_moves(&f, true), 1);
        if (batch == 0)
            book = newest_codebook(&f);
        assert_int_equal(codebook_changed(&f, &book), batch == 2);
    }
    varve_result *report = NULL;
    const varve_tier_options options = { .struct_size = sizeof options, .train_rows = 500 };
    assert_ok(varve_tier_retrain(f.table, &options, &report, ERR));
    assert_int_equal(varve_result_rows(report), 3);
    assert_true(codebook_changed(&f, &book));
    varve_result_free(report);
    vv_buffer_free(&book);
    fixture_destroy(&f);
}

static void assert_lossy(const fixture *f, const char *where)
{
    varve_result *hits = NULL;
    assert_fails(cloud_try_search(f, CLOUD_EMBEDDINGS, 7, where, VARVE_EXACT, &hits), VARVE_INVALID,
                 "dropped");
    hits = cloud_search(f, CLOUD_EMBEDDINGS, 7, where, VARVE_BALANCED);
    assert_int_equal(varve_result_rows(hits), 10);
    assert_int_equal(cell(hits, "id", 0).as.i, 7);
    for (size_t i = 0; i < 10; i++)
        assert_false(cell(hits, "is_exact", i).as.i);
    varve_result_free(hits);
}

TEST(dropped_originals_never_pass_for_originals)
{
    static const char *const codecs[] = { "sq8", "f16", "pq16", "tt" };
    for (size_t i = 0; i < VV_COUNT(codecs); i++) {
        fixture f = table_of(CLOUD_EMBEDDINGS, 128, 4000);
        const uint64_t bytes = fixture_bytes(&f);
        fixture_set(&f, "cold_codec", codecs[i]);
        fixture_set(&f, "cold_originals", "drop");
        wait_hours(1000);
        ask(&f, "tenant = 3", "hot");
        assert_int_equal(count_moves(&f, true), 3);
        assert_true(fixture_bytes(&f) < bytes || strcmp(codecs[i], "tt") == 0);
        assert_int_equal(count_files(&f, ".vectors"), 1);
        assert_lossy(&f, "tenant = 0");
        varve_result_free(cloud_search(&f, CLOUD_EMBEDDINGS, 7, "tenant = 3", VARVE_EXACT));

        const varve_value key = vv_int(7);
        const int64_t zero = 0;
        const varve_array change[] = { { .name = "id", .type = VARVE_INT64, .values = &key.as.i },
                                       { .name = "tenant", .type = VARVE_INT64, .values = &zero } };
        assert_fails(varve_tier_promote(f.table, &key, 1, NULL, NULL, ERR), VARVE_INVALID,
                     "dropped");
        assert_fails(varve_update(f.table, change, 2, 1, NULL, ERR), VARVE_INVALID,
                     "must give column \"v\"");

        fixture_set(&f, "cold_originals", "keep");
        assert_int_equal(fixture_delete(&f, "id % 2 = 0"), 2000);
        cloud_append(&f, CLOUD_EMBEDDINGS, 4000, 2000, 1000);
        fixture_compact(&f, VARVE_COMPACT_FULL);
        fixture_reopen(&f, VARVE_OPEN_WRITE);
        assert_int_equal(tier_fact(&f, COLD, "lossy_rows", NULL).as.u, 1500);
        tier_fact(&f, COLD, "codec", codecs[i]);
        assert_lossy(&f, "tenant = 0");
        assert_sound(f.db);
        fixture_destroy(&f);
    }
}

static void damage_all(const fixture *f, const char *extension)
{
    const file_list files = list_files(f->path.text);
    for (size_t i = 0; i < files.n; i++) {
        const vv_path path = vv_path_join(f->path.text, files.names[i]);
        if (!strstr(files.names[i], extension))
            continue;
        vv_buffer content = test_read_file(path.text);
        ((uint8_t *)content.data)[content.bytes / 2] ^= 1;
        test_write_file(path.text, content.data, content.bytes);
        vv_buffer_free(&content);
    }
}

TEST(damaged_codes_and_codebooks_are_rebuilt)
{
    static const char *const kinds[] = { ".blocks", ".codes", ".codebook" };
    fixture f = table_of(CLOUD_EMBEDDINGS, 128, 2000);
    for (size_t i = 0; i < VV_COUNT(kinds); i++) {
        const char *way = i ? "pq32 > f32 > originals" : "sign > sq8 > originals";
        wait_hours(i ? 1000 : 0);
        count_moves(&f, true);
        fixture_close(&f);
        damage_all(&f, kinds[i]);
        fixture_reopen(&f, VARVE_OPEN_WRITE);
        assert_true(
            cloud_recall(&f, CLOUD_EMBEDDINGS, 2000, 3, VARVE_BALANCED, "f32 > originals") == 1);
        wait_hours(i ? 1000 : 0);
        fixture_compact(&f, VARVE_COMPACT_DUE);
        assert_sound(f.db);
        assert_true(cloud_recall(&f, CLOUD_EMBEDDINGS, 2000, 20, VARVE_BALANCED, way) >= 0.98);
    }
    fixture_destroy(&f);
}

TEST(a_damaged_table_is_skipped_with_the_reason)
{
    fixture f = table_of(CLOUD_EMBEDDINGS, 64, 2000);
    fixture_close(&f);
    damage_all(&f, ".vectors");
    fixture_reopen(&f, VARVE_OPEN_WRITE);
    wait_hours(1000);
    const size_t n_files = list_files(f.path.text).n;
    assert_fails(varve_tier_cycle(f.table, NULL, NULL, ERR), VARVE_CORRUPT,
                 "fails its integrity check");
    assert_fails(varve_tier_cycle(f.table, NULL, NULL, ERR), VARVE_CORRUPT, ".vectors is damaged");
    assert_int_equal(list_files(f.path.text).n, n_files);
    fixture_destroy(&f);
}

TEST(bad_settings_are_refused)
{
    static const char *const bad[][3] = {
        { "cool_after", "1h", "out of order: cool_after is 3600 s, less than warm_after" },
        { "warm_codec", "pq17", "no codec" },
        { "cold_originals", "no", "keep or drop" },
        { "mode", "quick", "exact, balanced or fast" },
        { "recall", "1.5", "at most 1" },
        { "cold_codek", "sq8", "did you mean \"cold_codec\"" },
    };
    fixture f = table_of(CLOUD_EMBEDDINGS, 64, 1000);
    for (size_t i = 0; i < VV_COUNT(bad); i++)
        assert_fails(varve_table_set(f.table, &(varve_setting){ bad[i][0], bad[i][1] }, 1, ERR),
                     VARVE_INVALID, bad[i][2]);
    const varve_setting nothing[] = { { "cold_codec", "none" }, { "cold_originals", "drop" } };
    assert_fails(varve_table_set(f.table, nothing, 2, ERR), VARVE_INVALID, "nothing would be left");
    fixture_set(&f, "cool_after", "24h");
    fixture_set(&f, "warm_after", "0");
    fixture_set(&f, "mode", "exact");
    assert_true(cloud_recall(&f, CLOUD_EMBEDDINGS, 1000, 1, VARVE_MODE_DEFAULT,
                             "sq4 > sq8 > originals") == 1);
    fixture_destroy(&f);
}

TEST(a_table_ten_times_the_limit_is_searched_within_it)
{
    enum { LIMIT = 16 << 20, ROWS = 30000 };
    fixture f = table_of(CLOUD_EMBEDDINGS, 1024, ROWS);
    assert_true(fixture_bytes(&f) > 10 * LIMIT);
    fixture small = { .dims = f.dims };
    const varve_open_options options = { .struct_size = sizeof options,
                                         .access = VARVE_OPEN_READ,
                                         .memory_limit = LIMIT };
    assert_ok(varve_open(f.path.text, &options, &small.db, ERR));
    assert_ok(varve_table_open(small.db, "t", &small.table, ERR));
    for (int64_t query = -1; query >= -12; query--) {
        const char *where = query % 3 == 0 ? NULL : query % 3 == -1 ? "id % 7 = 1" : "tenant > 10";
        const varve_mode mode = query % 2 ? VARVE_EXACT : VARVE_BALANCED;
        varve_result *wanted = cloud_search(&f, CLOUD_EMBEDDINGS, query, where, VARVE_EXACT);
        varve_result *got = cloud_search(&small, CLOUD_EMBEDDINGS, query, where, mode);
        for (size_t i = 0; i < (mode == VARVE_EXACT ? 10 : 1); i++)
            assert_int_equal(cell(got, "id", i).as.i, cell(wanted, "id", i).as.i);
        assert_in_range(varve_cached_bytes(small.db), LIMIT / 4, LIMIT);
        varve_result_free(wanted);
        varve_result_free(got);
    }
    assert_true(varve_cached_bytes(f.db) > 4 * LIMIT);
    fixture_close(&small);
    fixture_destroy(&f);
}

int main(void)
{
    skip_syncs();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(idle_chunks_cool_and_keep_their_recall),
        cmocka_unit_test(every_codec_meets_the_recall_target),
        cmocka_unit_test(a_hot_tenant_keeps_only_its_own_chunk_hot),
        cmocka_unit_test(a_cycle_does_bounded_work_and_promotes_what_is_used),
        cmocka_unit_test(the_background_moves_chunks_by_itself),
        cmocka_unit_test(auto_takes_trains_for_smooth_signals),
        cmocka_unit_test(too_few_rows_get_a_simpler_codec),
        cmocka_unit_test(pq_takes_any_dimension),
        cmocka_unit_test(codebooks_are_retrained_after_drift_and_on_request),
        cmocka_unit_test(dropped_originals_never_pass_for_originals),
        cmocka_unit_test(damaged_codes_and_codebooks_are_rebuilt),
        cmocka_unit_test(a_damaged_table_is_skipped_with_the_reason),
        cmocka_unit_test(bad_settings_are_refused),
        cmocka_unit_test(a_table_ten_times_the_limit_is_searched_within_it),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* Rows without originals, whether a tier dropped them or a backup made tensor trains of them, must
 * never come back as originals. */
#include <math.h>

#include "codecs/error.h"
#include "tests/store/backup/backups.h"
#include "tests/support/cloud.h"

enum { DIMS = 128, ROWS = 300, TENANT_ROWS = 100 };

static varve_result *row_of(const fixture *f, int64_t id)
{
    varve_result *row = NULL;
    assert_ok(varve_get(f->table, (varve_value[]){ vv_int(id) }, 1, NULL, 0, &row, ERR));
    return row;
}

static double gap_between(const fixture *a, const fixture *b, int64_t id)
{
    varve_result *x = row_of(a, id);
    varve_result *y = row_of(b, id);
    const double gap =
        vv_relative_error(cell(x, "v", 0).as.vector, cell(y, "v", 0).as.vector, DIMS);
    varve_result_free(x);
    varve_result_free(y);
    return gap;
}

/* Ids from `first` to `end` - 1 have no originals, and all the others have. */
static void assert_lossy(const fixture *f, int64_t first, int64_t end)
{
    varve_result *hits = fixture_search(f, (question){ .k = VARVE_ALL });
    assert_int_equal(varve_result_rows(hits), ROWS);
    for (size_t i = 0; i < ROWS; i++) {
        const int64_t id = cell(hits, "id", i).as.i;
        assert_int_equal(cell(hits, "is_exact", i).as.i, id < first || id >= end);
    }
    varve_result_free(hits);
    assert_fails(cloud_try_search(f, CLOUD_SIGNALS, -1, NULL, VARVE_EXACT, &hits), VARVE_INVALID,
                 "needs the originals");
    assert_sound(f->db);
}

static void assert_cold_codec(const fixture *f, const char *codec)
{
    varve_result *tiers = NULL;
    assert_ok(varve_table_tiers(f->table, &tiers, ERR));
    assert_true(cell_is(tiers, "codec", 3, codec));
    varve_result_free(tiers);
}

/* Every row that is in the table goes cold and loses its originals. */
static void drop_originals(fixture *f)
{
    const varve_setting settings[] = { { "warm_after", "0s" },
                                       { "cool_after", "0s" },
                                       { "cold_after", "0s" },
                                       { "cold_codec", "sq8" },
                                       { "cold_originals", "drop" } };
    assert_ok(varve_table_set(f->table, settings, VV_COUNT(settings), ERR));
    assert_ok(varve_tier_cycle(f->table, NULL, NULL, ERR));
}

TEST(dropped_originals_stay_dropped)
{
    fixture f = fixture_create(DIMS, VARVE_L2SQ);
    cloud_append(&f, CLOUD_EMBEDDINGS, 100, 100, TENANT_ROWS);
    const vv_path before = back_up(f.db, NULL, 0);
    drop_originals(&f);
    cloud_append(&f, CLOUD_EMBEDDINGS, 0, 100, TENANT_ROWS);
    cloud_append(&f, CLOUD_EMBEDDINGS, 200, 100, TENANT_ROWS);
    const vv_path delta = back_up(f.db, FILES(before.text));
    assert_int_equal(count_in(before.text, "lossy_rows"), 0);
    assert_int_equal(count_in(delta.text, "lossy_rows"), 100);
    assert_int_equal(count_in(back_up(f.db, FILES(before.text, delta.text)).text, "puts"), 0);

    const vv_path merged = test_path("merged");
    assert_ok(varve_backup_merge(FILES(before.text, delta.text), merged.text, NULL, NULL, ERR));
    fixture copy = restored(FILES(merged.text));
    copy.dims = DIMS;
    assert_lossy(&copy, 100, 200);
    assert_cold_codec(&copy, "f16");
    for (int64_t id = 0; id < ROWS; id++)
        assert_true(gap_between(&f, &copy, id) <= (id / 100 == 1 ? 0x1p-11 : 0));

    for (int64_t id = 99; id <= 100; id++) {
        varve_result *row = NULL;
        assert_ok(
            varve_backup_get(FILES(merged.text), "t", (varve_value[]){ vv_int(id) }, 1, &row, ERR));
        assert_int_equal(cell(row, "has_originals", 0).as.i, id == 99);
        varve_result_free(row);
    }
    fixture_destroy(&copy);
    fixture_destroy(&f);
}

TEST(a_row_whose_decoding_is_written_anew_is_a_change)
{
    fixture f = fixture_create(DIMS, VARVE_L2SQ);
    cloud_append(&f, CLOUD_EMBEDDINGS, 0, 40, TENANT_ROWS);
    drop_originals(&f);
    const vv_path full = back_up(f.db, NULL, 0);
    varve_result *row = row_of(&f, 7);
    const varve_array arrays[] = { *varve_result_find(row, "id"), *varve_result_find(row, "v") };
    assert_ok(varve_update(f.table, arrays, 2, 1, NULL, ERR));
    varve_result_free(row);
    const vv_path delta = back_up(f.db, FILES(full.text));
    assert_int_equal(count_in(delta.text, "puts"), 1);
    assert_int_equal(count_in(delta.text, "lossy_rows"), 0);
    fixture_destroy(&f);
}

TEST(exports_cursors_and_look_ups_count_decoded_rows)
{
    fixture f = fixture_create(DIMS, VARVE_L2SQ);
    cloud_append(&f, CLOUD_EMBEDDINGS, 0, 40, TENANT_ROWS);
    fixture_append(&f, &(point){ .id = 40, .is_null = true }, 1);
    drop_originals(&f);
    fixture_upsert(&f, &(point){ .id = 3 }, 1);
    varve_result *report = NULL;
    assert_ok(varve_export(f.table, test_path("a.jsonl").text, NULL, &report, ERR));
    assert_true(cell(report, "rows", 0).as.i == 41 && cell(report, "lossy_rows", 0).as.i == 39);
    varve_result_free(report);

    static const char *const columns[] = { "id", "v" };
    for (uint32_t n = 1; n <= 2; n++) {
        const varve_scan_options o = {
            .struct_size = sizeof o, .batch_rows = 5, .select = columns, .n_select = n
        };
        varve_cursor *cursor = NULL;
        varve_result *rows = NULL;
        assert_ok(varve_scan(f.table, &o, &cursor, ERR));
        assert_ok(varve_cursor_next(cursor, &rows, ERR));
        assert_int_equal(varve_cursor_lossy_rows(cursor), n == 2 ? 4 : 0);
        assert_int_equal(varve_result_lossy_rows(rows), n == 2 ? 4 : 0);
        varve_result_free(rows);
        for (int64_t id = 2; id <= 41; id++) { /* 3 is new, 40 is NULL and 41 is missing */
            const varve_value key = vv_int(id);
            assert_ok(varve_get(f.table, &key, 1, columns, n, &rows, ERR));
            assert_int_equal(varve_result_lossy_rows(rows), n == 2 && id != 3 && id < 40);
            varve_result_free(rows);
        }
        varve_cursor_close(cursor);
    }
    fixture_destroy(&f);
}

TEST(trains_report_the_error_that_a_restore_has)
{
    static const struct {
        cloud_shape shape;
        const char *preset, *codec;
        double least_ratio, least_error, most_error;
    } cases[] = {
        { CLOUD_SIGNALS, "balanced", "tt_high_accuracy", 2.5, 0, 1e-4 },
        { CLOUD_SIGNALS, "high_accuracy", "tt_high_accuracy", 2.5, 0, 1e-5 },
        { CLOUD_EMBEDDINGS, "HIGH_COMPRESSION", "f16", 1, 0.1, 0.9 },
    };
    for (size_t i = 0; i < VV_COUNT(cases); i++) {
        fixture f = fixture_create(DIMS, VARVE_L2SQ);
        cloud_append(&f, cases[i].shape, 0, ROWS, TENANT_ROWS);
        const vv_path path = test_path("trains");
        const varve_backup_options options = { .struct_size = sizeof options,
                                               .tt = cases[i].preset };
        varve_result *report = NULL;
        assert_ok(varve_backup(f.db, path.text, &options, &report, ERR));
        const double mean = cell(report, "mean_error", 0).as.f;
        const double most = cell(report, "max_error", 0).as.f;
        assert_int_equal(cell(report, "lossy_rows", 0).as.u, ROWS);
        assert_true(cell(report, "tt_ratio", 0).as.f >= cases[i].least_ratio);
        assert_true(cases[i].least_error < mean && mean <= most && most <= cases[i].most_error);
        assert_int_equal(count_in(path.text, "max_error"), cell(report, "max_error", 0).as.u);
        varve_result_free(report);

        fixture copy = restored(FILES(path.text));
        copy.dims = DIMS;
        assert_lossy(&copy, 0, ROWS);
        assert_cold_codec(&copy, cases[i].codec);
        double sum = 0;
        for (int64_t id = 0; id < ROWS; id++)
            sum += gap_between(&f, &copy, id);
        assert_true(fabs(sum / ROWS - mean) <= 0.01 * mean + 1e-6);
        fixture_destroy(&copy);
        fixture_destroy(&f);
    }
}

TEST(trains_chain_with_trains_and_with_originals)
{
    fixture f = fixture_create(DIMS, VARVE_L2SQ);
    cloud_append(&f, CLOUD_SIGNALS, 0, 200, TENANT_ROWS);
    const vv_path plain = back_up(f.db, NULL, 0);
    const vv_path trains = test_path("trains");
    const vv_path delta = test_path("delta");
    varve_backup_options options = { .struct_size = sizeof options, .tt = "balanced" };
    assert_ok(varve_backup_merge(FILES(plain.text), trains.text, &options, NULL, ERR));
    cloud_append(&f, CLOUD_SIGNALS, 200, 100, TENANT_ROWS);
    options.base = (const char *const[]){ trains.text };
    options.n_base = 1;
    assert_ok(varve_backup(f.db, delta.text, &options, NULL, ERR));
    assert_int_equal(count_in(delta.text, "puts"), 100);
    assert_fails(varve_backup_merge(FILES(plain.text, delta.text), NULL, NULL, NULL, ERR),
                 VARVE_WRONG_BASE, "wrong base");

    /* A delta that is not asked to be lossy brings the originals back. */
    const vv_path exact = back_up(f.db, FILES(trains.text, delta.text));
    assert_int_equal(count_in(exact.text, "puts"), ROWS);
    assert_int_equal(count_in(exact.text, "lossy_rows"), 0);

    varve_restore_options small = { .struct_size = sizeof small, .codec = "pq32" };
    fixture copy = { .path = test_path("copy"), .dims = DIMS };
    assert_ok(varve_restore(copy.path.text, FILES(trains.text, delta.text), &small, NULL, ERR));
    fixture_reopen(&copy, VARVE_OPEN_READ);
    assert_lossy(&copy, 0, ROWS);
    assert_cold_codec(&copy, "pq32");

    small.codec = "zip";
    options.tt = "best";
    assert_fails(varve_restore(test_path("x").text, FILES(trains.text), &small, NULL, ERR),
                 VARVE_INVALID, "no codec");
    assert_fails(varve_backup(f.db, test_path("x").text, &options, NULL, ERR), VARVE_INVALID,
                 "found \"best\"");
    fixture_destroy(&copy);
    fixture_destroy(&f);
}

TEST(trains_take_null_zero_and_extreme_vectors)
{
    fixture f = fixture_create(3, VARVE_L2SQ);
    fixture_append(&f,
                   (point[]){ { .id = 0, .is_null = true },
                              { .id = 1 },
                              { 2, 3e38F, -3e38F, 0, 0, false },
                              { .id = 3, .x = 1e-44F } },
                   4);
    const vv_path path = test_path("trains");
    const varve_backup_options options = { .struct_size = sizeof options, .tt = "balanced" };
    assert_ok(varve_backup(f.db, path.text, &options, NULL, ERR));
    assert_int_equal(count_in(path.text, "lossy_rows"), 3);
    fixture copy = restored(FILES(path.text));
    for (int64_t id = 0; id < 4; id++) {
        varve_result *given = row_of(&f, id);
        varve_result *found = row_of(&copy, id);
        assert_int_equal(cell(found, "v", 0).type, id ? VARVE_VECTOR : VARVE_NULL);
        assert_true(!id || vv_relative_error(cell(given, "v", 0).as.vector,
                                             cell(found, "v", 0).as.vector, 3) < 1e-3);
        varve_result_free(given);
        varve_result_free(found);
    }
    fixture_destroy(&copy);
    fixture_destroy(&f);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(dropped_originals_stay_dropped),
        cmocka_unit_test(a_row_whose_decoding_is_written_anew_is_a_change),
        cmocka_unit_test(exports_cursors_and_look_ups_count_decoded_rows),
        cmocka_unit_test(trains_report_the_error_that_a_restore_has),
        cmocka_unit_test(trains_chain_with_trains_and_with_originals),
        cmocka_unit_test(trains_take_null_zero_and_extreme_vectors),
    };
    skip_syncs();
    return cmocka_run_group_tests(tests, NULL, NULL);
}

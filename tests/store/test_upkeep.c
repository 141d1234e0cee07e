/* What writes, retention and compaction do to rows, batches and files, at small sizes and large. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

#include "host/api/handles.h"
#include "store/archive.h"
#include "tests/store/story.h"
#include "tests/support/cloud.h"
#include "tests/support/faults.h"

static uint64_t batch_fact(const fixture *f, size_t batch, const char *fact)
{
    varve_result *batches = NULL;
    assert_ok(varve_table_batches(f->table, &batches, ERR));
    const uint64_t value = cell(batches, fact, batch).as.u;
    varve_result_free(batches);
    return value;
}

static bool exists(vv_path path)
{
    return access(path.text, F_OK) == 0;
}

/* The fixture's table, of LINE(n) with `rows_a_day`, in the log or in the archive. */
static fixture line_table(size_t n, size_t rows_a_day, bool live, uint32_t batch_rows)
{
    point *points = line_points(n);
    for (size_t i = 0; i < n; i++)
        points[i].day = (int64_t)(i / rows_a_day);
    fixture f = fixture_create(STORY_DIMS, VARVE_L2SQ);
    f.batch_rows = batch_rows;
    (live ? fixture_upsert : fixture_append)(&f, points, n);
    free(points);
    return f;
}

/* ---- Retention ---------------------------------------------------------------------------- */

static size_t count_with_key(const fixture *f, int64_t id)
{
    varve_result *found = NULL;
    assert_ok(varve_get(f->table, &(varve_value){ .type = VARVE_INT64, .as.i = id }, 1, NULL, 0,
                        &found, ERR));
    const size_t n = varve_result_rows(found);
    varve_result_free(found);
    return n;
}

static void assert_first_row(const fixture *f, int64_t id, uint64_t n_rows)
{
    char text[24];
    snprintf(text, sizeof text, "%d", (int)id);
    assert_hits(f, (question){ .k = 1 }, text);
    assert_int_equal(count_with_key(f, id - 1), 0);
    assert_int_equal(count_with_key(f, id), 1);
    assert_int_equal(fixture_rows(f), n_rows);
    varve_cursor *cursor = NULL;
    assert_ok(varve_scan(f->table, NULL, &cursor, ERR));
    assert_int_equal(varve_cursor_rows(cursor), n_rows);
    varve_cursor_close(cursor);
}

static void expire(bool live)
{
    const int64_t day_ns = INT64_C(1000000) * DAY_MS;
    _Atomic int64_t clock_ns = 15 * day_ns;
    fixture f = line_table(2000, 100, live, 0);
    f.clock_ns = &clock_ns;
    fixture_reopen(&f, VARVE_OPEN_WRITE);
    fixture_set(&f, "ttl", "10d");
    assert_first_row(&f, 500, 1500);
    clock_ns++;
    assert_first_row(&f, 600, 1400);
    assert_hits(&f, (question){ .k = 1, .where = "ts > now() - INTERVAL '2 days'" }, "1400");

    /* An expired row is not there to delete, or to clash with. */
    assert_int_equal(fixture_delete(&f, "id < 601"), 1);
    point_arrays again = points_as_arrays(&(point){ .id = 5, .x = 5000, .day = 19 }, 1, f.dims);
    assert_ok(varve_insert(f.table, again.arrays, VV_COUNT(again.arrays), 1, ERR));
    point_arrays_free(&again);

    fixture_compact(&f, VARVE_COMPACT_ARCHIVE);
    const uint64_t bytes = fixture_bytes(&f);
    clock_ns = 28 * day_ns;
    fixture_compact(&f, VARVE_COMPACT_DUE);
    assert_first_row(&f, 1800, 201);
    assert_true(fixture_bytes(&f) < bytes / 4);
    clock_ns = 40 * day_ns;
    fixture_compact(&f, VARVE_COMPACT_DUE);
    assert_int_equal(list_files(f.path.text).n, 2); /* the manifest and the lock */
    fixture_destroy(&f);
}

TEST(an_expired_row_is_never_returned_and_its_space_comes_back)
{
    expire(true);
    expire(false);
}

/* ---- Live batches ------------------------------------------------------------------------- */

TEST(a_row_is_updated_in_place_unless_a_snapshot_sees_it)
{
    fixture f = line_table(10, 10, true, 0);
    for (int i = 0; i < 100; i++)
        fixture_upsert(&f, &(point){ .id = 4, .x = (float)(100 + i) }, 1);
    assert_int_equal(batch_fact(&f, 0, "rows"), 10);
    assert_int_equal(batch_fact(&f, 0, "deleted"), 0);

    varve_cursor *cursor = NULL;
    varve_result *rows = NULL;
    assert_ok(varve_scan(f.table, NULL, &cursor, ERR));
    fixture_upsert(&f, &(point){ .id = 4, .x = -1 }, 1);
    assert_int_equal(batch_fact(&f, 0, "deleted"), 1);
    assert_ok(varve_cursor_next(cursor, &rows, ERR));
    assert_true(cell(rows, "v", 4).as.vector[0] == 199);
    varve_result_free(rows);
    varve_cursor_close(cursor);

    fixture_upsert(&f, &(point){ .id = 4, .x = -2 }, 1);
    assert_int_equal(batch_fact(&f, 0, "deleted"), 0);
    assert_hits(&f, (question){ .x = -2, .k = 2 }, "4:0 0:4");
    fixture_destroy(&f);
}

TEST(a_live_batch_is_freed_once_it_is_empty)
{
    fixture f = fixture_create(STORY_DIMS, VARVE_L2SQ);
    fixture_set(&f, "live_rows", "10");
    assert_ok(story_upsert(&f, 0, 10, 1));
    const vv_path first_log = file_ending(f.path.text, ".log");
    assert_ok(story_upsert(&f, 0, 10, 2));
    assert_ok(story_upsert(&f, 0, 10, 3));
    assert_false(exists(first_log));

    assert_int_equal(fixture_delete(&f, "TRUE"), 10);
    fixture_compact(&f, VARVE_COMPACT_DUE);
    assert_int_equal(fixture_batches(&f), 0);
    assert_int_equal(list_files(f.path.text).n, 2);
    fixture_destroy(&f);
}

TEST(a_writer_that_never_compacts_keeps_few_logs_open)
{
    fixture f = fixture_create(2, VARVE_L2SQ);
    fixture_set(&f, "live_rows", "1");
    for (int64_t id = 0; id < 140; id++)
        fixture_upsert(&f, &(point){ .id = id }, 1);
    assert_in_range(fixture_batches(&f), 1, 66);
    assert_int_equal(fixture_rows(&f), 140);
    fixture_destroy(&f);
}

/* Such a call goes past the log, and its vectors through a spool. */
TEST(a_call_too_large_for_a_live_batch_is_still_atomic)
{
    enum { N = 520 };
    point *points = line_points(N);
    fixture f = fixture_create(VARVE_MAX_DIMS, VARVE_L2SQ);
    fixture_upsert(&f, &(point){ .id = N - 1, .x = -1 }, 1);
    point_arrays rows = points_as_arrays(points, N, f.dims);
    assert_fails(varve_insert(f.table, rows.arrays, VV_COUNT(rows.arrays), N, ERR), VARVE_EXISTS,
                 "row 520 of 520");
    varve_status st = VARVE_IO;
    for (size_t n = 0; st != VARVE_OK; n += test_is_long() ? 1 : 1 + 9 * n) {
        assert_hits(&f, (question){ .k = 2 }, "519:1");
        assert_no_strays(&f);
        faults_begin(FAULT_FULL_DISK, n);
        st = varve_upsert(f.table, rows.arrays, VV_COUNT(rows.arrays), N, ERR);
        (void)faults_end();
        if (st != VARVE_OK && strstr(test_error.message, "may or may not")) {
            fixture_reopen(&f, VARVE_OPEN_WRITE);
            break;
        }
    }
    assert_int_equal(batch_fact(&f, 0, "live"), 0);
    assert_int_equal(fixture_rows(&f), N);
    assert_hits(&f, (question){ .x = N, .k = 2 }, "519:1 518:4");
    point_arrays_free(&rows);
    free(points);
    fixture_destroy(&f);
}

/* ---- What is not rewritten ------------------------------------------------------------------ */

TEST(late_rows_leave_a_large_batch_alone)
{
    fixture f = line_table(5000, 100, false, 0);
    const vv_path large = file_ending(f.path.text, ".batch");
    for (int64_t i = 0; i < 20; i++) {
        fixture_upsert(
            &f, (point[]){ { .id = i, .x = -9, .day = 7 }, { .id = 5000 + i, .x = -9, .day = 3 } },
            2);
        fixture_compact(&f, VARVE_COMPACT_ARCHIVE);
        fixture_compact(&f, VARVE_COMPACT_DUE);
        assert_int_equal(fixture_rows(&f), 5001 + i);
    }
    assert_true(exists(large));
    assert_in_range(fixture_batches(&f), 2, 4);
    assert_hits(&f, (question){ .k = 2, .where = "ts = '1970-01-04'" }, "5000 5001");
    fixture_destroy(&f);
}

TEST(adding_and_dropping_a_column_rewrite_nothing)
{
    fixture f = line_table(100, 10, false, 0);
    const file_list before = list_files(f.path.text);
    varve_column_def def = { .struct_size = sizeof def, .name = "n", .type = VARVE_INT32 };
    for (def.default_value = vv_int(7); def.default_value.as.i <= 8; def.default_value.as.i++) {
        assert_ok(varve_table_add_column(f.table, &def, ERR));
        assert_hits(&f, (question){ .k = 1, .where = "n = 7" },
                    def.default_value.as.i == 7 ? "0" : "");
        assert_ok(varve_table_drop_column(f.table, "n", ERR));
    }
    const file_list after = list_files(f.path.text);
    assert_int_equal(after.n, before.n);
    for (size_t i = 0; i < after.n; i++)
        assert_string_equal(after.names[i], before.names[i]);

    /* A vector column has files of its own, which go at once. */
    const vv_path batch = file_ending(f.path.text, ".batch");
    const vv_path originals = file_ending(f.path.text, ".vectors");
    assert_ok(varve_table_drop_column(f.table, "v", ERR));
    assert_true(exists(batch) && !exists(originals));
    assert_sound(f.db);
    fixture_destroy(&f);
}

/* ---- Keys --------------------------------------------------------------------------------- */

static fixture table_with_key(const varve_column_def *columns, uint32_t n_columns, uint32_t n_key)
{
    const char *const key[] = { columns[0].name, columns[n_columns - 1].name };
    const varve_table_def def = { .struct_size = sizeof def,
                                  .columns = columns,
                                  .n_columns = n_columns,
                                  .key = key,
                                  .n_key = n_key };
    fixture f = story_begin();
    assert_ok(story_open(&f));
    assert_ok(varve_table_create(f.db, "t", &def, ERR));
    fixture_reopen(&f, VARVE_OPEN_WRITE);
    return f;
}

/* Keys that a careless comparison would take for each other. */
TEST(keys_may_be_strings_and_have_several_columns)
{
    const varve_column_def columns[] = {
        { .struct_size = sizeof columns[0], .name = "a", .type = VARVE_STRING },
        { .struct_size = sizeof columns[0], .name = "n", .type = VARVE_INT8 },
        { .struct_size = sizeof columns[0], .name = "b", .type = VARVE_STRING },
    };
    /* (ab, c), (a, bc), (, abc), (ab and a zero byte, c), (AB, c) */
    varve_array arrays[] = {
        { "a", VARVE_STRING, .values = "abaab\0AB", .offsets = (uint64_t[]){ 0, 2, 3, 3, 6, 8 } },
        { "b", VARVE_STRING, .values = "cbcabccc", .offsets = (uint64_t[]){ 0, 1, 3, 6, 7, 8 } },
        { "n", VARVE_INT8, .values = (int8_t[]){ 0, 1, 2, 3, 4 } },
    };
    fixture f = table_with_key(columns, 3, 2);
    assert_ok(varve_insert(f.table, arrays, 3, 5, ERR));
    for (size_t round = 0; round < 4; round++) {
        assert_fails(varve_insert(f.table, arrays, 3, 5, ERR), VARVE_EXISTS, "row 1 of 5");
        for (size_t row = 0; row < 5; row++) {
            const varve_value key[] = { varve_array_value(&arrays[0], row),
                                        varve_array_value(&arrays[1], row) };
            varve_result *found = NULL;
            assert_ok(varve_get(f.table, key, 2, NULL, 0, &found, ERR));
            assert_int_equal(cell(found, "n", 0).as.i, row);
            varve_result_free(found);
        }
        if (round % 2)
            assert_ok(varve_upsert(f.table, arrays, 3, 3, ERR));
        else
            fixture_compact(&f, VARVE_COMPACT_ARCHIVE);
        fixture_reopen(&f, VARVE_OPEN_WRITE);
        assert_int_equal(fixture_rows(&f), 5);
    }
    fixture_destroy(&f);
}

TEST(an_aborted_appender_does_not_give_back_a_rowid_in_use)
{
    const varve_column_def column = { .struct_size = sizeof column,
                                      .name = "n",
                                      .type = VARVE_INT64 };
    const varve_array arrays[] = { { "n", VARVE_INT64, .values = (int64_t[]){ 1, 2, 3 } },
                                   { "rowid", VARVE_INT64, .values = (int64_t[]){ 1 } } };
    fixture f = table_with_key(&column, 1, 0);
    varve_appender *appender = NULL;
    assert_ok(varve_append_begin(f.table, NULL, &appender, ERR));
    assert_ok(varve_append(appender, arrays, 1, 3, ERR));
    assert_ok(varve_insert(f.table, arrays, 2, 1, ERR));
    varve_append_abort(appender);
    assert_ok(varve_insert(f.table, arrays, 1, 3, ERR));
    assert_int_equal(fixture_rows(&f), 4);
    fixture_destroy(&f);
}

/* ---- Sizes -------------------------------------------------------------------------------- */

TEST(many_partitions_need_few_open_files)
{
    struct rlimit usual;
    assert_int_equal(getrlimit(RLIMIT_NOFILE, &usual), 0);
    assert_int_equal(setrlimit(RLIMIT_NOFILE, &(struct rlimit){ 256, usual.rlim_max }), 0);
    const uint32_t batch_rows = test_is_long() ? 10 : 125;
    fixture f = line_table(36500, 10, false, batch_rows);
    assert_ok(varve_index_drop(f.table, "v", ERR));
    fixture_reopen(&f, VARVE_OPEN_WRITE);
    assert_int_equal(fixture_batches(&f), 36500 / batch_rows);
    assert_hits(&f, (question){ .k = 10 }, "0 1 2 3 4 5 6 7 8 9");

    /* What the background does unasked leaves one batch, as if all were of one day. */
    fixture_compact(&f, VARVE_COMPACT_DUE);
    assert_int_equal(fixture_batches(&f), 1);
    assert_hits(&f, (question){ .k = 10 }, "0 1 2 3 4 5 6 7 8 9");
    fixture_destroy(&f);
    assert_int_equal(setrlimit(RLIMIT_NOFILE, &usual), 0);
}

/* Every piece is checked before its first use, so the checked ones are those that were read. */
static uint64_t bytes_read(const fixture *f)
{
    vv_snapshot *snapshot = NULL;
    assert_ok(vv_table_snapshot(f->table->store, &snapshot, ERR));
    const vv_archive *archive = snapshot->batches[0].archive;
    uint64_t bytes = 0;
    for (size_t i = 0; i < archive->entry.n_files; i++) {
        const vv_pack *pack = archive->files[i].pack;
        bytes += pack ? vv_round_up(pack->body_bytes, VV_PIECE_BYTES) -
                            pack->n_unchecked * VV_PIECE_BYTES
                      : 0;
    }
    vv_snapshot_release(snapshot);
    return bytes;
}

TEST(a_cold_query_reads_only_its_tenants_share)
{
    fixture f = fixture_create(128, VARVE_L2SQ);
    cloud_append(&f, CLOUD_EMBEDDINGS, 0, 20000, 400);
    const uint64_t share = fixture_bytes(&f) / 50;
    const size_t n_files = list_files(f.path.text).n;
    for (varve_mode mode = VARVE_EXACT; mode <= VARVE_FAST; mode++) {
        fixture_reopen(&f, VARVE_OPEN_READ);
        assert_in_range(bytes_read(&f), 1, 16 * VV_PIECE_BYTES);
        varve_result_free(cloud_search(&f, CLOUD_EMBEDDINGS, -1, "tenant = 17", mode));
        assert_in_range(bytes_read(&f), share / 10, share + share / 4);
    }
    assert_int_equal(list_files(f.path.text).n, n_files);
    fixture_destroy(&f);
}

TEST(sizes_may_pass_32_bits)
{
    if (!test_is_long())
        skip();
    const uint32_t shape[] = { 2800000, 768 };
    const float last[768] = { 3, 4 };
    const vv_path path = test_path("huge.fbin");
    vv_file file;
    assert_ok(vv_file_open(path.text, VV_OPEN_REPLACE, &file, ERR));
    assert_ok(vv_file_write(&file, 0, shape, sizeof shape, ERR));
    assert_ok(
        vv_file_write(&file, sizeof shape + (shape[0] - 1) * sizeof last, last, sizeof last, ERR));
    vv_file_close(&file);

    fixture f = { .path = test_path("db"), .dims = shape[1] };
    assert_ok(story_open(&f));
    assert_ok(varve_import(f.db, "t", &(const char *){ path.text }, 1, NULL, NULL, ERR));
    fixture_reopen(&f, VARVE_OPEN_READ);
    varve_result *hits = fixture_search(&f, (question){ .x = 3, .y = 4, .k = 1 });
    assert_true(cell(hits, "rowid", 0).as.u == shape[0] - 1 && cell(hits, "distance", 0).as.f == 0);
    varve_result_free(hits);
    fixture_destroy(&f);
}

int main(void)
{
    skip_syncs();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_expired_row_is_never_returned_and_its_space_comes_back),
        cmocka_unit_test(a_row_is_updated_in_place_unless_a_snapshot_sees_it),
        cmocka_unit_test(a_live_batch_is_freed_once_it_is_empty),
        cmocka_unit_test(a_writer_that_never_compacts_keeps_few_logs_open),
        cmocka_unit_test(a_call_too_large_for_a_live_batch_is_still_atomic),
        cmocka_unit_test(late_rows_leave_a_large_batch_alone),
        cmocka_unit_test(adding_and_dropping_a_column_rewrite_nothing),
        cmocka_unit_test(keys_may_be_strings_and_have_several_columns),
        cmocka_unit_test(an_aborted_appender_does_not_give_back_a_rowid_in_use),
        cmocka_unit_test(many_partitions_need_few_open_files),
        cmocka_unit_test(a_cold_query_reads_only_its_tenants_share),
        cmocka_unit_test(sizes_may_pass_32_bits),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* Each folder here has a database, backups and trains that one version wrote. Every later version
 * must open them, and find every value. */
#include <string.h>

#include "codecs/error.h"
#include "host/api/handles.h"
#include "store/span.h"
#include "tests/store/kept/census.h"
#include "tests/store/kept/content.h"
#include "tests/store/kept/ledger.h"
#include "tests/support/faults.h"
#include "varve_backup.h"
#include "varve_tt.h"

static const char *const versions[] = { "0.1.0" };

/* What a tensor train and a restore may do to a vector, between them. */
#define MOST_ERROR 1e-3

static vv_path kept_path(size_t version, const char *name)
{
    return vv_path_join(vv_path_join(KEPT, versions[version]).text, name);
}

static vv_path copy_of_database(size_t version)
{
    const vv_path from = kept_path(version, "db");
    const vv_path to = test_path("db");
    const file_list files = list_files(from.text);
    assert_ok(vv_directory_make(to.text, ERR));
    for (size_t i = 0; i < files.n; i++) {
        vv_buffer bytes = test_read_file(vv_path_join(from.text, files.names[i]).text);
        test_write_file(vv_path_join(to.text, files.names[i]).text, bytes.data, bytes.bytes);
        vv_buffer_free(&bytes);
    }
    return to;
}

static int64_t at_birth(void *context)
{
    (void)context;
    return KEPT_BIRTH_NS;
}

static varve_db *open_database(const char *path, varve_access access)
{
    const varve_open_options options = {
        .struct_size = sizeof options, .access = access, .manual = true, .clock = at_birth
    };
    varve_db *db = NULL;
    assert_ok(varve_open(path, &options, &db, ERR));
    return db;
}

/* ---- Values ------------------------------------------------------------------------------- */

static void check_row(size_t table, int64_t number, bool is_lossy, const varve_result *rows,
                      size_t row)
{
    const kept_table *kept = &kept_tables[table];
    assert_int_equal(varve_result_columns(rows), kept->n_columns);
    for (size_t i = 0; i < kept->n_columns; i++) {
        kept_room room;
        const varve_value wanted =
            kept_value(table, i, number, kept_is_revised(table, number), &room);
        const varve_value found = cell(rows, kept->columns[i].name, row);
        assert_true(found.type == wanted.type && found.unit == wanted.unit);
        if (is_lossy && wanted.type == VARVE_VECTOR)
            assert_true(vv_relative_error(wanted.as.vector, found.as.vector, wanted.length) <=
                        MOST_ERROR);
        else if (!vv_value_identical(&found, &wanted))
            fail_msg("%s.%s of row %d is %s", kept->name, kept->columns[i].name, (int)number,
                     vv_value_show(&found).text);
    }
}

/* No two rows of the tiered tables have the same vector. */
static void check_search(varve_table *handle, size_t table, int64_t number, bool is_lossy)
{
    kept_room room;
    const varve_value query = kept_value(table, 2, number, false, &room);
    varve_result *hits = NULL;
    assert_ok(varve_search(handle, query.as.vector, 1, query.length, 1, NULL, &hits, ERR));
    assert_int_equal(cell(hits, kept_tables[table].columns[0].name, 0).as.i, number);
    assert_int_equal(cell(hits, "is_exact", 0).as.i, !is_lossy);
    varve_result_free(hits);
}

/* By a scan, by each key, and by searching. */
static void check_table(varve_db *db, size_t table, bool all_lossy)
{
    static const char *const select[] = { "*", "rowid" };
    const varve_scan_options options = { .struct_size = sizeof options,
                                         .select = select,
                                         .n_select = table == KEPT_SPARSE ? 2 : 1 };
    varve_table *handle = NULL;
    varve_cursor *cursor = NULL;
    varve_result *rows = NULL;
    assert_ok(varve_table_open(db, kept_tables[table].name, &handle, ERR));
    assert_ok(varve_scan(handle, &options, &cursor, ERR));
    assert_ok(varve_cursor_next(cursor, &rows, ERR));
    size_t n_rows = 0;
    for (int64_t number = 0; number < kept_tables[table].n_numbers; number++) {
        const bool is_lossy = all_lossy || kept_is_lossy(table, number);
        const varve_value key = vv_int(number);
        varve_result *row = NULL;
        assert_ok(varve_get(handle, &key, 1, select, options.n_select, &row, ERR));
        assert_int_equal(varve_result_rows(row), !kept_is_deleted(table, number));
        if (!kept_is_deleted(table, number)) {
            check_row(table, number, is_lossy, row, 0);
            check_row(table, number, is_lossy, rows, n_rows++);
        }
        if (table != KEPT_TYPES)
            check_search(handle, table, number, is_lossy);
        varve_result_free(row);
    }
    assert_int_equal(varve_cursor_rows(cursor), n_rows);
    varve_result_free(rows);
    varve_cursor_close(cursor);
    varve_table_close(handle);
}

static void check_tables(varve_db *db, bool all_lossy)
{
    assert_sound(db);
    for (size_t table = 0; table < KEPT_TABLES; table++)
        check_table(db, table, all_lossy);
}

/* ---- Forms, lest a renewal lose one unnoticed --------------------------------------------- */

static void check_marks_and_log(varve_db *db)
{
    vv_snapshot *snapshot = NULL;
    assert_ok(vv_db_snapshot(db->store, "types", &snapshot, ERR));
    assert_int_equal(snapshot->n_batches, 2);
    const vv_batch *batches = snapshot->batches;
    assert_true(batches[0].archive && batches[0].n_deleted > 0);
    assert_true(batches[1].live && batches[1].n_deleted > 0);
    vv_snapshot_release(snapshot);
}

static bool plan_has(const varve_result *hits, const char *stage)
{
    const varve_result *plan = varve_result_plan(hits);
    bool has = false;
    for (size_t row = 0; row < varve_result_rows(plan); row++) {
        const varve_value way = cell(plan, "way", row);
        has |= way.type == VARVE_STRING && memmem(way.as.text, way.length, stage, strlen(stage));
    }
    return has;
}

/* Each row must find itself, or its equal, through that stage. Misread codes or edges lose it. */
static void check_way(varve_db *db, size_t table, size_t column, varve_mode mode, varve_way way,
                      const char *stage)
{
    const kept_table *kept = &kept_tables[table];
    const varve_search_options options = { .struct_size = sizeof options,
                                           .vector = kept->columns[column].name,
                                           .mode = mode,
                                           .way = way,
                                           .recall = 0.99,
                                           .explain = true };
    varve_table *handle = NULL;
    assert_ok(varve_table_open(db, kept->name, &handle, ERR));
    for (int64_t number = 0; number < kept->n_numbers; number++) {
        kept_room room;
        varve_result *hits = NULL;
        const varve_value query = kept_value(table, column, number, false, &room);
        if (query.type == VARVE_NULL || kept_is_revised(table, number) ||
            kept_is_deleted(table, number))
            continue;
        assert_ok(varve_search(handle, query.as.vector, 1, query.length, 1, &options, &hits, ERR));
        assert_true(plan_has(hits, stage));
        assert_true(cell(hits, "distance", 0).as.f < 1e-12);
        varve_result_free(hits);
    }
    varve_table_close(handle);
}

/* No search of so few rows reads sign codes row by row, so they are held to the blocks. */
static void check_sign_rows(varve_db *db)
{
    vv_snapshot *snapshot = NULL;
    const vv_column *column = NULL;
    assert_ok(vv_db_snapshot(db->store, "types", &snapshot, ERR));
    assert_ok(vv_schema_find_vector(snapshot->schema, "wide", &column, ERR));
    const vv_party *party = vv_batch_party(snapshot->batches, snapshot->schema, column);
    const vv_codes *codes = vv_party_span_at(party, 0).codes;
    _Alignas(float) uint8_t block[VV_BLOCK_ROWS * KEPT_MOST_DIMS] = { 0 };
    for (uint32_t row = 0; row < VV_BLOCK_ROWS; row++)
        vv_signs_to_blocks(column->type.dims, codes->rows[VV_CODE_SIGN], &row, 1, row, block);
    assert_memory_equal(block, codes->rows[VV_CODE_SIGN_BLOCKS],
                        VV_BLOCK_ROWS * codes->row_bytes[VV_CODE_SIGN_BLOCKS]);
    vv_snapshot_release(snapshot);
}

static void check_hot_forms(varve_db *db)
{
    check_sign_rows(db);
    check_way(db, KEPT_TYPES, KEPT_WIDE, VARVE_BALANCED, VARVE_WAY_SCAN, "sign");
    check_way(db, KEPT_TYPES, KEPT_WIDE, VARVE_EXACT, VARVE_WAY_SCAN, "sq4");
    check_way(db, KEPT_TYPES, KEPT_WIDE, VARVE_BALANCED, VARVE_WAY_GRAPH, "graph");
}

/* Searches would hide misread codes behind the originals, so they are decoded here. */
static void check_codes(varve_db *db, size_t table, const vv_codec codecs[VV_TIERS])
{
    vv_snapshot *snapshot = NULL;
    const vv_column *column = NULL;
    assert_ok(vv_db_snapshot(db->store, kept_tables[table].name, &snapshot, ERR));
    assert_ok(vv_schema_find_vector(snapshot->schema, "v", &column, ERR));
    const vv_party *party = vv_batch_party(snapshot->batches, snapshot->schema, column);
    for (uint32_t row = 0; row < party->n_rows; row++) {
        const vv_span span = vv_party_span_at(party, row);
        assert_int_equal(span.tier, row / KEPT_TENANT_ROWS);
        assert_int_equal(span.codes ? span.codes->scheme.codec : VV_CODEC_NONE, codecs[span.tier]);
        assert_int_equal(span.originals && !span.originals->rows, table == KEPT_SPARSE);
        kept_room room;
        float decoded[KEPT_MOST_DIMS];
        const varve_value wanted = kept_value(table, 2, row, false, &room);
        if (!span.codes)
            continue;
        assert_ok(vv_codes_decode(span.codes, row, decoded, ERR));
        assert_true(vv_relative_error(wanted.as.vector, decoded, wanted.length) <=
                    (vv_codec_is_pq(codecs[span.tier]) ? 0.3 : 0.02));
    }
    vv_snapshot_release(snapshot);
}

/* ---- The tests ---------------------------------------------------------------------------- */

TEST(kept_databases_open_and_take_writes)
{
    for (size_t version = 0; version < VV_COUNT(versions); version++) {
        const vv_path path = copy_of_database(version);
        varve_db *db = open_database(path.text, VARVE_OPEN_READ);
        check_tables(db, false);
        check_marks_and_log(db);
        check_hot_forms(db);
        kept_ledger_check(db);
        check_codes(db, KEPT_SIGNALS,
                    (vv_codec[]){ VV_CODEC_ALL, VV_CODEC_SQ8, VV_CODEC_PQ16, VV_CODEC_TT });
        check_codes(db, KEPT_SPARSE,
                    (vv_codec[]){ VV_CODEC_ALL, VV_CODEC_F16, VV_CODEC_PQ16_8, VV_CODEC_NONE });
        check_codes(db, KEPT_COARSE,
                    (vv_codec[]){ VV_CODEC_ALL, VV_CODEC_TT_HIGH_COMPRESSION, VV_CODEC_PQ32,
                                  VV_CODEC_PQ64 });
        check_codes(db, KEPT_FINE,
                    (vv_codec[]){ VV_CODEC_ALL, VV_CODEC_TT_HIGH_ACCURACY, VV_CODEC_PQ32_8,
                                  VV_CODEC_PQ64_8 });
        check_way(db, KEPT_COARSE, 2, VARVE_BALANCED, VARVE_WAY_GRAPH, "graph");
        varve_close(db);

        db = open_database(path.text, VARVE_OPEN_WRITE);
        assert_ok(varve_compact(db, NULL, NULL, ERR));
        check_tables(db, false);
        kept_ledger_check(db);
        kept_notes_check(db);
        varve_close(db);
    }
}

static void check_restore(const char *const *chain, size_t n_chain, bool all_lossy)
{
    const vv_path path = test_path("restored");
    assert_ok(varve_restore(path.text, chain, n_chain, NULL, NULL, ERR));
    varve_db *db = open_database(path.text, VARVE_OPEN_WRITE);
    check_tables(db, all_lossy);
    if (!all_lossy)
        kept_notes_check(db);
    varve_close(db);
}

TEST(kept_backups_restore)
{
    for (size_t version = 0; version < VV_COUNT(versions); version++) {
        const vv_path files[] = { kept_path(version, "full.bak"), kept_path(version, "1.bak"),
                                  kept_path(version, "2.bak"), kept_path(version, "trains.bak") };
        const char *const paths[] = { files[0].text, files[1].text, files[2].text, files[3].text };
        check_restore(paths, 3, false);
        check_restore(paths + 3, 1, true);
    }
}

static void check_train(const varve_tt *train, int64_t number)
{
    kept_room room;
    float found[KEPT_MOST_DIMS];
    const varve_value wanted = kept_value(KEPT_SIGNALS, 2, number, false, &room);
    assert_ok(varve_tt_reconstruct(train, found, wanted.length, ERR));
    assert_true(vv_relative_error(wanted.as.vector, found, wanted.length) <= MOST_ERROR);
}

TEST(kept_trains_are_read)
{
    for (size_t version = 0; version < VV_COUNT(versions); version++) {
        varve_tt_reader *reader = NULL;
        assert_ok(varve_tt_reader_open(kept_path(version, "signals.tt").text, &reader, ERR));
        for (int64_t number = 0; number <= KEPT_TRAINS; number++) {
            varve_tt *train = NULL;
            assert_ok(varve_tt_reader_next(reader, &train, ERR));
            assert_int_equal(train != NULL, number < KEPT_TRAINS);
            if (train)
                check_train(train, number);
            varve_tt_free(train);
        }
        size_t note_bytes = 0;
        assert_string_equal(varve_tt_reader_note(reader, &note_bytes), KEPT_NOTE);
        varve_tt_reader_close(reader);
    }
}

TEST(this_version_is_kept_in_every_form)
{
    const size_t last = VV_COUNT(versions) - 1;
    assert_string_equal(versions[last], VARVE_VERSION);
    varve_db *db = open_database(copy_of_database(last).text, VARVE_OPEN_READ);
    assert_has_every_form(db);
    varve_close(db);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(kept_databases_open_and_take_writes),
        cmocka_unit_test(kept_backups_restore),
        cmocka_unit_test(kept_trains_are_read),
        cmocka_unit_test(this_version_is_kept_in_every_form),
    };
    skip_syncs();
    return cmocka_run_group_tests(tests, NULL, NULL);
}

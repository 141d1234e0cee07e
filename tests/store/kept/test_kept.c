/* Each folder here has a database and backups that one version wrote. Every later version must open
 * them, and find every value. */
#include <string.h>

#include "codecs/error.h"
#include "host/api/handles.h"
#include "store/span.h"
#include "tests/store/kept/content.h"
#include "tests/support/faults.h"
#include "varve_backup.h"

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

static void check_modes_marks_and_log(varve_db *db)
{
    vv_snapshot *snapshot = NULL;
    assert_ok(vv_db_snapshot(db->store, "types", &snapshot, ERR));
    assert_int_equal(snapshot->n_batches, 2);
    const vv_batch *batches = snapshot->batches;
    assert_true(batches[0].archive && batches[0].n_deleted > 0);
    assert_true(batches[1].live && batches[1].n_deleted > 0);
    unsigned modes = 0;
    for (size_t i = 0; i < snapshot->schema->n_columns; i++)
        modes |= 1U << batches[0].parties[i].mode;
    assert_int_equal(modes, 0xF);
    vv_snapshot_release(snapshot);
}

static void check_graph(varve_db *db)
{
    varve_table *table = NULL;
    varve_result *graphs = NULL;
    assert_ok(varve_table_open(db, "types", &table, ERR));
    assert_ok(varve_table_graphs(table, &graphs, ERR));
    assert_true(cell_is(graphs, "index", 0, "wide") && cell_is(graphs, "form", 0, "hot"));
    varve_result_free(graphs);
    varve_table_close(table);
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
        check_modes_marks_and_log(db);
        check_graph(db);
        check_codes(db, KEPT_SIGNALS,
                    (vv_codec[]){ VV_CODEC_ALL, VV_CODEC_SQ8, VV_CODEC_PQ16, VV_CODEC_TT });
        check_codes(db, KEPT_SPARSE,
                    (vv_codec[]){ VV_CODEC_ALL, VV_CODEC_F16, VV_CODEC_PQ16_8, VV_CODEC_NONE });
        varve_close(db);

        db = open_database(path.text, VARVE_OPEN_WRITE);
        assert_ok(varve_compact(db, NULL, NULL, ERR));
        check_tables(db, false);
        varve_close(db);
    }
}

static void check_restore(const char *const *chain, size_t n_chain, bool all_lossy)
{
    const vv_path path = test_path("restored");
    assert_ok(varve_restore(path.text, chain, n_chain, NULL, NULL, ERR));
    varve_db *db = open_database(path.text, VARVE_OPEN_READ);
    check_tables(db, all_lossy);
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

TEST(this_version_is_kept)
{
    assert_string_equal(versions[VV_COUNT(versions) - 1], VARVE_VERSION);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(kept_databases_open_and_take_writes),
        cmocka_unit_test(kept_backups_restore),
        cmocka_unit_test(this_version_is_kept),
    };
    skip_syncs();
    return cmocka_run_group_tests(tests, NULL, NULL);
}

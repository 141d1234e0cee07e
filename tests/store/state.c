#include "tests/store/state.h"

#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/status.h"
#include "codecs/checksum.h"
#include "store/value.h"

/* ---- Digests ------------------------------------------------------------------------------ */

static void add_column(const varve_result *result, const varve_array *column, uint64_t *digest)
{
    for (size_t row = 0; row < varve_result_rows(result); row++) {
        const varve_value value = varve_array_value(column, row);
        const bool is_pointer = value.type == VARVE_STRING || value.type == VARVE_VECTOR;
        *digest = vv_mix(*digest + value.type) +
                  (is_pointer ? vv_checksum(1, value.as.text, vv_value_bytes(&value)) : value.as.u);
    }
}

/* Takes in the first `n_columns`, and frees the result. */
static void add_result(varve_result *result, size_t n_columns, uint64_t *digest)
{
    for (size_t i = 0; i < vv_min(n_columns, varve_result_columns(result)); i++)
        add_column(result, varve_result_column(result, i), digest);
    varve_result_free(result);
}

static varve_status add_rows(varve_table *table, uint64_t *digest)
{
    varve_cursor *cursor = NULL;
    VV_TRY(varve_scan(table, NULL, &cursor, ERR));
    varve_status st = VARVE_OK;
    for (uint64_t left = varve_cursor_rows(cursor); left > 0 && st == VARVE_OK;) {
        varve_result *rows = NULL;
        st = varve_cursor_next(cursor, &rows, ERR);
        if (st == VARVE_OK) {
            assert_in_range(varve_result_rows(rows), 1, left);
            left -= varve_result_rows(rows);
            add_result(rows, SIZE_MAX, digest);
        }
    }
    varve_cursor_close(cursor);
    return st;
}

static varve_status add_table(varve_table *table, uint64_t *digest)
{
    static const float query[VARVE_MAX_DIMS] = { 1, 2 };
    const varve_search_options options = { .struct_size = sizeof options, .recall = 1 };
    varve_result *result = NULL;
    VV_TRY(varve_table_columns(table, &result, ERR));
    size_t dims = 0;
    for (size_t i = 0; i < varve_result_rows(result); i++)
        dims += cell(result, "dims", i).as.u;
    add_result(result, 10, digest); /* up to its bytes */
    VV_TRY(varve_table_indexes(table, &result, ERR));
    add_result(result, 8, digest); /* up to its graphs */
    VV_TRY(varve_table_settings(table, &result, ERR));
    add_result(result, SIZE_MAX, digest);
    VV_TRY(varve_search(table, query, 1, dims, 5, &options, &result, ERR));
    add_result(result, 3, digest); /* up to the tier */
    return add_rows(table, digest);
}

varve_status try_digest(varve_db *db, uint64_t *digest)
{
    *digest = 0;
    varve_result *tables = NULL;
    varve_status st = db ? varve_list_tables(db, &tables, ERR) : VARVE_OK;
    for (size_t i = 0; tables && i < varve_result_rows(tables) && st == VARVE_OK; i++) {
        char name[VARVE_MAX_NAME_BYTES + 1];
        const varve_value value = cell(tables, "table", i);
        varve_value_format(&value, name, sizeof name);
        varve_table *table = NULL;
        st = varve_table_open(db, name, &table, ERR);
        if (st == VARVE_OK)
            st = add_table(table, digest);
        varve_table_close(table);
    }
    if (tables)
        add_result(tables, 1, digest);
    return st;
}

uint64_t digest_of(varve_db *db)
{
    uint64_t digest = 0;
    assert_ok(try_digest(db, &digest));
    return digest;
}

varve_status try_digest_at(const fixture *f, uint64_t *digest)
{
    fixture reader = { .path = f->path, .threads = 1, .clock_ns = f->clock_ns };
    varve_status st = fixture_try_open(&reader, VARVE_OPEN_READ);
    if (st == VARVE_OK || st == VARVE_NOT_FOUND)
        st = try_digest(reader.db, digest);
    fixture_close(&reader);
    return st;
}

/* ---- Checking ----------------------------------------------------------------------------- */

varve_status try_check(varve_db *db, bool repair, varve_status if_damaged)
{
    const varve_check_options options = { .struct_size = sizeof options, .repair = repair };
    varve_result *report = NULL;
    varve_status st = varve_check(db, &options, &report, ERR);
    for (size_t i = 0; st == VARVE_OK && i < varve_result_rows(report); i++) {
        const varve_value problem = cell(report, "problem", i);
        if (cell_is(report, "state", i, "damaged"))
            st = vv_fail(ERR, if_damaged, "%.*s", (int)problem.length, problem.as.text);
    }
    varve_result_free(report);
    return st;
}

void assert_no_strays(const fixture *f)
{
    varve_result *report = NULL;
    assert_ok(varve_check(f->db, NULL, &report, ERR));
    const file_list files = list_files(f->path.text);
    for (size_t i = 0; i < files.n; i++) {
        bool known = strcmp(files.names[i], "LOCK") == 0;
        for (size_t row = 0; row < varve_result_rows(report) && !known; row++)
            known = cell_is(report, "file", row, files.names[i]);
        if (!known)
            fail_msg("%s was left behind", files.names[i]);
    }
    varve_result_free(report);
}

/* ---- Folders ------------------------------------------------------------------------------ */

void folder_free(folder *in)
{
    for (size_t i = 0; i < in->files.n; i++)
        vv_buffer_free(&in->contents[i]);
    in->files.n = 0;
}

void folder_read(folder *out, const char *path)
{
    folder_free(out);
    out->exists = access(path, F_OK) == 0;
    if (out->exists)
        out->files = list_files(path);
    for (size_t i = 0; i < out->files.n; i++)
        out->contents[i] = test_read_file(vv_path_join(path, out->files.names[i]).text);
}

void folder_write(const folder *in, const char *path)
{
    test_remove(path);
    if (in->exists)
        assert_int_equal(mkdir(path, 0777), 0);
    for (size_t i = 0; in->exists && i < in->files.n; i++)
        test_write_file(vv_path_join(path, in->files.names[i]).text, in->contents[i].data,
                        in->contents[i].bytes);
}

vv_path file_ending(const char *directory, const char *ending)
{
    const file_list files = list_files(directory);
    for (size_t i = 0; i < files.n; i++) {
        const char *found = strstr(files.names[i], ending);
        if (found && strcmp(found, ending) == 0)
            return vv_path_join(directory, files.names[i]);
    }
    fail_msg("no file ends in %s", ending);
    return (vv_path){ "" };
}

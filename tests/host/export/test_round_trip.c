/* What export writes, import reads back. */
#include <float.h>
#include <math.h>

#include "tests/support/faults.h"
#include "tests/support/model.h"
#include "varve_backup.h"

static const char *const text_formats[] = { "rows.csv", "rows.jsonl" };

static void delete_all(varve_table *table)
{
    varve_filter *all = NULL;
    assert_ok(varve_filter_prepare(table, "TRUE", &all, ERR));
    assert_ok(varve_delete_where(table, all, NULL, 0, NULL, ERR));
    varve_filter_free(all);
}

static void import(varve_db *db, const char *table, const char *path, const char *attrs)
{
    const varve_import_options options = { .struct_size = sizeof options, .attrs = attrs };
    assert_ok(varve_import(db, table, &path, 1, &options, NULL, ERR));
}

TEST(random_tables_come_back_bit_for_bit)
{
    static const char *const select[] = { "*", "rowid" };
    for (uint64_t round = 0; round < 30; round++) {
        model m;
        model_create(&m, test_seed() + round, 500);
        model_append(&m, 200);
        const vv_path path = test_path(text_formats[round % 2]);
        const varve_export_options options = { .struct_size = sizeof options,
                                               .select = select,
                                               .n_select = 1U + m.has_rowid };
        varve_result *report = NULL;
        assert_ok(varve_export(m.f.table, path.text, &options, &report, ERR));
        assert_int_equal(cell(report, "rows", 0).as.i, m.n_rows);
        varve_result_free(report);
        delete_all(m.f.table);
        import(m.f.db, "t", path.text, NULL);
        model_check_rows(&m, m.f.table);
        model_destroy(&m);
    }
}

/* A table "t" with no key: a column of the values, a number, and a vector. The last row is all
 * NULL unless `all_have_vectors`. */
static fixture table_of(const varve_value *values, size_t n, bool all_have_vectors)
{
    const uint32_t size = sizeof(varve_column_def);
    const varve_column_def columns[] = {
        { .struct_size = size, .name = "=x, \"y\"", .type = values->type, .unit = values->unit },
        { .struct_size = size, .name = "n", .type = VARVE_INT64 },
        { .struct_size = size, .name = "embedding", .type = VARVE_VECTOR, .dims = 3 },
    };
    const varve_table_def def = { .struct_size = sizeof def, VV_COUNT(columns), columns };
    fixture f = { .path = test_path("db") };
    assert_ok(varve_open(f.path.text, NULL, &f.db, ERR));
    assert_ok(varve_table_create(f.db, "t", &def, ERR));
    assert_ok(varve_table_create(f.db, "same", &def, ERR));
    fixture_reopen(&f, VARVE_OPEN_WRITE);
    for (size_t i = 0; i <= n; i++) {
        vv_array x = { .type = { values->type, values->unit, 0 } };
        const varve_value value = i < n ? values[i] : vv_null();
        assert_ok(vv_array_append(&x, &value, ERR));
        const float vector[] = { -0.0F, FLT_TRUE_MIN * (float)i, -FLT_MAX };
        const varve_array row[] = {
            vv_array_view(&x, columns[0].name),
            { .name = "embedding", .type = VARVE_VECTOR, .dims = 3, .values = vector },
            { .name = "n", .type = VARVE_INT64, .values = &i }
        };
        assert_ok(varve_insert(f.table, row, i < n ? 3 : 1U + all_have_vectors, 1, ERR));
        vv_array_free(&x);
    }
    return f;
}

static varve_result *all_rows(varve_db *db, const char *name)
{
    varve_table *table = NULL;
    varve_cursor *cursor = NULL;
    varve_result *rows = NULL;
    assert_ok(varve_table_open(db, name, &table, ERR));
    assert_ok(varve_scan(table, NULL, &cursor, ERR));
    assert_ok(varve_cursor_next(cursor, &rows, ERR));
    varve_cursor_close(cursor);
    varve_table_close(table);
    return rows;
}

static void assert_copy(varve_db *db, const char *name)
{
    varve_result *wanted = all_rows(db, "t"), *got = all_rows(db, name);
    assert_int_equal(varve_result_rows(got), varve_result_rows(wanted));
    for (size_t c = 0; c < varve_result_columns(wanted); c++) {
        const char *column = varve_result_column(wanted, c)->name;
        for (size_t row = 0; row < varve_result_rows(wanted); row++) {
            varve_value a = cell(wanted, column, row), b = cell(got, column, row);
            a.type = a.type == VARVE_FLOAT32 && b.type == VARVE_FLOAT64 ? b.type : a.type;
            if (!vv_value_identical(&a, &b))
                fail_msg("%s, row %zu: wanted %s, got %s", name, row, vv_value_show(&a).text,
                         vv_value_show(&b).text);
        }
    }
    varve_result_free(wanted);
    varve_result_free(got);
}

/* In each text format, alone and as the attributes of a .npy; into a like table and a new one. */
static void assert_round_trips(const varve_value *values, size_t n)
{
    for (size_t way = 0; way < 4; way++) {
        const bool bare = way >= 2;
        fixture f = table_of(values, n, bare);
        const vv_path text = test_path(text_formats[way % 2]),
                      path = bare ? test_path("v.npy") : text;
        const varve_export_options options = { .struct_size = sizeof options,
                                               .attrs = bare ? text.text : NULL };
        assert_ok(varve_export(f.table, path.text, &options, NULL, ERR));
        import(f.db, "same", path.text, options.attrs);
        assert_copy(f.db, "same");
        import(f.db, "new", path.text, options.attrs);
        assert_copy(f.db, "new");
        fixture_destroy(&f);
    }
}

#define ROUND_TRIP(...) \
    assert_round_trips((varve_value[]){ __VA_ARGS__ }, VV_COUNT(((varve_value[]){ __VA_ARGS__ })))

TEST(hard_text_comes_back)
{
    static const char *const texts[] = { "",
                                         " ",
                                         " a ",
                                         "\n",
                                         "a\r\nb\r",
                                         "\"",
                                         "\"\"a\"",
                                         "a,b;c|d\te",
                                         "=1+1",
                                         "'=1",
                                         "''@",
                                         "'",
                                         "-",
                                         "-5",
                                         "+x",
                                         "\t",
                                         "\\",
                                         "\\u0041",
                                         "null",
                                         "NULL",
                                         "\x7F\x1B[0m",
                                         "\xEF\xBB\xBF",
                                         "\xF0\x9F\x98\x80",
                                         "[1.5,2]",
                                         "{\"a\":1}" };
    varve_value values[VV_COUNT(texts) + 1] = { vv_text("a\0b", 3) };
    for (size_t i = 0; i < VV_COUNT(texts); i++)
        values[i + 1] = vv_string(texts[i]);
    assert_round_trips(values, VV_COUNT(values));

    static const char *const lookalikes[] = {
        "007", "12", "1.50", "TRUE", "NaN", "2026-01-31", ""
    };
    for (size_t i = 0; i < VV_COUNT(lookalikes); i++)
        ROUND_TRIP(vv_string(lookalikes[i]));
}

TEST(hard_numbers_come_back)
{
    ROUND_TRIP(vv_int(INT64_MIN), vv_int(INT64_MAX), vv_int(0));
    ROUND_TRIP(vv_uint(UINT64_MAX), vv_uint(0));
    ROUND_TRIP(vv_bool(true), vv_bool(false));
    ROUND_TRIP(vv_double(-0.0), vv_double(1), vv_double(0x1p64), vv_double(1e20));
    ROUND_TRIP(vv_double(NAN), vv_double(-NAN), vv_double(INFINITY), vv_double(-INFINITY),
               vv_double(DBL_MAX), vv_double(DBL_TRUE_MIN), vv_double(0.1));
    ROUND_TRIP({ .type = VARVE_FLOAT32, .as.f = 0.1F }, { .type = VARVE_FLOAT32, .as.f = FLT_MAX });
    ROUND_TRIP(vv_time(INT64_MIN, VARVE_NANOSECONDS), vv_time(INT64_MAX, VARVE_NANOSECONDS));
    ROUND_TRIP(vv_time(INT64_MIN, VARVE_MILLISECONDS), vv_time(INT64_MAX, VARVE_MILLISECONDS));
}

TEST(what_would_not_come_back_is_refused)
{
    const vv_path folder = test_path("folder"), csv = vv_path_join(folder.text, "a.csv"),
                  npy = vv_path_join(folder.text, "a.npy");
    assert_ok(vv_directory_make(folder.text, ERR));
    fixture f = table_of((varve_value[]){ vv_string("a"), vv_string("b\xFF") }, 2, false);
    varve_export_options o = VARVE_INIT(o);
    assert_fails(varve_export(f.table, csv.text, &o, NULL, ERR), VARVE_INVALID, "row 2: column");
    assert_fails(varve_export(f.table, npy.text, &o, NULL, ERR), VARVE_INVALID, "IS NOT NULL");
    assert_fails(varve_export(f.table, test_path("a.xls").text, &o, NULL, ERR), VARVE_INVALID,
                 "format is unknown");
    assert_fails(varve_export(f.table, vv_path_join(f.path.text, "a.csv").text, &o, NULL, ERR),
                 VARVE_INVALID, "is inside");
    o.attrs = csv.text;
    assert_fails(varve_export(f.table, csv.text, &o, NULL, ERR), VARVE_INVALID, "only with .npy");
    o.format = VARVE_NPY;
    assert_fails(varve_export(f.table, csv.text, &o, NULL, ERR), VARVE_INVALID, "of its own");
    assert_int_equal(list_files(folder.text).n, 0);
    fixture_destroy(&f);
}

static const char attrs_text[] = "{\"=x, \\\"y\\\"\":\"a\",\"n\":0}\n"
                                 "{\"=x, \\\"y\\\"\":null,\"n\":null}\n";

TEST(any_call_may_fail)
{
    fixture f = table_of((varve_value[]){ vv_string("a") }, 1, true);
    fixture_reopen(&f, VARVE_OPEN_READ);
    for (fault_kind kind = 0; kind < FAULT_KINDS; kind++) {
        bool struck = true;
        for (size_t n = 0; struck; n++) {
            const vv_path folder = test_path("folder"), npy = vv_path_join(folder.text, "a.npy"),
                          attrs = vv_path_join(folder.text, "a.jsonl");
            const varve_export_options options = { .struct_size = sizeof options,
                                                   .attrs = attrs.text };
            assert_ok(vv_directory_make(folder.text, ERR));
            varve_result *report = NULL;
            faults_begin(kind, n);
            const varve_status st = varve_export(f.table, npy.text, &options, &report, ERR);
            struck = faults_end();
            assert_int_equal(report != NULL, st == VARVE_OK);
            varve_result_free(report);
            const file_list left = list_files(folder.text);
            assert_true(st == VARVE_OK ? left.n == 2 : struck && (kind == FAULT_IO || left.n == 0));
            for (size_t i = 0; i < left.n; i++) { /* whatever has a name is whole */
                vv_buffer file = test_read_file(vv_path_join(folder.text, left.names[i]).text);
                assert_string_equal(left.names[i], i ? "a.npy" : "a.jsonl");
                assert_int_equal(file.bytes, i ? 128 + 2 * 3 * sizeof(float) : strlen(attrs_text));
                vv_buffer_free(&file);
            }
        }
    }
    fixture_destroy(&f);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(random_tables_come_back_bit_for_bit),
        cmocka_unit_test(hard_text_comes_back),
        cmocka_unit_test(hard_numbers_come_back),
        cmocka_unit_test(what_would_not_come_back_is_refused),
        cmocka_unit_test(any_call_may_fail),
    };
    skip_syncs();
    return cmocka_run_group_tests(tests, NULL, NULL);
}

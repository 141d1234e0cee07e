#include <stdio.h>
#include <string.h>

#include "tests/support/faults.h"

/* Each test has a database of its own. */
static varve_db *db;

static int open_db(void **state)
{
    (void)state;
    return varve_open(test_path("db").text, NULL, &db, ERR);
}

static int close_db(void **state)
{
    (void)state;
    varve_close(db);
    return 0;
}

static vv_path text_file(const char *name, const char *text)
{
    const vv_path path = test_path(name);
    test_write_file(path.text, text, strlen(text));
    return path;
}

/* Rows [first, 0], [first + 1, 0] and so on. */
static vv_path line_file(const char *name, uint32_t first, uint32_t n_rows)
{
    const uint32_t shape[] = { n_rows, 2 };
    vv_buffer bytes = { 0 };
    assert_ok(vv_buffer_append(&bytes, shape, sizeof shape, ERR));
    for (uint32_t i = first; i < first + n_rows; i++)
        assert_ok(vv_buffer_append(&bytes, (float[]){ (float)i, 0 }, 2 * sizeof(float), ERR));
    const vv_path path = test_path(name);
    test_write_file(path.text, bytes.data, bytes.bytes);
    vv_buffer_free(&bytes);
    return path;
}

static varve_status import_files(const vv_path *files, size_t n_files, varve_import_options options,
                                 varve_result **report)
{
    const char *paths[] = { files[0].text, files[n_files - 1].text };
    options.struct_size = sizeof options;
    return varve_import(db, "t", paths, n_files, &options, report, ERR);
}

static const varve_import_options plain;

static varve_status import_csv(const char *text, varve_import_options options)
{
    const vv_path path = text_file("rows.csv", text);
    return import_files(&path, 1, options, NULL);
}

static int64_t first_number(const varve_result *result, const char *column)
{
    return varve_array_value(varve_result_find(result, column), 0).as.i;
}

/* -1 if there is no table. */
static int64_t count_rows(void)
{
    varve_result *tables;
    assert_ok(varve_list_tables(db, &tables, ERR));
    const int64_t n = varve_result_rows(tables) ? first_number(tables, "rows") : -1;
    varve_result_free(tables);
    return n;
}

static void expect_cell(const char *key, const char *column, const char *wanted)
{
    varve_table *table;
    varve_result *row;
    const varve_value key_value = { .type = VARVE_STRING, .as.text = key, .length = strlen(key) };
    assert_ok(varve_table_open(db, "t", &table, ERR));
    assert_ok(varve_get(table, &key_value, 1, &column, 1, &row, ERR));
    assert_int_equal(varve_result_rows(row), 1);
    const varve_value value = varve_array_value(varve_result_find(row, column), 0);
    char text[256];
    varve_value_format(&value, text, sizeof text);
    assert_string_equal(value.type == VARVE_NULL ? "NULL" : text, wanted);
    varve_result_free(row);
    varve_table_close(table);
}

TEST(a_second_import_replaces_by_key_and_reads_the_tables_types)
{
    assert_ok(import_csv("id,code,score,v\n1,007,0.5,[1]\n2,008,1,[2]", plain));
    const vv_path more = text_file("more.csv", "V,ID,Code\n[9],2,1.50\n[3],3,2.50");
    varve_result *report;
    assert_ok(import_files(&more, 1, plain, &report));
    assert_int_equal(first_number(report, "created"), 0);
    assert_int_equal(first_number(report, "rows"), 2);
    assert_int_equal(first_number(report, "replaced"), 1);
    varve_result_free(report);
    assert_int_equal(count_rows(), 3);
    expect_cell("1", "code", "007");
    expect_cell("2", "code", "1.50");
    expect_cell("2", "score", "NULL");
    expect_cell("2", "v", "[9]");
}

TEST(options_may_be_repeated_but_not_changed)
{
    const char *rows = "id,a,b,ts,v\n1,2,3,2026-01-01,[1]", *a = "a", *b = "B";
    const varve_import_options first = {
        .metric = VARVE_L2SQ, .time = "ts", .sort_by = &a, .n_sort_by = 1
    };
    assert_ok(import_csv(rows, first));
    assert_ok(import_csv(rows, first));
    assert_ok(import_csv(rows, plain));
    assert_fails(import_csv(rows, (varve_import_options){ .metric = VARVE_DOT }), VARVE_INVALID,
                 "its metric is l2sq");
    assert_fails(import_csv(rows, (varve_import_options){ .key = &a, .n_key = 1 }), VARVE_INVALID,
                 "its key is id");
    assert_fails(import_csv(rows, (varve_import_options){ .sort_by = &b, .n_sort_by = 1 }),
                 VARVE_INVALID, "its sort order is a");
    assert_fails(import_csv(rows, (varve_import_options){ .time = "a" }), VARVE_INVALID,
                 "its time column is ts");
}

TEST(a_failed_import_changes_nothing)
{
    const char *bad = "id,v\n1,\"[1,1]\"\n2,\"[NaN,0]\"\n3,\"[2,2]\"";
    assert_fails(import_csv(bad, plain), VARVE_INVALID, "line 3");
    assert_int_equal(count_rows(), -1);

    assert_ok(import_csv("id,tenant,v\n1,5,\"[7,7]\"", plain));
    assert_fails(import_csv(bad, plain), VARVE_INVALID, "line 3");
    assert_fails(import_csv("id,v\n2,\"[1,1]\"\n,\"[1,1]\"", plain), VARVE_INVALID, "line 3");
    assert_fails(import_csv("id,tenant,v\n2,x,\"[1,1]\"", plain), VARVE_INVALID,
                 "line 2, column \"tenant\"");
    assert_fails(import_csv("id,tenat,v\n2,5,\"[1,1]\"", plain), VARVE_INVALID,
                 "did you mean \"tenant\"");
    assert_fails(import_csv("id,v\n2,[1]", plain), VARVE_INVALID, "2 dimensions, found 1");
    assert_fails(import_csv("id,tenant\n1,6", plain), VARVE_INVALID, "the vector column \"v\"");
    assert_int_equal(count_rows(), 1);
    expect_cell("1", "v", "[7,7]");
}

TEST(files_of_one_call_share_their_types)
{
    const vv_path files[] = { text_file("a.csv", "id,x,v\n1,2,[1]"),
                              text_file("b.csv", "v;x;id\n[2];0,5;b") };
    assert_ok(import_files(files, 2, plain, NULL));
    expect_cell("1", "x", "2");
    expect_cell("b", "x", "0.5");
}

TEST(attrs_run_beside_several_files)
{
    enum { ROWS = 30000 };
    vv_buffer text = { 0 };
    assert_ok(vv_buffer_printf(&text, ERR, "id,note\n"));
    for (int i = 0; i < ROWS; i++) /* enough text to end batches early */
        assert_ok(vv_buffer_printf(&text, ERR, "k%d,x%0200d\n", i, i));
    const vv_path attrs = text_file("attrs.csv", text.data);
    vv_buffer_free(&text);

    const vv_path files[] = { line_file("a.fbin", 0, 12345),
                              line_file("b.fbin", 12345, ROWS - 12345) };
    const varve_import_options options = { .attrs = attrs.text, .vector = "v" };
    assert_fails(import_files(files, 1, options, NULL), VARVE_INVALID, "expected 12345 rows");
    assert_fails(import_files(files, 1, options, NULL), VARVE_INVALID, "found 30000");
    assert_ok(import_files(files, 2, options, NULL));
    expect_cell("k12344", "v", "[12344,0]");
    expect_cell("k12345", "v", "[12345,0]");
    expect_cell("k29999", "v", "[29999,0]");
}

TEST(empty_attrs_rows_are_nulls_where_the_count_needs_them)
{
    const vv_path attrs = text_file("attrs.csv", "topic\n5\n\n7\n"),
                  vectors = line_file("a.fbin", 0, 3);
    assert_ok(import_files(&vectors, 1, (varve_import_options){ .attrs = attrs.text }, NULL));
    expect_cell("1", "topic", "NULL");
    expect_cell("2", "topic", "7");
}

TEST(attrs_may_hold_more_vectors_and_be_imported_again)
{
    const vv_path attrs = text_file("attrs.csv", "id,w\n5,[0.5]"),
                  vectors = line_file("a.fbin", 3, 1);
    const varve_import_options options = { .attrs = attrs.text, .metric = VARVE_DOT };
    assert_ok(import_files(&vectors, 1, options, NULL));
    assert_ok(import_files(&vectors, 1, options, NULL));
    expect_cell("5", "embedding", "[3,0]");
    expect_cell("5", "w", "[0.5]");
}

TEST(files_with_no_names_take_the_tables)
{
    assert_ok(import_csv("id,v,a1,a2\n1,[1 2],0.5,0.5", plain));
    assert_ok(import_csv("2\t[3,4]\t\\N\t7", plain));
    assert_ok(import_csv("3,5,6,8,9", plain));
    assert_ok(import_csv("a1,a2,e0,e1,id\n1,2,7,8,4", plain));
    expect_cell("2", "a2", "7");
    expect_cell("3", "v", "[5,6]");
    expect_cell("4", "v", "[7,8]");
    assert_fails(import_csv("5,[1 2]", plain), VARVE_INVALID, "expected the 4 columns of table");
    assert_fails(import_csv("id,a1,a2\n5,0.5,0.5", plain), VARVE_INVALID, "the vector column");
}

TEST(rows_that_are_left_out_take_their_attrs_and_rowids_with_them)
{
    const vv_path attrs = text_file(
                      "attrs.csv",
                      "n,ts\n0,2026-01-01\n1,2026-01-01\n2,\n3,2026-01-01,x\n4,2026-01-01"),
                  vectors = text_file("vectors.txt", "0.0 0.0\nnan 0.0\n2.0 0.0\n3.0 0.0\n4.0 0.0");
    const varve_import_options options = { .attrs = attrs.text,
                                           .time = "ts",
                                           .on_error = VARVE_SKIP };
    varve_result *report;
    assert_ok(import_files(&vectors, 1, options, &report));
    assert_int_equal(first_number(report, "rows"), 2);
    assert_int_equal(first_number(report, "skipped"), 3);
    const varve_value notes = varve_array_value(varve_result_find(report, "notes"), 0);
    static const char *const faults[] = { "vectors.txt, line 2",
                                          "attrs.csv, line 4: column \"ts\" cannot be NULL",
                                          "attrs.csv, line 5", "left out 3 of 5 rows" };
    for (size_t i = 0; i < VV_COUNT(faults); i++)
        assert_non_null(memmem(notes.as.text, notes.length, faults[i], strlen(faults[i])));
    varve_result_free(report);
    assert_int_equal(count_rows(), 2);
    expect_cell("4", "n", "4");
    expect_cell("4", "embedding", "[4,0]");
    assert_fails(import_csv("ts,embedding\n2026-01-01,[1]",
                            (varve_import_options){ .on_error = VARVE_SKIP }),
                 VARVE_INVALID, "no row is sound");
}

static void cancel_when_reading(void *task, const char *stage, uint64_t done, uint64_t total)
{
    if (strcmp(stage, "reading") == 0 && done == total)
        varve_task_cancel(*(varve_task **)task);
}

TEST(cancelling_leaves_no_table)
{
    varve_task *task;
    assert_ok(varve_task_create(cancel_when_reading, &task, &task, ERR));
    assert_fails(import_csv("v\n[1]", (varve_import_options){ .task = task }), VARVE_CANCELLED, "");
    assert_int_equal(count_rows(), -1);
    varve_task_free(task);
}

TEST(vectors_are_read_alone)
{
    varve_result *result;
    const vv_path two = text_file("q.csv", "a,b\n[1],\"[2,3]\"\n,\"[4,5]\"");
    assert_fails(varve_read_vectors(two.text, NULL, &result, ERR), VARVE_INVALID, "both");
    assert_fails(varve_read_vectors(two.text, "a", &result, ERR), VARVE_INVALID, "line 3");
    assert_ok(varve_read_vectors(two.text, "b", &result, ERR));
    assert_int_equal(varve_result_rows(result), 2);
    assert_memory_equal(varve_result_column(result, 0)->values, ((float[]){ 2, 3, 4, 5 }), 16);
    varve_result_free(result);

    assert_fails(varve_parse_vector("[]", &result, ERR), VARVE_INVALID, "at least one");
    assert_fails(varve_parse_vector("[1e39]", &result, ERR), VARVE_INVALID, "finite");
    assert_ok(varve_parse_vector("[ 1.5 , -2E-1,3e+0 ]", &result, ERR));
    assert_memory_equal(varve_result_column(result, 0)->values, ((float[]){ 1.5F, -0.2F, 3 }), 12);
    varve_result_free(result);
}

/* Returns whether the fault was reached. */
static bool import_with_fault(fault_kind kind, size_t n, const vv_path *vectors,
                              const vv_path *attrs)
{
    const varve_import_options options = { .attrs = attrs->text, .time = "ts" };
    const vv_path path = test_path("db");
    varve_close(db);
    assert_ok(varve_open(path.text, NULL, &db, ERR));

    varve_result *queries = NULL;
    faults_begin(kind, n);
    varve_status st = varve_read_vectors(attrs->text, NULL, &queries, ERR);
    if (st == VARVE_OK)
        st = import_files(vectors, 1, options, NULL);
    const bool reached = faults_end();
    varve_result_free(queries);

    assert_true(st == VARVE_OK ||
                (reached && st == (kind == FAULT_MEMORY ? VARVE_NOMEM : VARVE_IO)));
    /* Only a sync that fails after the commit's rename can leave the rows in, and then all of them.
     */
    const int64_t n_rows = count_rows();
    assert_true(n_rows == (st == VARVE_OK ? 2 : -1) || (kind == FAULT_IO && n_rows == 2));
    return reached;
}

TEST(every_allocation_and_file_call_may_fail)
{
    const vv_path attrs =
        text_file("attrs.csv", "Title\nid,s,ts,w\n1,a,2026-01-01,[0.5]\n2,,2026-01-02,[1]");
    const vv_path vectors = line_file("a.fbin", 0, 2);
    for (fault_kind kind = 0; kind < FAULT_KINDS; kind++) {
        size_t n = 0;
        while (import_with_fault(kind, n, &vectors, &attrs))
            n++;
        assert_true(n > 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(a_second_import_replaces_by_key_and_reads_the_tables_types,
                                        open_db, close_db),
        cmocka_unit_test_setup_teardown(options_may_be_repeated_but_not_changed, open_db, close_db),
        cmocka_unit_test_setup_teardown(a_failed_import_changes_nothing, open_db, close_db),
        cmocka_unit_test_setup_teardown(files_of_one_call_share_their_types, open_db, close_db),
        cmocka_unit_test_setup_teardown(attrs_run_beside_several_files, open_db, close_db),
        cmocka_unit_test_setup_teardown(empty_attrs_rows_are_nulls_where_the_count_needs_them,
                                        open_db, close_db),
        cmocka_unit_test_setup_teardown(attrs_may_hold_more_vectors_and_be_imported_again, open_db,
                                        close_db),
        cmocka_unit_test_setup_teardown(files_with_no_names_take_the_tables, open_db, close_db),
        cmocka_unit_test_setup_teardown(
            rows_that_are_left_out_take_their_attrs_and_rowids_with_them, open_db, close_db),
        cmocka_unit_test_setup_teardown(cancelling_leaves_no_table, open_db, close_db),
        cmocka_unit_test_setup_teardown(vectors_are_read_alone, open_db, close_db),
        cmocka_unit_test_setup_teardown(every_allocation_and_file_call_may_fail, open_db, close_db),
    };
    skip_syncs();
    return cmocka_run_group_tests(tests, NULL, NULL);
}

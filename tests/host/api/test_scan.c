/* Cursors, against the model. */
#include "tests/support/faults.h"
#include "tests/support/model.h"

/* Stops at the first failure. Until then, every row must be the model's next that passes. */
static varve_status check_cursor(model *m, const model_filter *where, varve_cursor *cursor,
                                 size_t batch_rows)
{
    const model_row *row = m->rows;
    const model_row *end = m->n_rows ? row + m->n_rows : row;
    uint64_t n_given = 0;
    for (bool is_first = true;; is_first = false) {
        varve_result *rows = NULL;
        VV_TRY(varve_cursor_next(cursor, &rows, ERR));
        if (!rows && !is_first)
            break;
        const size_t n = varve_result_rows(rows);
        assert_int_equal(varve_result_columns(rows), 2 * m->n_columns);
        assert_in_range(n, !is_first || varve_cursor_rows(cursor) > 0, batch_rows);
        n_given += n;
        for (size_t i = 0; i < n; i++, row++) {
            while (row < end && !model_filter_passes(where, row))
                row++;
            assert_true(row < end);
            for (size_t c = 0; c < 2 * m->n_columns; c++) {
                const varve_value value = varve_array_value(varve_result_column(rows, c), i);
                assert_true(vv_value_identical(&value, &row->values[c % m->n_columns]));
            }
        }
        varve_result_free(rows);
    }
    for (; row < end; row++)
        assert_false(model_filter_passes(where, row));
    assert_int_equal(n_given, varve_cursor_rows(cursor));
    return VARVE_OK;
}

/* Every column is asked for twice. */
static varve_status scan(model *m, const model_filter *where, const varve_filter *filter,
                         uint32_t batch_rows)
{
    const char *names[2 * MODEL_COLUMNS];
    for (size_t c = 0; c < 2 * m->n_columns; c++)
        names[c] = m->columns[c % m->n_columns].name;
    const varve_scan_options options = { .struct_size = sizeof options,
                                         .batch_rows = batch_rows,
                                         .filter = filter,
                                         .parameters = where->parameters,
                                         .n_parameters = (uint32_t)where->n_parameters,
                                         .select = names,
                                         .n_select = 2 * (uint32_t)m->n_columns };
    varve_cursor *cursor = NULL;
    VV_TRY(varve_scan(m->f.table, &options, &cursor, ERR));
    const varve_status st = check_cursor(m, where, cursor, batch_rows);
    varve_cursor_close(cursor);
    return st;
}

static void scan_at_random(model *m, bool with_faults)
{
    model_filter where;
    varve_filter *filter = NULL;
    model_filter_draw(m, &where);
    assert_ok(varve_filter_prepare(m->f.table, where.text, &filter, ERR));
    assert_ok(scan(m, &where, filter, 1 + (uint32_t)model_below(m, 500)));
    for (size_t n = 0; with_faults; n++) {
        faults_begin(FAULT_MEMORY, n);
        const varve_status st = scan(m, &where, filter, 100);
        with_faults = faults_end();
        assert_true(st == VARVE_OK || (with_faults && st == VARVE_NOMEM));
    }
    varve_filter_free(filter);
}

TEST(rows_come_in_key_order)
{
    for (uint64_t round = 0; round < 20; round++) {
        model m;
        const bool is_small = round % 4 == 0;
        model_create(&m, test_seed() + round, is_small ? 50 : 9000);
        for (int step = 0; step < 8; step++) {
            scan_at_random(&m, false);
            model_append(&m, is_small ? 20 : 500);
            for (int i = 0; i < 3; i++)
                assert_ok(model_write(&m));
        }
        fixture_reopen(&m.f, VARVE_OPEN_READ);
        scan_at_random(&m, is_small);
        model_destroy(&m);
    }
}

TEST(a_cursor_keeps_its_snapshot)
{
    fixture f = fixture_create(2, VARVE_L2SQ);
    fixture_append(&f, (point[]){ { .id = 2, .x = 2 }, { .id = 1, .x = 1 } }, 2);
    varve_cursor *cursor = NULL;
    varve_result *rows = NULL;
    assert_ok(varve_scan(f.table, NULL, &cursor, ERR));
    fixture_append(&f, (point[]){ { .id = 0 }, { .id = 1, .x = 9 } }, 2);
    assert_ok(varve_table_drop_column(f.table, "v", ERR));
    assert_ok(varve_compact(f.db, NULL, NULL, ERR));
    assert_ok(varve_cursor_next(cursor, &rows, ERR));
    assert_int_equal(varve_result_rows(rows), 2);
    assert_true(cell(rows, "v", 0).as.vector[0] == 1);
    varve_result_free(rows);
    varve_cursor_close(cursor);
    fixture_destroy(&f);
}

/* How many rows pass, or -1 if the filter is refused. */
static int64_t count(const fixture *f, const varve_filter *filter)
{
    const varve_scan_options options = { .struct_size = sizeof options, .filter = filter };
    varve_cursor *cursor = NULL;
    if (varve_scan(f->table, &options, &cursor, ERR) == VARVE_INVALID)
        return -1;
    const uint64_t n_rows = varve_cursor_rows(cursor);
    varve_cursor_close(cursor);
    return (int64_t)n_rows;
}

TEST(a_filter_means_the_columns_that_have_its_names_now)
{
    fixture f = fixture_create(2, VARVE_L2SQ);
    fixture_append(&f, (point[]){ { .id = 1 }, { .id = 2 } }, 2);
    varve_column_def n = {
        .struct_size = sizeof n, .name = "n", .type = VARVE_INT64, .default_value = vv_int(1)
    };
    varve_filter *filter = NULL;
    assert_ok(varve_table_add_column(f.table, &n, ERR));
    assert_ok(varve_filter_prepare(f.table, "n = 1", &filter, ERR));
    assert_ok(varve_table_rename_column(f.table, "n", "m", ERR));
    assert_int_equal(count(&f, filter), -1);
    n.default_value = vv_int(2);
    assert_ok(varve_table_add_column(f.table, &n, ERR));
    assert_int_equal(count(&f, filter), 0);
    assert_ok(varve_table_drop_column(f.table, "n", ERR));
    assert_int_equal(count(&f, filter), -1);
    assert_ok(varve_table_rename_column(f.table, "m", "n", ERR));
    assert_int_equal(count(&f, filter), 2);
    varve_filter_free(filter);
    fixture_destroy(&f);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(rows_come_in_key_order),
        cmocka_unit_test(a_cursor_keeps_its_snapshot),
        cmocka_unit_test(a_filter_means_the_columns_that_have_its_names_now),
    };
    skip_syncs();
    return cmocka_run_group_tests(tests, NULL, NULL);
}

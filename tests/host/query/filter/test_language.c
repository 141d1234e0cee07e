/* What filters mean, on small cases whose answers are written out. */
#include <time.h>

#include "base/thread.h"
#include "tests/host/query/filter/sample.h"

enum { N_ROWS = 4 };

static sample table;

/* Stores four values, given as text, in a column of an unsorted batch. */
static void store(size_t column, const char *a, const char *b, const char *c, const char *d)
{
    const char *texts[N_ROWS] = { a, b, c, d };
    for (size_t row = 0; row < N_ROWS; row++) {
        const varve_value text = vv_string(texts[row]);
        assert_ok(vv_value_cast(&text, table.schema->columns[column].type,
                                &table.rows[row].values[column], ERR));
    }
    ((vv_party *)table.batch.parties)[column] = sample_party(&table, column);
}

static int set_up(void **state __attribute__((unused)))
{
    sample_make(&table, (sample_shape){ .n_rows = N_ROWS }, test_seed());
    store(I32, "0", "2", "3", NULL);
    store(I64, "-9223372036854775808", "9007199254740993", "9223372036854775807", "2");
    store(U8, "0", "44", "255", NULL);
    store(U64, "0", "9223372036854775808", "18446744073709551615", NULL);
    store(F32, "0.1", "7.038531e-26", "123456789", "nan");
    store(F64, "0.1", "9007199254740992", "-0", "inf");
    store(S, "it's", "né", "50%", NULL);
    store(T, "", "n_", "\xff\xff", "NÉ");
    store(B, "true", "false", NULL, "true");
    store(TS, "1969-12-31", "2026-01-31", "2026-01-31T00:00:00.001Z", "9999-01-01");
    table.batch.min_time = table.rows[0].values[TS].as.i;
    table.batch.max_time = table.rows[N_ROWS - 1].values[TS].as.i;
    return 0;
}

static int tear_down(void **state __attribute__((unused)))
{
    sample_free(&table);
    return 0;
}

/* The numbers of the selected rows, such as "02". */
static char found[N_ROWS + 1];

static varve_status select_rows(const vv_filter *filter, const vv_schema *schema,
                                const varve_value *parameters, size_t n, vv_arena *arena)
{
    const vv_condition *condition = NULL;
    vv_selection selection;
    bool selected[N_ROWS];
    const vv_implied implied = { .min_time = INT64_MIN, .now_ns = vv_wall_clock_ns() };
    VV_TRY(vv_filter_bind(filter, schema, parameters, n, implied, arena, &condition, ERR));
    VV_TRY(vv_select(condition, &table.batch, &table.kernels, arena, &selection, ERR));
    assert_true(selection_unpack(&selection, N_ROWS, selected));
    memset(found, 0, sizeof found);
    for (size_t row = 0; row < N_ROWS; row++)
        if (selected[row])
            found[strlen(found)] = (char)('0' + row);
    return VARVE_OK;
}

static varve_status run_in(const vv_schema *schema, const char *text, const varve_value *parameters,
                           size_t n)
{
    vv_filter *filter = NULL;
    vv_arena arena = { 0 };
    if (text)
        VV_TRY(vv_parse_filter(text, table.schema, &filter, ERR));
    const varve_status status = select_rows(filter, schema, parameters, n, &arena);
    vv_filter_free(filter);
    vv_arena_free(&arena);
    return status;
}

#define run(text) run_in(table.schema, text, NULL, 0)
#define run_with(text, ...)                                    \
    run_in(table.schema, text, (varve_value[]){ __VA_ARGS__ }, \
           sizeof((varve_value[]){ __VA_ARGS__ }) / sizeof(varve_value))
#define assert_rows(call, rows) (assert_ok(call), assert_string_equal(found, rows))
#define assert_true_of_all(text) assert_rows(run(text), "0123")
#define assert_refused(call, words) assert_fails(call, VARVE_INVALID, words)

TEST(null_is_neither_true_nor_false)
{
    assert_true_of_all(NULL);
    assert_rows(run("NULL"), "");
    assert_rows(run("i32 = 0"), "0");
    assert_rows(run("NOT i32 = 0"), "12");
    assert_rows(run("i32 = NULL OR i32 <> NULL"), "");
    assert_rows(run("i32 IN (2, NULL)"), "1");
    assert_rows(run("i32 NOT IN (2, NULL)"), "");
    assert_rows(run("i32 NOT BETWEEN 1 AND NULL"), "0");
    assert_rows(run("s NOT LIKE NULL"), "");
    assert_rows(run("NOT b"), "1");
    assert_rows(run("b IS NOT TRUE"), "12");
    assert_rows(run("NOT (b AND i32 = 0)"), "12");
    assert_rows(run("i32 + 1 IS NULL"), "3");
}

TEST(operators_bind_as_in_sql)
{
    assert_rows(run("i32 = 0 OR i32 = 2 AND b"), "0");
    assert_rows(run("NOT b OR i32 = 3"), "12");
    assert_rows(run("i32 BETWEEN 0 AND 2 AND NOT b"), "1");
    assert_rows(run("i32 = 2 IS NOT TRUE"), "023");
    assert_true_of_all("1 + 2 * 3 = 7 AND 10 - 3 - 2 = 5 AND 12 / 2 / 3 = 2 AND -(1 + 1) = - + 2");
    assert_true_of_all(
        "7 / 2 = 3 AND -7 / 2 = -3 AND -7 % 2 = -1 AND 7 / 2. = 3.5 AND 5.5 % 2 = 1.5");
}

TEST(numbers_compare_exactly)
{
    assert_rows(run("i32 < 2.5"), "01");
    assert_rows(run("i32 = 2.5"), "");
    assert_rows(run("u8 = 300"), "");
    assert_rows(run("u8 < 300"), "012");
    assert_rows(run("u64 > -1"), "012");
    assert_rows(run("u64 = 18446744073709551615"), "2");
    assert_rows(run("u64 > i64"), "012");
    assert_rows(run("i64 = -9223372036854775808"), "0");
    assert_rows(run("i64 < 9223372036854775808.0"), "0123");
    assert_rows(run("i64 = 9007199254740992.0"), "");
    assert_rows(run("f64 >= 9007199254740993"), "3");
    assert_rows(run("f64 = 0"), "2");
    assert_rows(run("2 BETWEEN i32 AND u8"), "1");
    assert_rows(run("2 IN (i32, i64)"), "13");
}

TEST(a_constant_beside_float32_is_rounded_as_it_would_be_stored)
{
    assert_rows(run("f32 = 0.1"), "0");
    assert_rows(run("f32 <= .1"), "01");
    assert_rows(run("-f32 = -0.1"), "0");
    assert_rows(run("f32 IN (7.038531e-26, 123456789)"), "12");
    assert_rows(run_with("f32 = ?", vv_double(0.1)), "0");
    assert_rows(run("0.1 IN (f32) AND 0.1 IN (f64) AND f32 <> f64"), "0");
    assert_rows(run("f32 > 1e300"), "3");
}

TEST(arithmetic_never_wraps)
{
    assert_refused(run("i64 + 1 > 0"), "filter: position 5: 9223372036854775807 + 1 overflows");
    assert_refused(run("-i64 > 0"), "position 1: -(-9223372036854775808) overflows");
    assert_refused(run("i64 / -1 > 0"), "overflows");
    assert_refused(run("u64 * u64 > 0"), "overflows");
    assert_refused(run("1e308 * 10 > 0"), "overflows");
    assert_refused(run("6 / i32 > 0"), "position 3: division by zero");
    assert_refused(run("f64 % 0 > 0"), "division by zero");
    assert_refused(run_with("i32 = 1 / ?", vv_int(0)), "division by zero");
    assert_rows(run("i64 % -1 = 0 AND u64 - 1 < 0"), "0");
}

TEST(an_earlier_term_guards_a_later_one)
{
    assert_rows(run("i32 <> 0 AND 6 / i32 = 3"), "1");
    assert_rows(run("i32 = 0 OR 6 / i32 = 3"), "01");
    assert_rows(run("i32 + 0 <> 0 AND (6 / i32 = 3 OR b)"), "1");
    assert_rows(run("(i32 = 0 OR 6 / i32 = 3) = TRUE"), "01");

    const uint64_t first_row = 1;
    table.batch.deleted = &first_row;
    assert_rows(run("6 / i32 = 3"), "1");
    table.batch.deleted = NULL;
}

TEST(patterns_match_characters)
{
    assert_rows(run("s = 'it''s'"), "0");
    assert_rows(run("s LIKE 'n_'"), "1");
    assert_rows(run("s LIKE 'n__'"), "");
    assert_rows(run("s LIKE '%\\%'"), "2");
    assert_rows(run("s LIKE '50é%' ESCAPE 'é'"), "2");
    assert_rows(run("s NOT LIKE '%\\' ESCAPE ''"), "012");
    assert_rows(run("s ILIKE 'IT%'"), "0");
    assert_rows(run("t ILIKE 'n_' AND t NOT ILIKE 'né'"), "13");
    assert_rows(run("s LIKE t"), "1");
    assert_rows(run("t LIKE '\xff%'"), "2");
    assert_rows(run("t LIKE ''"), "0");
    assert_rows(run_with("t > ?", vv_text(NULL, 0)), "123");
}

TEST(many_wildcards_do_not_take_exponential_time)
{
    char text[5000];
    char pattern[200];
    memset(text, 'a', sizeof text);
    for (size_t i = 0; i < sizeof pattern; i++)
        pattern[i] = i % 2 ? 'a' : '%';
    assert_rows(run_with("? LIKE ?", vv_text(text, sizeof text), vv_text(pattern, sizeof pattern)),
                "0123");
    pattern[sizeof pattern - 1] = 'b';
    assert_rows(run_with("? LIKE ?", vv_text(text, sizeof text), vv_text(pattern, sizeof pattern)),
                "");
}

TEST(times_compare_in_any_unit)
{
    assert_rows(run("ts = DATE '2026-01-31'"), "1");
    assert_rows(run("ts = '2026-01-31T01:00:00+01:00'"), "1");
    assert_rows(run("ts = -86400000"), "0");
    assert_rows(run("ts >= TIMESTAMP '2026-01-31 00:00:00.0005'"), "23");
    assert_rows(run("ts <= '2026-01-31 00:00:00.0005'"), "01");
    assert_rows(run("ts = '2026-01-31 00:00:00.0005'"), "");
    assert_rows(run_with("ts < ?", vv_time(INT64_MAX, VARVE_SECONDS)), "0123");
    assert_rows(run_with("ts < ? + INTERVAL '1ms'", vv_string("2026-01-31")), "01");
    assert_rows(run("ts - '2026-01-31' BETWEEN '1 us' AND '1 year'"), "2");
}

TEST(intervals_add_up)
{
    assert_true_of_all("INTERVAL '1 hour 30 minutes' = INTERVAL '1.5h'");
    assert_true_of_all(
        "INTERVAL '7' DAY = INTERVAL ' 1 WEEK ' AND 2 * INTERVAL '-1d' = -INTERVAL '48h'");
    assert_true_of_all("DATE '2024-03-31' - INTERVAL '1 month' = '2024-02-29'");
    assert_true_of_all("DATE '2024-02-29' + INTERVAL '1 year' = '2025-02-28'");
    assert_true_of_all("DATE '2000-01-31' + INTERVAL '100 years 1 mon' = '2100-02-28'");
    assert_true_of_all(
        "INTERVAL '1 month 1 day' + TIMESTAMP '1969-12-31 12:00' = '1970-02-01 12:00'");
    assert_refused(run("ts + INTERVAL '9000000000000 years' > ts"), "the time is out of range");
    assert_refused(run("ts > now() - INTERVAL '1 day' * 18446744073709551615"), "out of range");
}

TEST(now_is_read_once_for_each_binding)
{
    const varve_value before = vv_time(time(NULL), VARVE_SECONDS);
    assert_rows(run_with("now() - ? BETWEEN '0s' AND '1 hour' AND now() = NOW()", before), "0123");
    assert_rows(run("ts >= now() + INTERVAL '1000 years'"), "3");
    assert_rows(run_with("ts < now() - ?", vv_string("50 years")), "0");
}

TEST(parameters_are_checked)
{
    assert_rows(run_with("i32 = $2 OR i64 = $2 OR s = $1", vv_string("50%"), vv_int(2)), "123");
    assert_rows(run_with("s = ?", vv_string("' OR TRUE --")), "");
    assert_rows(run_with("i32 NOT IN (?, ?)", vv_int(2), vv_null()), "");
    assert_rows(run_with("?", vv_bool(true)), "0123");
    assert_refused(run("i32 = ?"), "filter: expected 1 parameter, found 0");
    assert_refused(run_with(NULL, vv_int(1)), "expected 0 parameters, found 1");
    assert_refused(run_with("i32 = ?", vv_string("2")),
                   "position 7: cannot compare column \"i32\" (INT) with \"2\" (STRING)");
    assert_refused(run_with("?", vv_int(1)), "expected a condition");
    assert_refused(run_with("ts > ?", vv_string("soon")), "position 6: expected a time");
    assert_refused(run_with("i32 = ?", (varve_value){ .type = 99 }), "parameter 1");
}

TEST(columns_are_followed_into_a_later_schema)
{
    vv_column columns[N_COLUMNS + 1];
    memcpy(columns, table.schema->columns, sizeof columns);
    const vv_schema later = { .name = "sample", .columns = columns, .n_columns = N_COLUMNS };
    columns[I32].id = table.schema->columns[I64].id;
    columns[I64].id = table.schema->next_column_id;
    assert_rows(run_in(&later, "i64 = 3", NULL, 0), "2");
    assert_refused(run_in(&later, "b AND i32 = 3", NULL, 0),
                   "position 7: column \"i32\" has been dropped");
}

static void run_long(size_t n, const char *first, const char *before_number, const char *last)
{
    vv_buffer text = { 0 };
    assert_ok(vv_buffer_printf(&text, ERR, "%s", first));
    for (size_t i = 0; i < n; i++)
        assert_ok(vv_buffer_printf(&text, ERR, "%s%zu", before_number, 3 + i * 7919 % n));
    assert_ok(vv_buffer_printf(&text, ERR, "%s", last));
    assert_ok(run(text.data));
    vv_buffer_free(&text);
}

TEST(long_lists_and_chains_work)
{
    run_long(100000, "i32 IN (0", ", ", ")");
    assert_string_equal(found, "02");
    run_long(10000, "i32 + 1 IN (0", ", ", ")");
    assert_string_equal(found, "12");
    run_long(10000, "FALSE", " OR i32 = ", "");
    assert_string_equal(found, "2");
    run_long(10000, "TRUE", " AND i32 <> ", "");
    assert_string_equal(found, "01");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(null_is_neither_true_nor_false),
        cmocka_unit_test(operators_bind_as_in_sql),
        cmocka_unit_test(numbers_compare_exactly),
        cmocka_unit_test(a_constant_beside_float32_is_rounded_as_it_would_be_stored),
        cmocka_unit_test(arithmetic_never_wraps),
        cmocka_unit_test(an_earlier_term_guards_a_later_one),
        cmocka_unit_test(patterns_match_characters),
        cmocka_unit_test(many_wildcards_do_not_take_exponential_time),
        cmocka_unit_test(times_compare_in_any_unit),
        cmocka_unit_test(intervals_add_up),
        cmocka_unit_test(now_is_read_once_for_each_binding),
        cmocka_unit_test(parameters_are_checked),
        cmocka_unit_test(columns_are_followed_into_a_later_schema),
        cmocka_unit_test(long_lists_and_chains_work),
    };
    return cmocka_run_group_tests(tests, set_up, tear_down);
}

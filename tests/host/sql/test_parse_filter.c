/* The text of filters: what is taken, and how the rest is refused. */
#include "host/sql/parse/parser.h"
#include "host/sql/parse_filter.h"
#include "tests/support/testing.h"

static vv_schema *schema;

static int set_up(void **state __attribute__((unused)))
{
    static const varve_column_def columns[] = {
        { .name = "tenant", .type = VARVE_INT64 },        { .name = "name", .type = VARVE_STRING },
        { .name = "date", .type = VARVE_TIMESTAMP },      { .name = "a \"b\"", .type = VARVE_BOOL },
        { .name = "größe", .type = VARVE_FLOAT32 },       { .name = "in", .type = VARVE_BOOL },
        { .name = "v", .type = VARVE_VECTOR, .dims = 2 },
    };
    const varve_table_def def = { .columns = columns, .n_columns = VV_COUNT(columns) };
    return vv_schema_create("notes", &def, &schema, ERR);
}

static int tear_down(void **state __attribute__((unused)))
{
    vv_schema_release(schema);
    return 0;
}

static size_t n_parameters;

static varve_status parse(const char *text)
{
    vv_filter *filter = NULL;
    const varve_status status = vv_parse_filter(text, schema, &filter, ERR);
    assert_int_equal(filter != NULL, status == VARVE_OK);
    n_parameters = vv_filter_parameters(filter);
    vv_filter_free(filter);
    if (status != VARVE_OK)
        assert_int_equal(vv_parse_filter(text, schema, &filter, NULL), status);
    return status;
}

#define assert_refused(text, words) assert_fails(parse(text), VARVE_INVALID, words)

TEST(spellings_are_taken)
{
    assert_ok(parse("TeNaNt iS nOt NuLl aNd\ttenant\r\n!=-1"));
    assert_ok(parse("\"a \"\"b\"\"\" AND `a \"b\"` AND \"in\" AND größe > 1"));
    assert_ok(parse("tenant/* one /* two */ 'three */= 1 -- AND (\nAND TRUE--"));
    assert_ok(parse("date > DATE '2026-01-31' AND date < timestamp'2026-02-01 12:00'"));
    assert_ok(parse("größe IN (1., .5, 1e3, 1E-3, 1.5e+3, +1, 007)"));
    assert_ok(parse("name = '--/*''?' AND rowid >= 0 AND v IS NULL"));
    assert_int_equal(n_parameters, 0);
}

TEST(parameters_are_counted)
{
    assert_ok(parse("tenant IN (?, ?) OR name LIKE ?"));
    assert_int_equal(n_parameters, 3);
    assert_ok(parse("tenant = $4 OR tenant = $1 OR tenant > $4"));
    assert_int_equal(n_parameters, 4);
    assert_refused("tenant IN (?, $2)", "position 15: expected parameters that are all ? or all");
    assert_refused("tenant = $0", "position 10: parameters are numbered from 1 to 1000000");
    assert_refused("tenant = $99999999999999999999", "numbered from 1 to 1000000");
    assert_refused("tenant = $1x", "position 10: expected a parameter, found \"$1x\"");
}

TEST(malformed_tokens_are_refused)
{
    assert_refused(NULL, "expected text");
    assert_refused("name = 'it''s", "filter: position 8: this string has no closing '");
    assert_refused("\"name = 1", "position 1: this name has no closing \"");
    assert_refused("TRUE /* /* */", "position 6: this comment has no closing */");
    assert_refused("tenant = 12ab", "position 10: expected a number, found \"12ab\"");
    assert_refused("tenant = 1.2.3", "position 10: expected a number, found \"1.2.3\"");
    assert_refused("tenant = 1e", "position 10: expected a number");
    assert_refused("tenant = 18446744073709551616", "position 10: expected an integer that fits");
    assert_refused("tenant = -9223372036854775809", "position 11: expected an integer that fits");
    assert_refused("tenant = 1e999", "position 10: expected a number that fits DOUBLE");
}

TEST(malformed_grammar_is_refused)
{
    assert_refused("", "position 1: expected a value or a column, found the end");
    assert_refused("größe = ", "position 9: expected a value or a column, found the end");
    assert_refused("tenant = AND", "position 10: expected a value or a column, found \"AND\"");
    assert_refused("(tenant = 1", "position 12: expected an operator or ), found the end");
    assert_refused("tenant = 1)", "position 11: expected an operator, AND, OR or the end");
    assert_refused("tenant = 1; DROP TABLE notes", "position 11: expected an operator");
    assert_refused("TRUE && TRUE",
                   "position 6: expected an operator, AND, OR or the end, found \"&&\"");
    assert_refused("name 'a'", "found the string \"a\"");
    assert_refused("1 < tenant < 5", "position 12: expected AND or OR between two comparisons");
    assert_refused("tenant IN 1", "position 11: expected ( after IN, found \"1\"");
    assert_refused("tenant IN ()", "position 12: expected a value or a column, found \")\"");
    assert_refused("tenant IN (1 2)", "position 14: expected a comma or ), found \"2\"");
    assert_refused("tenant BETWEEN 1 OR 2", "position 18: expected the AND of BETWEEN");
    assert_refused("tenant NOT = 1", "position 12: expected IN, BETWEEN, LIKE or ILIKE after NOT");
    assert_refused("tenant IS 1", "position 11: expected NULL, TRUE or FALSE after IS");
}

TEST(unknown_names_get_a_suggestion)
{
    assert_refused("TRUE OR tenent = 1",
                   "position 9: there is no column \"tenent\"; did you mean \"tenant\"?");
    assert_refused("name = \"acme\"", "a string takes single quotes");
    assert_refused("date > nov()",
                   "position 8: there is no function \"nov\"; did you mean \"now\"?");
    assert_refused("date > now(1)", "position 8: now() takes no arguments");
}

TEST(mismatched_types_are_refused)
{
    assert_refused("tenant = '1'",
                   "position 10: cannot compare column \"tenant\" (BIGINT) with \"1\" (STRING)");
    assert_refused("name IN ('a', ?, 3)", "position 18: cannot compare column \"name\"");
    assert_refused("date > 1.5", "position 8: cannot compare");
    assert_refused("date > tenant", "position 8: cannot compare");
    assert_refused("v = 1", "cannot compare column \"v\" (VECTOR(2))");
    assert_refused("tenant", "position 1: expected a condition, found column \"tenant\"");
    assert_refused("TRUE AND tenant + 1",
                   "position 17: expected a condition, found a value of type");
    assert_refused("tenant LIKE '1%'", "position 1: expected a string for LIKE");
    assert_refused("name + 1 = 2", "position 6: cannot apply + to column \"name\"");
    assert_refused("date > now() - 7", "position 14: cannot apply -");
    assert_refused("-name = 'a'", "position 1: cannot negate column \"name\"");
}

TEST(malformed_constants_are_refused)
{
    assert_refused("date > '2026-02-30'", "position 8: expected a time such as '2026-01-31'");
    assert_refused("date > TIMESTAMP 'noon'", "position 18: expected a time");
    assert_refused("date > DATE '2026-01-31 12:00'", "position 13: expected a date with no time");
    assert_refused("date > now() - INTERVAL '7 dais'", "position 25: expected an interval such as");
    assert_refused("date > now() - INTERVAL '7'", "expected an interval");
    assert_refused("date > now() - INTERVAL ''", "expected an interval");
    assert_refused("date > now() - INTERVAL '1.5 months'", "expected an interval");
    assert_refused("name LIKE 'a\\'", "position 11: the pattern \"a\\\" ends in its escape");
    assert_refused("name LIKE 'a' ESCAPE 'xy'", "expected one character after ESCAPE");
    assert_refused("tenant = 1 / 0", "position 12: division by zero");
}

/* `before` so many times, then `middle`, then `after` as many times. */
static varve_status parse_repeated(size_t times, const char *before, const char *middle,
                                   const char *after)
{
    vv_buffer text = { 0 };
    for (size_t i = 0; i <= 2 * times; i++) {
        const char *piece = i < times ? before : i == times ? middle : after;
        assert_ok(vv_buffer_append(&text, piece, strlen(piece), ERR));
    }
    assert_ok(vv_buffer_append(&text, NULL, 1, ERR));
    const varve_status status = parse(text.data);
    vv_buffer_free(&text);
    return status;
}

TEST(limits_are_kept)
{
    const char *too_deep = "nests deeper than the limit of 256";
    assert_ok(parse_repeated(VV_MAX_EXPR_DEPTH, "(", "TRUE", ")"));
    assert_ok(parse_repeated(100, "(", "\"in\"", " BETWEEN FALSE AND TRUE)"));
    assert_fails(parse_repeated(VV_MAX_EXPR_DEPTH + 1, "(", "TRUE", ")"), VARVE_INVALID, too_deep);
    assert_fails(parse_repeated(100000, "NOT ", "TRUE", ""), VARVE_INVALID, too_deep);
    assert_fails(parse_repeated(100000, "now(", "", ""), VARVE_INVALID, too_deep);
    assert_fails(parse_repeated(100000, "", "0 = tenant", " + 1"), VARVE_INVALID, too_deep);
    assert_fails(parse_repeated(100000, "", "TRUE", " IS NULL"), VARVE_INVALID, too_deep);
    assert_fails(parse_repeated(VV_MAX_SQL_NODES, "", "tenant IN (1", ",1"), VARVE_INVALID,
                 "than the limit of 1048576");
    assert_fails(parse_repeated(VARVE_MAX_SQL_BYTES / 16, "        ", "TRUE", "        "),
                 VARVE_INVALID, "longer than the limit of 16 MiB");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(spellings_are_taken),
        cmocka_unit_test(parameters_are_counted),
        cmocka_unit_test(malformed_tokens_are_refused),
        cmocka_unit_test(malformed_grammar_is_refused),
        cmocka_unit_test(unknown_names_get_a_suggestion),
        cmocka_unit_test(mismatched_types_are_refused),
        cmocka_unit_test(malformed_constants_are_refused),
        cmocka_unit_test(limits_are_kept),
    };
    return cmocka_run_group_tests(tests, set_up, tear_down);
}

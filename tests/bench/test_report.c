#include <math.h>
#include <stdlib.h>

#include "bench/report.h"
#include "tests/support/testing.h"

static void assert_prints(const char *format_name, const char *expected)
{
    static const vv_report_column columns[] = { { "name", 6, VV_REPORT_TEXT }, { "speed", 0, 1 } };
    vv_report_format format = VV_REPORT_TABLE;
    assert_true(vv_report_parse_format(format_name, &format));
    char *text = NULL;
    size_t bytes = 0;
    FILE *out = open_memstream(&text, &bytes);
    assert_non_null(out);

    vv_report report = vv_report_begin(out, format, columns, VV_COUNT(columns));
    vv_report_text(&report, "a,\"b\\");
    vv_report_number(&report, 1.5);
    vv_report_text(&report, "c\nd");
    vv_report_number(&report, NAN);
    vv_report_end(&report);

    assert_int_equal(fclose(out), 0);
    assert_string_equal(text, expected);
    free(text);
}

TEST(a_table_aligns_text_left_and_numbers_right)
{
    assert_prints("table", "name    speed\n"
                           "a,\"b\\     1.5\n"
                           "c d         -\n");
}

TEST(csv_quotes_what_needs_it)
{
    assert_prints("csv", "name,speed\n\"a,\"\"b\\\",1.5\nc d,\n");
}

TEST(json_escapes_text_and_has_no_nan)
{
    assert_prints("json", "[\n"
                          "  {\"name\": \"a,\\\"b\\\\\", \"speed\": 1.5},\n"
                          "  {\"name\": \"c d\", \"speed\": null}\n"
                          "]\n");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_table_aligns_text_left_and_numbers_right),
        cmocka_unit_test(csv_quotes_what_needs_it),
        cmocka_unit_test(json_escapes_text_and_has_no_nan),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

#include <locale.h>
#include <stdio.h>

#include "host/ingest/csv_records.h"
#include "tests/host/ingest/expect.h"

#define CSV(literal) \
    ((sample){ .name = "rows.csv", .data = (literal), .bytes = sizeof(literal) - 1 })

static sample from_buffer(const vv_buffer *text)
{
    return (sample){ .name = "rows.csv", .data = text->data, .bytes = text->bytes };
}

static const char clean_table[] = "id BIGINT|name STRING|price DOUBLE|v VECTOR(2)\n"
                                  "1|Café “x”|1.5|[0.5,-2]\n"
                                  "2|NULL|-20|[1,0]";

#define HEADER "id,name,price,v"
#define ROW_1 "1,Café “x”,1.5,\"[0.5,-2]\""
#define ROW_2 "2,,-20,\"[1,0]\""

TEST(every_way_of_saving_gives_the_same_table)
{
    const sample same[] = {
        CSV(HEADER "\n" ROW_1 "\n" ROW_2 "\n"),
        CSV("\xEF\xBB\xBF" HEADER "\r\n" ROW_1 "\r\n" ROW_2),
        CSV(HEADER "\r" ROW_1 "\r" ROW_2 "\r"),
        CSV("\n" HEADER ",\n" ROW_1 ",\n   \n,,,,\n" ROW_2 "\n\n"),
        CSV("sep=,\n" HEADER "\n" ROW_1 "\n" ROW_2),
        CSV("id , name , price , v\n1, Café “x” , 1.5, \"[ 0.5, -2 ]\"\n2, , -20, \"[1,0]\" "),
        CSV("id;name;price;v\n1;Café “x”;1,5;[0.5,-2]\n2;;-20;[1,0]"),
        CSV("id\tname\tprice\tv\n1\tCafé “x”\t1.5\t[0.5,-2]\n2\t\t-2e1\t[1,0]"),
        CSV("\"id\",\"name\",\"price\",\"v\"\n" ROW_1 "\n\"2\",\"\",\"-20\",\"[1,0]\""),
        CSV(HEADER "\n1.0,Café “x”,1.5,\"[0.5,-2]\"\n2.0,,-20,\"[1,0]\""),
    };
    for (size_t i = 0; i < VV_COUNT(same); i++)
        expect_table(same[i], clean_table, "key: id");
    expect_table(CSV("Report,,,\nBy,me,,\n\n" HEADER "\n" ROW_1 "\n" ROW_2), clean_table,
                 "the header is line 4");
    expect_table(CSV("Report\nid;name;price;v\n1;Café “x”;1,5;[0.5,-2]\n2;;-20;[1,0]"), clean_table,
                 "the header is line 2");
    expect_table(CSV(HEADER "\n1,Caf\xE9 \x93x\x94,1.5,\"[0.5,-2]\"\n" ROW_2), clean_table,
                 "Windows-1252");
}

TEST(utf16_is_read_in_both_byte_orders)
{
    static const uint_least16_t text[] = u"\uFEFFs\tv\r\né\U0001F600\t[1]";
    const char *table = "s STRING|v VECTOR(1)\né\U0001F600|[1]";
    uint16_t swapped[VV_COUNT(text)];
    for (size_t i = 0; i < VV_COUNT(text); i++)
        swapped[i] = __builtin_bswap16(text[i]);
    sample s = { .name = "rows.txt", .data = text, .bytes = sizeof text - 2 };
    expect_table(s, table, "");
    s.data = swapped;
    expect_table(s, table, "");
    s.bytes--;
    expect_error(s, "line 2: expected UTF-16");
}

TEST(other_encodings_are_refused_at_their_line)
{
    const sample cyrillic = CSV("s,v\na,[1]\n\xEB\xE8\xE4\xF3,[2]");
    expect_error(cyrillic, "line 3: the encoding is unknown");
    expect_table(with(cyrillic, (varve_import_options){ .encoding = VARVE_WINDOWS_1252 }),
                 "s STRING|v VECTOR(1)\na|[1]\nëèäó|[2]", "");
    expect_error(CSV("s,v\n\x83K\x83T,[1]"), "line 2: the encoding is unknown"); /* Shift JIS */
    expect_error(CSV("s,v\n\x89\xA8\x97\xE1,[1]"), "line 2: the encoding is unknown");
    expect_error(CSV("s,v\né,[1]\n\xE9,[2]"),
                 "line 3: expected the encoding UTF-8, found byte 0xE9");
    expect_error(CSV("s,v\n\xE9,[1]\né,[2]"), "line 3: the encoding is unknown");
}

TEST(quotes_keep_what_is_in_them)
{
    expect_table(CSV("s,v\n\" a,\"\"b\"\"\r\nc\",[1]\n\"\",[2]\n5\" disk,[3]\n'=1+1,[4]\n'-5,[5]"),
                 "s STRING|v VECTOR(1)\n a,\"b\"\r\nc|[1]\n|[2]\n5\" disk|[3]\n=1+1|[4]\n'-5|[5]",
                 "");
}

/* A column of two cells has this type and these values. With quoted names, quotes mean nothing. */
static void expect_column(const char *first, const char *second, const char *type,
                          const char *first_value, const char *second_value)
{
    char text[256], table[256];
    const int length =
        snprintf(text, sizeof text, "\"x\",\"v\"\n\"%s\",[1]\n\"%s\",[2]", first, second);
    (void)snprintf(table, sizeof table, "x %s|v VECTOR(1)\n%s|[1]\n%s|[2]", type, first_value,
                   second_value);
    expect_table((sample){ .name = "rows.csv", .data = text, .bytes = (size_t)length }, table, "");
}

TEST(no_guess_changes_a_value)
{
    const char *const kept[][3] = {
        { "-9223372036854775808", "9223372036854775807", "BIGINT" },
        { "1", "18446744073709551615", "BIGINT UNSIGNED" },
        { "-1", "18446744073709551615", "STRING" },
        { "1", "98765432109876543210", "STRING" },
        { "1", "007", "STRING" },
        { "1", "+4930123", "STRING" },
        { "0.5", "9007199254740993", "STRING" },
        { "0.5", "12345678901234567.891", "STRING" },
        { "0.5", "1e999", "STRING" },
        { "0.5", "1,234", "STRING" },
        { "0.5", "nan", "DOUBLE" },
        { "Nan", "Inf", "STRING" },
        { "true", "1", "STRING" },
        { "1.2.3", "2024.1.3", "STRING" },
    };
    for (size_t i = 0; i < VV_COUNT(kept); i++)
        expect_column(kept[i][0], kept[i][1], kept[i][2], kept[i][0], kept[i][1]);
    expect_table(CSV("n,v\n\"1,234.5\",[1]"), "n STRING|v VECTOR(1)\n1,234.5|[1]",
                 "kept as text, because line 2");
    expect_table(WITH(CSV("n,v\n1,NA\nNA,[1]"), .null_text = "NA"),
                 "n BIGINT|v VECTOR(1)\n1|NULL\nNULL|[1]", "");
    expect_column("TRUE", "False", "BOOLEAN", "true", "false");
    expect_column("1", "1.000000000000000056e-01", "DOUBLE", "1", "0.1");
}

TEST(usual_dates_are_times)
{
    const char *const spellings[][2] = {
        { "2026-01-03", "2026-01-31 15:05" },
        { "2026/1/3", "2026/01/31 15:05:00" },
        { "03.01.2026", "31.01.2026 15:05" },
        { "03/01/2026", "31/01/2026 16:05 +01:00" },
        { "1/3/2026 12:00 AM", "1/31/2026 3:05 PM" },
        { "3 Jan 2026", "31-JAN-2026 15:05" },
        { "Jan 3, 2026", "January 31, 2026, 3:05pm" },
        { "2026.01.03", "Sat, 31 Jan 2026 15:05:00 GMT" },
        { "Jan. 3rd, 2026", "Saturday, January 31st, 2026 15:05" },
    };
    for (size_t i = 0; i < VV_COUNT(spellings); i++)
        expect_column(spellings[i][0], spellings[i][1], "TIMESTAMP(3)", "2026-01-03T00:00:00Z",
                      "2026-01-31T15:05:00Z");
    expect_column("2026-01-03", "2026-01-03T00:00:00.0001", "TIMESTAMP(6)", "2026-01-03T00:00:00Z",
                  "2026-01-03T00:00:00.000100Z");
}

TEST(doubts_name_the_option_that_settles_them)
{
    const sample date = CSV("d,v\n03/04/2024,[1]"), number = CSV("n\tv\n1,234\t[1]");
    expect_error(date, "--date-order");
    expect_table(with(date, (varve_import_options){ .date_order = VARVE_MONTH_FIRST }),
                 "d TIMESTAMP(3)|v VECTOR(1)\n2024-03-04T00:00:00Z|[1]", "");
    const sample short_year = CSV("d,v\n3/4/24 9:05,[1]");
    expect_table(short_year, "d STRING|v VECTOR(1)\n3/4/24 9:05|[1]", "kept as text");
    expect_error(WITH(short_year, .time = "d"), "--date-order");
    expect_table(WITH(short_year, .date_order = VARVE_DAY_FIRST),
                 "d TIMESTAMP(3)|v VECTOR(1)\n2024-04-03T09:05:00Z|[1]", "");
    expect_error(number, "--decimal");
    expect_error(CSV("n;v\n12.000;[1]"), "--decimal");
    expect_table(with(number, (varve_import_options){ .decimal = ',' }),
                 "n DOUBLE|v VECTOR(1)\n1.234|[1]", "");
    expect_error(CSV("a,b\n[1],[2]"), "--vector");
}

TEST(integer_times_get_their_unit_from_their_size)
{
    const varve_import_options timed = { .time = "t" };
    expect_table(with(CSV("t,v\n1767225600,[1]"), timed),
                 "t TIMESTAMP(0)|v VECTOR(1)\n2026-01-01T00:00:00Z|[1]", "count seconds");
    expect_table(with(CSV("t,v\n1767225600000001,[1]"), timed),
                 "t TIMESTAMP(6)|v VECTOR(1)\n2026-01-01T00:00:00.000001Z|[1]",
                 "count microseconds");
    expect_error(with(CSV("t,v\n2026-01-01,[1]\n2026-02-30,[1]"), timed),
                 "line 3, column \"t\": expected a time");
}

TEST(lists_and_unnamed_columns_get_their_roles)
{
    expect_table(CSV(",tags,\n0,\"[16777217]\",\"[0.5,1]\""),
                 "column_1 BIGINT|tags STRING|embedding VECTOR(2)\n0|[16777217]|[0.5,1]",
                 "key: rowid");
    expect_table(CSV("a,b\n[0.5],[1.5]\n[1],"), "a VECTOR(1)|b VECTOR(1)\n[0.5]|[1.5]\n[1]|NULL",
                 "\"b\" is empty in 1 of 2");
}

TEST(faults_are_named_by_line_and_column)
{
    expect_error(CSV("v\n\"[1,1]\"\n\"[NaN,0]\""),
                 "line 3, column \"v\": expected a finite number as element 1 of 2, found NaN");
    expect_error(CSV("v\n\"[1,1]\"\n\"[0,inf]\""), "line 3, column \"v\": expected a finite");
    expect_error(CSV("v\n\"[1,1]\"\n\"[1e39,0]\""), "more than a 32-bit float holds");
    expect_error(CSV("s,v\n\"a\nb\",\"[1,1]\"\nc,[1]"),
                 "line 4, column \"v\": expected a vector of 2 dimensions, found 1");
    expect_error(CSV("v\n\"[1,,3]\""), "position 4");
    expect_error(CSV("v\n\"[1,2,3\""), "position 7");
    expect_error(CSV("v\n\"[1,2,3]x\""), "position 8");
    expect_error(CSV("a,v\n1,[1]\n2,\"[1"), "line 3: the file ends inside the quotes");
    expect_error(CSV("a,v\n1,[1]\n2"), "line 3: expected 2 cells");
    expect_error(CSV("a,v\n1,[1,2]\n2,[3,4]"),
                 "line 2: expected 2 cells, as in the header, found 3");
    expect_error(CSV("a,v\n\"x\"y,[1]"), "line 2: cell 1 goes on after its closing quote");
    expect_error(CSV("a,A,v\n1,2,[1]"), "both named");
    expect_error(CSV("id,v\n1.5,[1]"), "line 2, column \"id\"");
    expect_error(CSV("a,b\n1,2"), "expected a column of vectors");
    expect_error(CSV("a,v\n"), "no rows");
    expect_error(CSV("\n\n"), "empty");
    expect_error(with(CSV("tenant,v\n1,[1]"), (varve_import_options){ .time = "tennant" }),
                 "did you mean \"tenant\"");
}

TEST(limits_are_enforced)
{
    vv_buffer text = { 0 };
    assert_ok(vv_buffer_append(&text, NULL, VV_MAX_ROW_BYTES + 100, ERR));
    memset(text.data, 'x', text.bytes);
    memcpy(text.data, "s\n\"", 3);
    expect_error(with(from_buffer(&text), (varve_import_options){ .delimiter = ',' }),
                 "line 2: a closing quote may be missing: a row may take 32 MiB");
    text.bytes = VV_MAX_CELLS + 1;
    memset(text.data, ',', VV_MAX_CELLS);
    expect_error(with(from_buffer(&text), (varve_import_options){ .delimiter = ',' }),
                 "line 1: a row may have 20480 cells");
    memset(text.data, 'x', 1);
    text.bytes = VARVE_MAX_COLUMNS + 1;
    expect_error(from_buffer(&text), "a file may have 4096 columns, and this has 4097");
    vv_buffer_free(&text);
}

/* Quotes, line ends and long characters fall on every kind of boundary between reads and batches.
 */
TEST(a_long_file_reads_back_with_a_late_misfit)
{
    static const char *const pieces[][2] = { { "\"\"", "\"" },
                                             { "\r\n", "\r\n" },
                                             { ",", "," },
                                             { "€", "€" },
                                             { "\U0001F600", "\U0001F600" },
                                             { "plain text", "plain text" } };
    uint64_t seed = test_seed();
    vv_buffer text = { 0 }, table = { 0 };
    assert_ok(vv_buffer_printf(&text, ERR, "n,s,v\r\n"));
    assert_ok(vv_buffer_printf(&table, ERR, "n STRING|s STRING|v VECTOR(1)"));
    enum { ROWS = 40000 };
    for (int row = 0; row < ROWS; row++) {
        const char *zero = row == ROWS - 1 ? "0" : "";
        assert_ok(vv_buffer_printf(&text, ERR, "%s%d,\"", zero, row));
        assert_ok(vv_buffer_printf(&table, ERR, "\n%s%d|", zero, row));
        for (uint64_t n = vv_random_below(&seed, 40); n > 0; n--) {
            const char *const *piece = pieces[vv_random_below(&seed, VV_COUNT(pieces))];
            assert_ok(vv_buffer_append(&text, piece[0], strlen(piece[0]), ERR));
            assert_ok(vv_buffer_append(&table, piece[1], strlen(piece[1]), ERR));
        }
        assert_ok(vv_buffer_printf(&text, ERR, "\",[%d]\r\n", row));
        assert_ok(vv_buffer_printf(&table, ERR, "|[%d]", row));
    }
    expect_table(from_buffer(&text), table.data, "039999");
    vv_buffer_free(&text);
    vv_buffer_free(&table);
}

TEST(the_locale_changes_nothing)
{
    if (!setlocale(LC_ALL, "de_DE.UTF-8"))
        skip();
    assert_string_equal(localeconv()->decimal_point, ",");
    expect_table(CSV("x,v\n1.000000000000000056e-01,\"[ 1.5 , -2E-1,3e+0, 1.25e-30 ]\""),
                 "x DOUBLE|v VECTOR(4)\n0.1|[1.5,-0.2,3,1.25e-30]", "");
    assert_non_null(setlocale(LC_ALL, "C"));
}

TEST(needless_quotes_among_bare_values_mean_text)
{
    expect_table(
        CSV("a,b,c,v\n\"1\",\"2\",3,[1]\n\"4\",5,6,[2]\n,\"\",,\n,,,"),
        "a STRING|b BIGINT|c BIGINT|v VECTOR(1)\n1|2|3|[1]\n4|5|6|[2]\nNULL|NULL|NULL|NULL", "");
    expect_table(CSV("a,v\n\"1\",\"[1]\""), "a BIGINT|v VECTOR(1)\n1|[1]", "");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(needless_quotes_among_bare_values_mean_text),
        cmocka_unit_test(every_way_of_saving_gives_the_same_table),
        cmocka_unit_test(utf16_is_read_in_both_byte_orders),
        cmocka_unit_test(other_encodings_are_refused_at_their_line),
        cmocka_unit_test(quotes_keep_what_is_in_them),
        cmocka_unit_test(no_guess_changes_a_value),
        cmocka_unit_test(usual_dates_are_times),
        cmocka_unit_test(doubts_name_the_option_that_settles_them),
        cmocka_unit_test(integer_times_get_their_unit_from_their_size),
        cmocka_unit_test(lists_and_unnamed_columns_get_their_roles),
        cmocka_unit_test(faults_are_named_by_line_and_column),
        cmocka_unit_test(limits_are_enforced),
        cmocka_unit_test(a_long_file_reads_back_with_a_late_misfit),
        cmocka_unit_test(the_locale_changes_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

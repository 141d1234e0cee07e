/* JSON Lines, as it is written and as it goes wrong. */
#include "tests/host/ingest/expect.h"
#include "tests/support/faults.h"

#define LINES(text) ((sample){ .name = "a.jsonl", .data = (text), .bytes = sizeof(text) - 1 })

TEST(spellings_give_one_table)
{
    const sample same[] = {
        LINES("{\"id\":1,\"s\":\"é😀/\",\"v\":[0.5,-2]}\n{\"id\":2,\"s\":null,\"v\":[1,0]}\n"),
        LINES("{\"id\":1,\"\\u0073\":\"\\u00E9\\ud83d\\ude00\\/"
              "\",\"v\":[5e-1,-2.0]}\r{\"V\":[1,0],\"id\":2}"),
        LINES("\xEF\xBB\xBF\r\n\t{ \"id\" : 1 , \"s\":\"é😀/\", \"v\": [ 0.5 , -2 ] } \r\n "
              "\r\n{\"id\":2,\"v\":\"[1,0]\"}\n\n"),
    };
    for (size_t i = 0; i < VV_COUNT(same); i++)
        expect_table(same[i], "id BIGINT|s STRING|v VECTOR(2)\n1|é😀/|[0.5,-2]\n2|NULL|[1,0]",
                     "key: id");
}

TEST(types_follow_the_values)
{
    expect_table(
        LINES("{\"a\":\"12\",\"b\":true,\"c\":1,\"d\":\"2026-01-31\",\"e\":{\"k\": "
              "[1]},\"v\":[1.5]}\n"
              "{\"a\":\"\",\"c\":NaN,\"e\":7,\"f\":\"\\u0032026-01-31\",\"g\":\"-Infinity\"}"),
        "a STRING|b BOOLEAN|c DOUBLE|d TIMESTAMP(3)|e STRING|v VECTOR(1)|f STRING|g DOUBLE\n"
        "12|true|1|2026-01-31T00:00:00Z|{\"k\": [1]}|[1.5]|NULL|NULL\n"
        "|NULL|nan|NULL|7|NULL|2026-01-31|-inf",
        "");
}

TEST(faults_are_named_with_their_place)
{
    expect_error(LINES("{\"v\":[1]}\r\n\r\n{\"v\":[true,]}"),
                 "line 3: expected a value at character 12, found ]}");
    expect_error(LINES("{\"v\":[1]}\n{\"v\":[1,2]}"),
                 "line 2, column \"v\": expected a vector of 1");
    expect_error(LINES("{\"v\":[NaN]}"), "expected a finite number");
    expect_error(LINES("{\"v\":[1,]}"), "expected a number at position 4");
    expect_error(LINES("// rows\n{\"v\":[1]}"), "line 1: expected an object or an array");
    expect_error(LINES("{\"v\":[1]},"), "expected the end of the line");
    expect_error(LINES("{'v':[1]}"), "a name in double quotes");
    expect_error(LINES("{\"v\" [1]}"), "expected a colon");
    expect_error(LINES("{\"é\":01}"), "a comma or } at character 7");
    expect_error(LINES("{\"v\":1.}"), "expected a digit");
    expect_error(LINES("{\"v\":+1}"), "expected a value");
    expect_error(LINES("{\"v\":nul}"), "expected a value");
    expect_error(LINES("{\"s\":\"a\tb\"}"), "found byte 0x09");
    expect_error(LINES("{\"s\":\"\\x41\"}"), "the escape of a whole character");
    expect_error(LINES("{\"s\":\"\\ud83d\"}"), "the escape of a whole character");
    expect_error(LINES("{\"s\":\"\\ud83d\\u0041\"}"), "the escape of a whole character");
    expect_error(LINES("{\"s\":\"é\"}\n{\"s\":\"\xFF\"}"), "line 2: expected the encoding UTF-8");
    expect_error(LINES("{\"v\":[1],\"V\":[2]}"), "two members are named \"V\"");
    expect_error(LINES("{\"\":1}"), "a name of 1 to 255 bytes");
    expect_error(LINES("{\"\\u0000\":1}"), "zero byte");
    expect_error(LINES("\n \n"), "the file is empty");

    char deep[4096] = "{\"v\":";
    memset(deep + strlen(deep), '[', sizeof deep - strlen(deep));
    expect_error((sample){ .name = "a.jsonl", .data = deep, .bytes = sizeof deep }, "nest 64 deep");
}

TEST(lines_may_straddle_reads)
{
    vv_buffer file = { 0 }, table = { 0 };
    assert_ok(vv_buffer_printf(&table, ERR, "s STRING|v VECTOR(1)"));
    for (int i = 0; i < 40; i++) {
        const int width = i == 7 ? 300000 : 1 + i * 997;
        assert_ok(vv_buffer_printf(&file, ERR, "{\"s\":\"%*s\",\"v\":[%d]}\r\n", width, "x", i));
        assert_ok(vv_buffer_printf(&table, ERR, "\n%*s|[%d]", width, "x", i));
    }
    expect_table((sample){ .name = "a.ndjson", .data = file.data, .bytes = file.bytes }, table.data,
                 "");
    vv_buffer_free(&file);
    vv_buffer_free(&table);
}

TEST(any_call_may_fail)
{
    static const char text[] = "{\"s\":\"a\\n\",\"v\":[1]}\n";
    const vv_path path = test_path("a.jsonl");
    test_write_file(path.text, text, strlen(text));
    for (fault_kind kind = FAULT_MEMORY; kind <= FAULT_IO; kind++) {
        bool struck = true;
        for (size_t n = 0; struck; n++) {
            test_rendering got;
            faults_begin(kind, n);
            const varve_status st = test_render(path.text, NULL, &got, ERR);
            struck = faults_end();
            assert_int_equal(st, !struck ? VARVE_OK : kind == FAULT_IO ? VARVE_IO : VARVE_NOMEM);
            test_rendering_free(&got);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(spellings_give_one_table),
        cmocka_unit_test(types_follow_the_values),
        cmocka_unit_test(faults_are_named_with_their_place),
        cmocka_unit_test(lines_may_straddle_reads),
        cmocka_unit_test(any_call_may_fail),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* Vectors as other programs save them, told apart by their content; gzip; rows that are left out.
 */
#include <stdio.h>
#include <zlib.h>

#include "tests/host/ingest/expect.h"
#include "tests/support/faults.h"

#define FILE_OF(literal) \
    ((sample){ .name = "rows", .data = (literal), .bytes = sizeof(literal) - 1 })

#define BARE "embedding VECTOR(3)\n[0.5,-2,1]\n[1,0.25,3]"
#define WITH_ID "id BIGINT|embedding VECTOR(3)\n7|[0.5,-2,1]\n9|[1,0.25,3]"
#define HEADLESS "column_1 BIGINT|embedding VECTOR(3)\n7|[0.5,-2,1]\n9|[1,0.25,3]"
#define WORDS "word STRING|embedding VECTOR(3)\n"

static void expect_all(const sample *samples, size_t n, const char *table, const char *note)
{
    for (size_t i = 0; i < n; i++)
        expect_table(samples[i], table, note);
}

#define EXPECT_ALL(table, note, ...) \
    expect_all((sample[]){ __VA_ARGS__ }, VV_COUNT(((sample[]){ __VA_ARGS__ })), table, note)

TEST(lists_are_read_as_programs_print_them)
{
    static const char *const lists[] = {
        "[ 0.5 -2.   1. ]",
        "[ 5.e-01\n -2.e+00  1.e+00]",
        "{0.5,-2,1}",
        "[[0.5, -2.0, 1.0]]",
        "array([ 0.5, -2. ,\n        1. ], dtype=float32)",
        "tensor([[ 0.5000, -2.0000,  1.0000]], device='cuda:0')",
        "[np.float32(0.5), np.float32(-2.0), np.float64(1.0)]",
        "['0.5', '-2', '1']",
        "0.5,-2.0,1.0",
        "0.5 -2.0 1.0",
    };
    for (size_t i = 0; i < VV_COUNT(lists); i++) {
        char text[128];
        const int length = snprintf(text, sizeof text, "id,v\n7,\"%s\"", lists[i]);
        expect_table((sample){ .name = "rows.csv", .data = text, .bytes = (size_t)length },
                     "id BIGINT|v VECTOR(3)\n7|[0.5,-2,1]", "");
    }
    expect_table(WITH(FILE_OF("id,v\n7,1 2 3"), .vector = "v"), "id BIGINT|v VECTOR(3)\n7|[1,2,3]",
                 "");
    expect_table(FILE_OF("at,box,note,v\n\"48.8,2.3\",\"[[0.5],[1]]\",[info],[1]"),
                 "at STRING|box STRING|note STRING|v VECTOR(1)\n48.8,2.3|[[0.5],[1]]|[info]|[1]",
                 "");

    expect_error(FILE_OF("id,v\n7,[0.1 0.2 ... 0.8 0.9]"),
                 "line 2, column \"v\": the vector was cut short by \"...\"");
    expect_error(FILE_OF("id,v\n7,\"[0.1, 0.2, 0.3...\""), "--on-error skip");
    expect_error(FILE_OF("id;v\n7;[0,5 0,25]"), "expected a comma at position 6");
    expect_error(FILE_OF("id,v\n7,[0.5-2]"), "expected a comma at position 5");
    expect_error(FILE_OF("id,v\n7,[1]\n8,[1 2]\n9,[3 4]"),
                 "line 2, column \"v\": expected a vector of 2");
}

TEST(a_vector_may_have_a_column_for_each_dimension)
{
    EXPECT_ALL(
        WITH_ID, "columns 2 to 4 are the dimensions",
        FILE_OF("id,e0,e1,e2\n7,0.5,-2,1\n9,1,0.25,3"),
        FILE_OF("id,e10,e8,e9\n7,1,0.5,-2\n9,3,1,0.25"),
        FILE_OF("id,0,1,2\n7,0.5,-2,1\n9,1,0.25,3"),
        FILE_OF("id,x,y,z\r\n7, 0.5, -2, 1\r\n\r\n9, 1, 0.25, 3\r\n"),
        FILE_OF("Title\nid;v[8];v[9];v[10];\n7;0,5;-2;1;\n9;1;0,25;3;"),
        FILE_OF("\"id\"\t\"V1\"\t\"V2\"\t\"V3\"\n\"7\"\t\"0.5\"\t\"-2\"\t\"1\"\n9\t1\t.25\t3"),
        WITH(FILE_OF("id,a,b,c\n7,0.5,-2,1\n9,1,0.25,3"), .first_dimension = "A",
             .last_dimension = "c"));
    expect_table(FILE_OF("0,1,2\n0.5,-2,1\n1,0.25,3"), BARE, "--header no");
    expect_table(FILE_OF("q1,q2,e1,e2,e3,s\n1,2,3,4,5,a\n6,7,,,,b"),
                 "q1 BIGINT|q2 BIGINT|embedding VECTOR(3)|s STRING\n1|2|[3,4,5]|a\n6|7|NULL|b", "");
    expect_table(WITH(FILE_OF("a_1,a_2,b_1,b_2\n1,2,3,4"), .vector = "b"),
                 "a_1 BIGINT|a_2 BIGINT|b VECTOR(2)\n1|2|[3,4]", "");

    expect_error(FILE_OF("a1,a2,b1,b2\n1,2,3,4"), "--dimensions FIRST,LAST");
    expect_error(FILE_OF("e1,e2,e3,s,e4\n1,2,3,a,4"), "--dimensions FIRST,LAST");
    expect_error(FILE_OF("id,price,rating\n1,2.5,4.5"), "--dimensions FIRST,LAST");
    expect_error(FILE_OF("e0\te1\n1,234\t5"), "--decimal");
    expect_error(FILE_OF("e0;e1\n0,5;1.234"), "line 2: expected a number with a decimal comma");
    expect_error(FILE_OF("e0,e1,e2\n1,2,3\n1,,3"),
                 "line 3, column \"embedding\": expected a number after element 1");
    expect_error(WITH(FILE_OF("a,b\n1,2"), .first_dimension = "a", .last_dimension = "c"),
                 "no column \"c\"");
}

TEST(late_lists_are_preferred_to_numbered_columns)
{
    vv_buffer text = { 0 }, table = { 0 };
    assert_ok(vv_buffer_printf(&text, ERR, "a1,a2,v\n"));
    assert_ok(vv_buffer_printf(&table, ERR, "a1 DOUBLE|a2 DOUBLE|v VECTOR(1)"));
    for (int i = 0; i < 50; i++) {
        assert_ok(vv_buffer_printf(&text, ERR, "0.1,0.2,%s\n", i == 49 ? "[0.5]" : ""));
        assert_ok(vv_buffer_printf(&table, ERR, "\n0.1|0.2|%s", i == 49 ? "[0.5]" : "NULL"));
    }
    expect_table((sample){ .name = "rows.csv", .data = text.data, .bytes = text.bytes }, table.data,
                 "");
    vv_buffer_free(&text);
    vv_buffer_free(&table);
}

TEST(a_header_may_be_missing)
{
    EXPECT_ALL(BARE, "there is no header", FILE_OF("0.5,-2,1\n1,0.25,3"),
               FILE_OF("Report,,\n,,\n0.5,-2,1\n1,0.25,3"), FILE_OF("0,5;-2;1\n1;0,25;3"),
               FILE_OF("0.5\t-2\t1\n1\t0.25\t3\n"), FILE_OF("\"[0.5,-2,1]\"\n\"[1,0.25,3]\""));
    EXPECT_ALL(
        HEADLESS, "there is no header", FILE_OF("7,\"[0.5,-2,1]\"\n9,\"[1,0.25,3]\""),
        FILE_OF("7\t[0.5,-2,1]\n9\t[1,0.25,3]"), FILE_OF("7,0.5,-2.0,1.0\n9,1.0,0.25,3.0"),
        WITH(FILE_OF("7,0.5,-2,1\n9,1,0.25,3"), .first_dimension = "2", .last_dimension = "4"));
    expect_table(FILE_OF("apple,0.5,2,red\npear,1,0.25,green"),
                 "column_1 STRING|embedding VECTOR(2)|column_3 "
                 "STRING\napple|[0.5,2]|red\npear|[1,0.25]|green",
                 "");
    expect_table(FILE_OF("1,2,3\n4,5,6"), "embedding VECTOR(3)\n[1,2,3]\n[4,5,6]", "");
    expect_table(FILE_OF("name,2025,2026,v\na,1,2,[1]"),
                 "name STRING|2025 BIGINT|2026 BIGINT|v VECTOR(1)\na|1|2|[1]", "");

    const sample counting = FILE_OF("0,1\n5,3");
    expect_error(counting, "--header no or --header yes");
    expect_table(WITH(counting, .header = VARVE_HEADER_ABSENT), "embedding VECTOR(2)\n[0,1]\n[5,3]",
                 "");
    expect_table(WITH(counting, .header = VARVE_HEADER_PRESENT), "embedding VECTOR(2)\n[5,3]", "");
    expect_error(FILE_OF("1,5,5\n2,7,0\n3,0,1"), "--dimensions 2,3 or --dimensions 1,3");
    expect_error(FILE_OF("1234567890123,5,5"), "column 1 may hold ids");
}

#define COPY_ROWS                                                   \
    "1\ta\\tb\\\\n\\n\tt\t2026-01-31 13:00:00+01\t[1,2]\n2\t\"q\" " \
    "\tf\t\\N\t\\N\n3\t\tt\t\\N\t[3,4]\n"
#define COPY_VALUES \
    "\n1|a\tb\\n\n|true|2026-01-31T12:00:00Z|[1,2]\n2|\"q\" |false|NULL|NULL\n3||true|NULL|[3,4]"
#define DUMP                                                                                       \
    "--\n-- PostgreSQL database dump\n--\n\nSET client_encoding = 'UTF8';\nCREATE TABLE t (\n    " \
    "id "                                                                                          \
    "bigint\n);\n\nCOPY public.t (id, \"S, \"\"x\"\"\", b, ts, v) FROM stdin;\n" COPY_ROWS

TEST(postgresql_copy_text_is_told_from_tsv)
{
    expect_table(FILE_OF(COPY_ROWS),
                 "column_1 BIGINT|column_2 STRING|column_3 BOOLEAN|column_4 TIMESTAMP(3)|embedding "
                 "VECTOR(2)" COPY_VALUES,
                 "--input-format csv");
    const char *named =
        "id BIGINT|S, \"x\" STRING|b BOOLEAN|ts TIMESTAMP(3)|v VECTOR(2)" COPY_VALUES;
    expect_table(FILE_OF("id\tS, \"x\"\tb\tts\tv\n" COPY_ROWS "  \n\t\t\t\t\n\\.\n"), named,
                 "COPY");
    expect_table(FILE_OF(DUMP "\\.\n\n\nALTER TABLE t ADD PRIMARY KEY (id);\n"), named, "");
    expect_table(FILE_OF("COPY t (s, v) FROM stdin;  \nx\t[1] \n\\. \n"),
                 "s STRING|v VECTOR(1)\nx|[1]", "");
    expect_table(FILE_OF("\"Hi\" she said\t[1]\nx\t[2]"),
                 "column_1 STRING|embedding VECTOR(1)\n\"Hi\" she said|[1]\nx|[2]", "COPY");

    expect_table(FILE_OF("s\tv\nC:\\new\t[1]"), "s STRING|v VECTOR(1)\nC:\\new|[1]", "");
    expect_table(WITH(FILE_OF("s\tv\n\\N\t[1]"), .format = VARVE_CSV),
                 "s STRING|v VECTOR(1)\n\\N|[1]", "");
    expect_error(FILE_OF("\\N\t[1]\nC:\\dir\t[2]"), "line 2: cell 1 has a backslash");
    expect_error(FILE_OF(DUMP), "cut short");
    expect_error(FILE_OF(DUMP "\\.\nCOPY u (a) FROM stdin;\n"), "one table at a time");
}

TEST(words_and_plain_numbers_are_read)
{
    EXPECT_ALL(WORDS "the|[0.5,-2,1]\n007|[1,0.25,3]", "key: word",
               FILE_OF("the 0.5 -2 1\n007 1 0.25 3\n"),
               FILE_OF("2 3\r\nthe 0.5 -2 1 \r\n007 1 0.25 3 \r\n"));
    expect_table(FILE_OF(", 1 2 3\n\" 4 5 6\n. . . 7 8 9\n'=x 1 1 1"),
                 WORDS ",|[1,2,3]\n\"|[4,5,6]\n. . .|[7,8,9]\n'=x|[1,1,1]", "");
    expect_table(FILE_OF("12 0.5 1.0 2.0\n3 1.0 1.0 1.0"), WORDS "12|[0.5,1,2]\n3|[1,1,1]", "");
    EXPECT_ALL(BARE, "", FILE_OF("5.0e-01 -2.0e+00 1.0e+00\n1.0e+00 2.5e-01 3.0e+00\n"),
               FILE_OF("[0.5,-2,1]\n[1,0.25,3]"), FILE_OF("[[0.5,-2,1],[1,0.25,3]]"),
               FILE_OF("[[ 0.5  -2.    1.  ]\n [ 1.    0.25  3.  ]]"),
               FILE_OF("[0.5 -2.\n 1.]\n[1. 0.25\n 3.]"));
    expect_table(FILE_OF("1 2\n3 4"), "embedding VECTOR(2)\n[1,2]\n[3,4]", "");

    expect_error(FILE_OF("3 2\na 1 2\nb 3 4"),
                 "expected the 3 rows that line 1 announces, found 2");
    expect_error(FILE_OF("a 1 2\nb 3 4\nc 5 6 7"),
                 "line 3, column \"embedding\": expected a vector of 2");
    expect_error(FILE_OF("1 16385\na 1 2"), "from 1 to 16384 dimensions");
    expect_error(FILE_OF("[[1 2]\n ...\n [3 4]]"), "line 2: the array was cut short by \"...\"");
}

TEST(json_is_told_apart_by_its_content)
{
#define SEVEN "\"id\": 7, \"embedding\": [0.5, -2, 1]"
#define NINE "\"id\": 9, \"embedding\": [1, 0.25, 3]"
    EXPECT_ALL(WITH_ID, "", FILE_OF("{" SEVEN "}\n{" NINE "}"), FILE_OF("[{" SEVEN "},{" NINE "}]"),
               FILE_OF("{" SEVEN "}\n{\"id\":9,\"embedding\":[\"1.0\",\"0.25\",\"3\"]}"),
               FILE_OF("\xEF\xBB\xBF[\r\n {\r\n" SEVEN "\r\n },\r\n {" NINE "},\r\n]\r\n"),
               FILE_OF("{\n" SEVEN "\n}\n{\n" NINE "\n}\n"),
               FILE_OF("[{" SEVEN "}]\n[{" NINE "}]"));
    expect_error(FILE_OF("[{" SEVEN "},{" NINE "}"), "the array has no end");
    expect_error(FILE_OF("[{" SEVEN "},\n{\"id\": 9,\n \"embedding\": [1, 0"),
                 "line 3: expected a comma or ], found the end of the file");
    expect_error(FILE_OF("[{" SEVEN "},{\"embedding\":[1]},{" NINE "}]"),
                 "line 1 (row 2), column \"embedding\"");
    expect_error(FILE_OF("[{" SEVEN "},[1,2,3]]"), "expected an object, as in the first row");
}

TEST(other_formats_are_named)
{
    const struct {
        sample file;
        const char *words;
    } strangers[] = { { FILE_OF("PAR1\x15\x04"), "is a Parquet file" },
                      { FILE_OF("ARROW1\0\0"), "is an Arrow file" },
                      { FILE_OF("\xFF\xFF\xFF\xFF\x78\0\0\0"), "is an Arrow stream" },
                      { FILE_OF("PK\3\4"), ".npz" } };
    test_rendering got;
    for (size_t i = 0; i < VV_COUNT(strangers); i++) {
        assert_fails(render_sample(strangers[i].file, &got), VARVE_UNSUPPORTED, strangers[i].words);
        test_rendering_free(&got);
    }
    expect_table(FILE_OF("PAR1,v\n2,[1]"), "PAR1 BIGINT|v VECTOR(1)\n2|[1]", "");
    expect_table(FILE_OF("\2\0\0\0\1\2\2\0\0\0\3\4\2\0\0\0\5\6"),
                 "embedding VECTOR(2)\n[1,2]\n[3,4]\n[5,6]", "");
    const sample u8bin = FILE_OF("\1\0\0\0\2\0\0\0\7\x9");
    expect_error(u8bin, "--input-format");
    expect_table(WITH(u8bin, .format = VARVE_U8BIN), "embedding VECTOR(2)\n[7,9]", "");
}

/* ---- gzip --------------------------------------------------------------------------------- */

static void append_gzip_member(vv_buffer *out, const void *data, size_t bytes)
{
    z_stream z = { .next_in = (Bytef *)data, .avail_in = (uInt)bytes };
    assert_int_equal(deflateInit2(&z, 1, Z_DEFLATED, 16 + MAX_WBITS, 8, Z_DEFAULT_STRATEGY), Z_OK);
    z.avail_out = (uInt)deflateBound(&z, bytes);
    assert_ok(vv_buffer_reserve(out, z.avail_out, ERR));
    z.next_out = (Bytef *)out->data + out->bytes;
    assert_int_equal(deflate(&z, Z_FINISH), Z_STREAM_END);
    out->bytes += z.total_out;
    deflateEnd(&z);
}

TEST(gzip_is_read_whole_or_refused)
{
    static const char first[] = "id,embedding\n7,\"[0.5,-", second[] = "2,1]\"\n9,\"[1,0.25,3]\"\n";
    vv_buffer zipped = { 0 };
    append_gzip_member(&zipped, first, strlen(first));
    const size_t first_bytes = zipped.bytes;
    append_gzip_member(&zipped, second, strlen(second));
    const sample whole = { .name = "rows.csv", .data = zipped.data, .bytes = zipped.bytes };
    expect_table(whole, WITH_ID, "");

    test_rendering got;
    for (sample cut = whole; --cut.bytes > first_bytes; test_rendering_free(&got))
        assert_fails(render_sample(cut, &got), VARVE_CORRUPT,
                     "rows.csv: the gzip data is cut short");

    const vv_path path = test_path("rows.gz");
    test_write_file(path.text, zipped.data, zipped.bytes);
    for (fault_kind kind = FAULT_MEMORY; kind <= FAULT_IO; kind++) {
        bool struck = true;
        for (size_t n = 0; struck; n++, test_rendering_free(&got)) {
            faults_begin(kind, n);
            const varve_status st = test_render(path.text, NULL, &got, ERR);
            struck = faults_end();
            assert_int_equal(st, !struck ? VARVE_OK : kind == FAULT_IO ? VARVE_IO : VARVE_NOMEM);
        }
    }

    ((uint8_t *)zipped.data)[zipped.bytes - 6] ^= 1;
    assert_fails(render_sample(whole, &got), VARVE_CORRUPT, "damaged");
    test_rendering_free(&got);
    vv_buffer_free(&zipped);
}

/* ---- Rows that are left out --------------------------------------------------------------- */

#define SKIPPING(literal) WITH(FILE_OF(literal), .on_error = VARVE_SKIP)

TEST(bad_rows_keep_their_places_and_spoil_no_others)
{
    expect_table(
        SKIPPING(
            "id,v\n1,[1 2 3]\n2,\"[1,2]\"\n3\n\"4,[1 2]\n5,\"[3,4]\"\n6,[nan 1]\n7,[5 6]\n8,\"[1"),
        "id BIGINT|v VECTOR(2)\n"
        "left out, line 2, column \"v\": expected a vector of 2 dimensions, found 3\n"
        "2|[1,2]\n"
        "left out, line 4: expected 2 cells, as in the header, found 1\n"
        "left out, line 5: cell 1 goes on after its closing quote; inside quotes, write a quote "
        "twice\n"
        "5|[3,4]\n"
        "left out, line 7, column \"v\": expected a finite number as element 1 of 2, found NaN\n"
        "7|[5,6]\n"
        "left out, line 9: the file ends inside the quotes of cell 2; it may be cut short",
        "");
    expect_table(
        SKIPPING("{\"v\":[1]}\n{\"v\":[2\n{\"v\":[3]}"),
        "v VECTOR(1)\n[1]\nleft out, line 2: expected a comma or ], found the end of the line\n[3]",
        "");
    expect_table(SKIPPING("a 1 2\nb 3 4\nc\nd 5 6"),
                 "word STRING|embedding VECTOR(2)\na|[1,2]\nb|[3,4]\n"
                 "left out, line 3: expected a word and 2 numbers, found none\nd|[5,6]",
                 "");

    expect_error(SKIPPING("d,v\n01/01/2026,[1]\n03/04/2026,[2]"), "--date-order");
    expect_error(SKIPPING("e0;e1\n1;2\n1.234;2"), "--decimal");
    expect_error(SKIPPING("[{\"v\":[1]},{\"v\" 2},{\"v\":[3]}]"), "expected a colon");
    expect_error(SKIPPING("a,v\n1,2,3"), "no row is sound; line 2: expected 2 cells");
}

/* Enough text for several flushes on several threads, in each framing, with the reads ending
 * anywhere. */
TEST(long_files_give_every_number_and_every_fault_in_order)
{
    static const char *const shapes[][4] = { { "id,v\r\n", "%d,\"[", "]\"\r\n", "," },
                                             { "[", "{\"id\":%d,\"v\":[", "]},\n", ", " },
                                             { "id\tv\n", "%d\t[", "]\n", " " } };
    enum { ROWS = 1500, DIMS = 100, BAD_EVERY = 611 };
    for (size_t shape = 0; shape < VV_COUNT(shapes); shape++) {
        const char *const *parts = shapes[shape];
        const bool is_array = shape == 1;
        uint64_t seed = test_seed();
        vv_buffer text = { 0 }, table = { 0 };
        assert_ok(vv_buffer_printf(&text, ERR, "%s", parts[0]));
        assert_ok(vv_buffer_printf(&table, ERR, "id BIGINT|v VECTOR(%d)", DIMS));
        for (int row = 0; row < ROWS; row++) {
            const bool is_bad = row % BAD_EVERY == 0;
            const char *number = strstr(parts[1], "%d");
            assert_ok(vv_buffer_printf(&text, ERR, "%.*s%d%s", (int)(number - parts[1]), parts[1],
                                       row, number + 2));
            char place[32];
            (void)snprintf(place, sizeof place, " (row %d)", row + 1);
            assert_ok(is_bad ? vv_buffer_printf(&table, ERR,
                                                "\nleft out, line %d%s, column \"v\": expected a "
                                                "vector of 100 dimensions, found 99",
                                                row + 2 - is_array, is_array ? place : "")
                             : vv_buffer_printf(&table, ERR, "\n%d|[", row));
            for (int i = is_bad; i < DIMS; i++) {
                const int n = (int)vv_random_below(&seed, 1000);
                assert_ok(vv_buffer_printf(&text, ERR, "%d.000000%s", n,
                                           i + 1 < DIMS ? parts[3] : parts[2]));
                if (!is_bad)
                    assert_ok(vv_buffer_printf(&table, ERR, "%d%s", n, i + 1 < DIMS ? "," : "]"));
            }
        }
        assert_ok(vv_buffer_printf(&text, ERR, "%s", is_array ? "]" : ""));
        const sample file = { .name = "rows", .data = text.data, .bytes = text.bytes };
        expect_table(WITH(file, .on_error = VARVE_SKIP), table.data, "");
        expect_error(file, is_array ? "line 1 (row 1)" : "line 2,");
        vv_buffer_free(&text);
        vv_buffer_free(&table);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(lists_are_read_as_programs_print_them),
        cmocka_unit_test(a_vector_may_have_a_column_for_each_dimension),
        cmocka_unit_test(late_lists_are_preferred_to_numbered_columns),
        cmocka_unit_test(a_header_may_be_missing),
        cmocka_unit_test(postgresql_copy_text_is_told_from_tsv),
        cmocka_unit_test(words_and_plain_numbers_are_read),
        cmocka_unit_test(json_is_told_apart_by_its_content),
        cmocka_unit_test(other_formats_are_named),
        cmocka_unit_test(gzip_is_read_whole_or_refused),
        cmocka_unit_test(bad_rows_keep_their_places_and_spoil_no_others),
        cmocka_unit_test(long_files_give_every_number_and_every_fault_in_order),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

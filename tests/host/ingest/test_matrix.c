#include <math.h>
#include <stdio.h>

#include "tests/host/ingest/expect.h"

static const char two_rows[] = "embedding VECTOR(3)\n[1,2,3]\n[4,5,6]";
static const float floats[] = { 1, 2, 3, 4, 5, 6 };

/* The latest sample's bytes. */
static vv_buffer file;

static sample join(const char *name, const void *head, size_t head_bytes, const void *data,
                   size_t bytes)
{
    file.bytes = 0;
    assert_ok(vv_buffer_append(&file, head, head_bytes, ERR));
    assert_ok(vv_buffer_append(&file, data, bytes, ERR));
    return (sample){ .name = name, .data = file.data, .bytes = file.bytes };
}

static sample npy(int version, const char *descr, bool fortran, const char *shape, const void *data,
                  size_t bytes)
{
    char head[256] = "\x93NUMPY";
    const size_t start = version == 1 ? 10 : 12;
    const int length = snprintf(head + start, sizeof head - start,
                                "{'descr': %s, 'fortran_order': %s, 'shape': %s, }  \n", descr,
                                fortran ? "True" : "False", shape);
    head[6] = (char)version;
    head[8] = (char)length;
    return join("a.npy", head, start + (size_t)length, data, bytes);
}

#define BYTES(array) array, sizeof(array)

TEST(every_npy_layout_gives_the_same_rows)
{
    const float by_column[] = { 1, 4, 2, 5, 3, 6 };
    const double doubles[] = { 1, 2, 3, 4, 5, 6 };
    const uint16_t halves[] = { 0x3C00, 0x4000, 0x4200, 0x4400, 0x4500, 0x4600 };
    const uint32_t big_floats[] = { 0x803F, 0x40, 0x4040, 0x8040, 0xA040, 0xC040 };
    const uint8_t big_shorts[] = { 0, 1, 0, 4, 0, 2, 0, 5, 0, 3, 0, 6 };
    const uint64_t longs[] = { 1, 2, 3, 4, 5, 6 };
    for (int version = 1; version <= 3; version++)
        expect_table(npy(version, "'<f4'", false, "(2, 3)", BYTES(floats)), two_rows, "");
    expect_table(npy(1, "'<f4'", true, "(2, 3)", BYTES(by_column)), two_rows, "");
    expect_table(npy(1, "'<f8'", false, "(2L, 3L)", BYTES(doubles)), two_rows, "");
    expect_table(npy(1, "'<f2'", false, "(2, 3)", BYTES(halves)), two_rows, "");
    expect_table(npy(1, "'>f4'", false, "(2, 3)", BYTES(big_floats)), two_rows, "");
    expect_table(npy(1, "'>i2'", true, "(2, 3)", BYTES(big_shorts)), two_rows, "");
    expect_table(npy(1, "'<u8'", false, "(2, 3)", BYTES(longs)), two_rows, "");
    expect_table(npy(1, "'<f4'", false, "(0, 3)", NULL, 0), "embedding VECTOR(3)", "");
}

TEST(extreme_elements_keep_their_values)
{
    const uint16_t halves[] = { 0x0001, 0x8000, 0x7BFF, 0xB555 };
    const uint8_t bytes[] = { 0x80, 0xFF };
    expect_table(npy(1, "'<f2'", false, "(4,)", BYTES(halves)),
                 "embedding VECTOR(4)\n[5.9604645e-08,-0,65504,-0.33325195]", "");
    expect_table(npy(1, "'|i1'", false, "(2,)", BYTES(bytes)), "embedding VECTOR(2)\n[-128,-1]",
                 "");
    expect_table(npy(1, "'|u1'", false, "(2,)", BYTES(bytes)), "embedding VECTOR(2)\n[128,255]",
                 "");
}

TEST(fortran_order_holds_across_batches)
{
    enum { ROWS = 300, DIMS = 2000 };
    static uint8_t by_row[ROWS][DIMS], by_column[DIMS][ROWS];
    uint64_t seed = test_seed();
    for (size_t row = 0; row < ROWS; row++)
        for (size_t i = 0; i < DIMS; i++)
            by_row[row][i] = by_column[i][row] = (uint8_t)vv_random(&seed);
    test_rendering wanted;
    assert_ok(render_sample(npy(1, "'|u1'", false, "(300, 2000)", BYTES(by_row)), &wanted));
    expect_table(npy(1, "'|u1'", true, "(300, 2000)", BYTES(by_column)), wanted.table.data, "");
    test_rendering_free(&wanted);
}

static const uint32_t shape[] = { 2, 3 };
static const struct {
    int32_t dims;
    float values[3];
} counted[] = { { 3, { 1, 2, 3 } }, { 3, { 4, 5, 6 } } };

TEST(benchmark_formats_give_the_same_rows)
{
    expect_table(join("a.fvecs", NULL, 0, BYTES(counted)), two_rows, "");
    expect_table(join("a.BVECS", NULL, 0, "\3\0\0\0\1\2\3\3\0\0\0\4\5\6", 14), two_rows, "");
    expect_table(join("a.fbin", BYTES(shape), BYTES(floats)), two_rows, "");
    expect_table(join("a.u8bin", BYTES(shape), "\1\2\3\4\5\6", 6), two_rows, "");
}

static void expect_every_cut_refused(sample whole, size_t except_bytes)
{
    for (sample s = whole; --s.bytes > 0;)
        if (s.bytes != except_bytes)
            expect_error(s, "cut short");
}

TEST(cut_files_and_trailing_bytes_are_refused)
{
    expect_every_cut_refused(npy(2, "'<f4'", false, "(2, 3)", BYTES(floats)), 0);
    expect_every_cut_refused(join("a.fbin", BYTES(shape), BYTES(floats)), 0);
    expect_every_cut_refused(join("a.fvecs", NULL, 0, BYTES(counted)), sizeof counted[0]);
    expect_error(join("a.fbin", BYTES(shape), floats, 20), "row 2 (index 1)");
    expect_error(npy(1, "'<f4'", false, "(1, 3)", BYTES(floats)),
                 "after row 1, found 12 more bytes");
    expect_error(join("a.fvecs", NULL, 0, NULL, 0), "empty");
}

TEST(bad_rows_are_named)
{
    const float nan_second[] = { 1, 1, NAN, 0, 2, 2 };
    const double too_large[] = { 1, 1, 0, 1e39, 2, 2 };
    const uint16_t infinite[] = { 0, 0, 0xFC00, 0, 0, 0 };
    expect_error(npy(1, "'<f4'", false, "(3, 2)", BYTES(nan_second)),
                 "row 2 (index 1): expected a finite");
    expect_error(npy(1, "'<f8'", false, "(3, 2)", BYTES(too_large)),
                 "row 2 (index 1): expected a finite");
    expect_error(npy(1, "'<f2'", false, "(3, 2)", BYTES(infinite)),
                 "row 2 (index 1): expected a finite");
    expect_error(join("a.bvecs", NULL, 0, "\1\0\0\0\1\2\0\0\0\1\2", 11),
                 "row 2 (index 1): expected 1 dim");
    expect_error(join("a.bvecs", NULL, 0, "\1\0\0\0\1\6\0\0\0\1\2\3\4\5\6", 15),
                 "row 2 (index 1): expected 1 dim");
}

TEST(headers_are_not_trusted)
{
    const uint32_t huge[] = { UINT32_MAX, VARVE_MAX_DIMS }, flat[] = { 2, 0 };
    expect_error(join("a.fbin", BYTES(huge), BYTES(floats)), "cut short");
    expect_error(join("a.fbin", BYTES(flat), BYTES(floats)), "from 1 to 16384 dimensions");
    expect_error(join("a.fvecs", BYTES(huge), BYTES(floats)), "from 1 to 16384 dimensions");
    /* These rows would take 24 bytes, modulo 2^64. */
    expect_error(npy(1, "'<f4'", false, "(4611686018427387906, 3)", BYTES(floats)), "cut short");
    expect_error(npy(1, "'<f4'", false, "(-2, 3)", BYTES(floats)), "malformed");
    expect_error(npy(1, "'<f4'", false, "(1, 2, 3)", BYTES(floats)), "3 axes");
    expect_error(npy(1, "'|O'", false, "(2,)", BYTES(floats)), "numpy.stack");
    expect_error(npy(1, "[('a', '<f4')]", false, "(6,)", BYTES(floats)), "records");
    expect_error(npy(4, "'<f4'", false, "(2, 3)", BYTES(floats)), "version 1 to 3");
    expect_error(join("a.npy", "\x93NUMPY\2\0\xFF\xFF\xFF\xFF", 12, NULL, 0),
                 "a header of at most");
    expect_error(join("a.raw", NULL, 0, BYTES(floats)), ".fvecs");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_npy_layout_gives_the_same_rows),
        cmocka_unit_test(extreme_elements_keep_their_values),
        cmocka_unit_test(fortran_order_holds_across_batches),
        cmocka_unit_test(benchmark_formats_give_the_same_rows),
        cmocka_unit_test(cut_files_and_trailing_bytes_are_refused),
        cmocka_unit_test(bad_rows_are_named),
        cmocka_unit_test(headers_are_not_trusted),
    };
    const int n_failed = cmocka_run_group_tests(tests, NULL, NULL);
    vv_buffer_free(&file);
    return n_failed;
}

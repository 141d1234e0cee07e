#include "codecs/number.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tests/support/testing.h"

#define TEXT(literal) literal, strlen(literal)

static void expect_as_libc(const char *text)
{
    const double wanted_double = strtod(text, NULL);
    const float wanted_float = strtof(text, NULL);
    double d;
    float f;
    assert_true(vv_parse_double(TEXT(text), &d));
    assert_true(vv_parse_float(TEXT(text), &f));
    if (d != wanted_double || f != wanted_float || !signbit(f) != !signbit(wanted_float))
        fail_msg("%s was read as %a and %a", text, d, (double)f);
}

static float random_float(uint64_t *seed)
{
    const uint32_t bits = (uint32_t)vv_random_below(seed, 0x7F7FFFFF);
    float f;
    memcpy(&f, &bits, sizeof f);
    return f;
}

TEST(integers_reach_their_limits_and_no_further)
{
    int64_t i;
    uint64_t u;
    assert_true(vv_parse_int(TEXT("-9223372036854775808"), &i) && i == INT64_MIN);
    assert_true(vv_parse_int(TEXT("+9223372036854775807"), &i) && i == INT64_MAX);
    assert_true(vv_parse_uint(TEXT("18446744073709551615"), &u) && u == UINT64_MAX);
    assert_false(vv_parse_int(TEXT("9223372036854775808"), &i));
    assert_false(vv_parse_int(TEXT("-9223372036854775809"), &i));
    assert_false(vv_parse_uint(TEXT("18446744073709551616"), &u));
    assert_false(vv_parse_uint(TEXT("-1"), &u));
}

TEST(malformed_numbers_are_refused)
{
    const char *texts[] = { "",   "-",    ".",   "1e",  "1e+",   "e1",     "1.2.3",     " 1",
                            "1 ", "0x10", "1,5", "--1", "infin", "nan(1)", "0.1234567:" };
    for (size_t t = 0; t < VV_COUNT(texts); t++) {
        int64_t i;
        double d;
        float f;
        assert_false(vv_parse_int(TEXT(texts[t]), &i));
        assert_false(vv_parse_double(TEXT(texts[t]), &d));
        assert_false(vv_parse_float(TEXT(texts[t]), &f));
    }
}

TEST(edges_round_correctly)
{
    const char *texts[] = { "-0",
                            ".5",
                            "5.",
                            "1e39",
                            "-1e309",
                            "3.4028235e38",
                            "3.4028236e38",
                            "7e-46",
                            "7.1e-46",
                            "2.5e-324",
                            "16777217",
                            "16777217.000000001",
                            "9007199254740993",
                            "18446744073709551616",
                            "1e99999999999999999999",
                            "0e99999999999999999999",
                            "0.000000000000000000000000",
                            "-Infinity",
                            "INF" };
    for (size_t t = 0; t < VV_COUNT(texts); t++)
        expect_as_libc(texts[t]);

    char tie_broken_late[2048];
    (void)snprintf(tie_broken_late, sizeof tie_broken_late, "9007199254740993.%02000d", 1);
    expect_as_libc(tie_broken_late);
}

TEST(random_numbers_and_midpoints_round_correctly)
{
    uint64_t seed = test_seed();
    for (int i = 0; i < 100000; i++) {
        const float f = i % 2 ? random_float(&seed) : vv_random_normal(&seed);
        const double midpoint = ((double)f + nextafterf(f, INFINITY)) / 2;
        char text[64];
        (void)snprintf(text, sizeof text, "%.*g", 1 + (int)vv_random_below(&seed, 24), midpoint);
        expect_as_libc(text);
    }
}

TEST(the_shortest_digits_are_written)
{
    const char *doubles[] = { "0",
                              "-0",
                              "1",
                              "0.1",
                              "1500000",
                              "-12.25",
                              "0.0001",
                              "1e-05",
                              "1e+16",
                              "1e+23",
                              "5e-324",
                              "0.30000000000000004",
                              "5.684341886080802e-14",
                              "-1.7976931348623157e+308",
                              "nan",
                              "-inf" };
    const char *floats[] = { "0.1", "16777216", "3.4028235e+38", "1e-45", "0.33333334", "inf" };
    char text[VV_NUMBER_TEXT_BYTES];
    for (size_t t = 0; t < VV_COUNT(doubles); t++) {
        assert_int_equal(vv_format_double(strtod(doubles[t], NULL), text), strlen(doubles[t]));
        assert_string_equal(text, doubles[t]);
    }
    for (size_t t = 0; t < VV_COUNT(floats); t++) {
        vv_format_float(strtof(floats[t], NULL), text);
        assert_string_equal(text, floats[t]);
    }
}

TEST(written_numbers_read_back)
{
    uint64_t seed = test_seed();
    char text[VV_NUMBER_TEXT_BYTES];
    for (int i = 0; i < 20000; i++) {
        const float f = random_float(&seed);
        vv_format_float(f, text);
        assert_true(strtof(text, NULL) == f);
        const double d = ldexp(vv_random_unit(&seed), (int)vv_random_below(&seed, 2100) - 1080);
        vv_format_double(d, text);
        assert_true(strtod(text, NULL) == d);
    }
}

/* A float, or the midpoint after it, to any number of decimals: so just below, at or just above. */
TEST(lists_round_as_single_numbers_do)
{
    enum { COUNT = 50 };
    uint64_t seed = test_seed();
    for (int round = 0; round < 2000; round++) {
        char text[COUNT * 40];
        float wanted[COUNT], got[COUNT];
        int length = 0;
        for (int i = 0; i < COUNT; i++) {
            const float f = ldexpf((float)vv_random_below(&seed, 1 << 24),
                                   -20 - (int)vv_random_below(&seed, 24));
            const double value = i % 2 ? f : ((double)f + nextafterf(f, INFINITY)) / 2;
            const int decimals = (int)vv_random_below(&seed, 28), start = length;
            length += snprintf(text + length, 40, i % 7 ? "%#.*f," : "%.*e, ", decimals,
                               i % 3 ? value : -value);
            wanted[i] = strtof(text + start, NULL);
        }
        size_t n;
        assert_ptr_equal(vv_scan_floats(text, text + length, ',', got, COUNT, &n),
                         strrchr(text, ','));
        assert_int_equal(n, COUNT);
        assert_memory_equal(got, wanted, sizeof got);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(integers_reach_their_limits_and_no_further),
        cmocka_unit_test(malformed_numbers_are_refused),
        cmocka_unit_test(edges_round_correctly),
        cmocka_unit_test(random_numbers_and_midpoints_round_correctly),
        cmocka_unit_test(lists_round_as_single_numbers_do),
        cmocka_unit_test(the_shortest_digits_are_written),
        cmocka_unit_test(written_numbers_read_back),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

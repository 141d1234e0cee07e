#include "codecs/timestamp.h"

#include <string.h>
#include <time.h>

#include "tests/support/testing.h"

static void expect_time(const char *text, const char *wanted)
{
    vv_instant instant;
    char written[VV_INSTANT_TEXT_BYTES];
    assert_true(vv_parse_instant(text, strlen(text), &instant));
    assert_int_equal(vv_format_instant(instant, written), strlen(wanted));
    assert_string_equal(written, wanted);
}

TEST(iso_spellings_are_read_as_utc)
{
    expect_time("2024-02-29", "2024-02-29T00:00:00Z");
    expect_time("2026-01-31 12:05", "2026-01-31T12:05:00Z");
    expect_time("2026-01-01T00:30:00+01:00", "2025-12-31T23:30:00Z");
    expect_time("2026-01-01 23:00:00.5 -0130", "2026-01-02T00:30:00.500Z");
    expect_time("1969-12-31T23:59:59,000001 UTC", "1969-12-31T23:59:59.000001Z");
    expect_time("0001-01-01T00:00:00.1234567890z", "0001-01-01T00:00:00.123456789Z");
}

TEST(impossible_times_are_refused)
{
    const char *texts[] = { "",
                            "2026",
                            "2023-02-29",
                            "1900-02-29",
                            "2026-00-01",
                            "2026-13-01",
                            "2026-01-00",
                            "2026-01-01T",
                            "2026-01-01T24:00",
                            "2026-01-01T00:60",
                            "2026-01-01T00:00:00.",
                            "2026-01-01T00:00:00.0000000001",
                            "2026-01-01T00:00+1",
                            "2026-01-01x",
                            "+999999999999-01-01" };
    vv_instant instant;
    for (size_t t = 0; t < VV_COUNT(texts); t++)
        assert_false(vv_parse_instant(texts[t], strlen(texts[t]), &instant));
}

TEST(the_calendar_agrees_with_libc)
{
    uint64_t seed = test_seed();
    for (int i = 0; i < 50000; i++) {
        const time_t seconds = (time_t)vv_random_below(&seed, 250000000000) - 30000000000;
        struct tm parts;
        char wanted[VV_INSTANT_TEXT_BYTES], text[VV_INSTANT_TEXT_BYTES];
        assert_true(
            strftime(wanted, sizeof wanted, "%Y-%m-%dT%H:%M:%SZ", gmtime_r(&seconds, &parts)));
        vv_format_instant((vv_instant){ seconds, 0 }, text);
        assert_string_equal(text, wanted);
    }
}

TEST(any_count_of_any_unit_reads_back)
{
    uint64_t seed = test_seed();
    const int64_t edges[] = { INT64_MIN, INT64_MAX, -1, 0 };
    for (size_t i = 0; i < 20000; i++) {
        const varve_time_unit unit = i % 4;
        const int64_t count = i < 16 ? edges[i / 4] : (int64_t)vv_random(&seed) >> i % 61;
        char text[VV_INSTANT_TEXT_BYTES];
        vv_instant instant;
        int64_t back;
        bool exact;
        const size_t length = vv_format_instant(vv_instant_of(count, unit), text);
        assert_true(vv_parse_instant(text, length, &instant));
        assert_true(vv_instant_count(instant, unit, &back, &exact) && exact);
        assert_int_equal(back, count);
    }
}

TEST(counts_round_down_and_report_overflow)
{
    const vv_instant just_before = vv_instant_of(-1, VARVE_NANOSECONDS);
    int64_t count;
    bool exact;
    assert_true(vv_instant_count(just_before, VARVE_MILLISECONDS, &count, &exact));
    assert_true(count == -1 && !exact && vv_instant_day(just_before) == -1);
    assert_false(
        vv_instant_count((vv_instant){ 10000000000, 0 }, VARVE_NANOSECONDS, &count, &exact));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(iso_spellings_are_read_as_utc),
        cmocka_unit_test(impossible_times_are_refused),
        cmocka_unit_test(the_calendar_agrees_with_libc),
        cmocka_unit_test(any_count_of_any_unit_reads_back),
        cmocka_unit_test(counts_round_down_and_report_overflow),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

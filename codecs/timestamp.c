#include "codecs/timestamp.h"

#include <stdio.h>

#include "codecs/number.h"

enum {
    SECOND_NS = 1000000000,
    DAY_SECONDS = 86400,
    ERA_YEARS = 400, /* after which the calendar repeats */
    ERA_DAYS = 146097,
    DAYS_TO_1970 = 719528, /* from the first day of the year 0 */
    MAX_YEAR_DIGITS = 12   /* enough for any 64-bit count of seconds */
};

static int64_t floor_div(int64_t n, int64_t unit)
{
    return n / unit - (n % unit < 0);
}

static int64_t floor_mod(int64_t n, int64_t unit)
{
    return n % unit + (n % unit < 0 ? unit : 0);
}

/* whole * unit + part, for a part from 0 to unit - 1. False only if the sum itself does not fit. */
static bool combine(int64_t whole, int64_t unit, int64_t part, int64_t *out)
{
    if (whole < 0) {
        whole++;
        part -= unit;
    }
    return !__builtin_mul_overflow(whole, unit, out) && !__builtin_add_overflow(*out, part, out);
}

int64_t vv_units_per_second(varve_time_unit unit)
{
    switch (unit) {
    case VARVE_SECONDS: return 1;
    case VARVE_MICROSECONDS: return 1000000;
    case VARVE_NANOSECONDS: return SECOND_NS;
    default: return 1000;
    }
}

vv_instant vv_instant_of(int64_t count, varve_time_unit unit)
{
    const int64_t rate = vv_units_per_second(unit);
    return (vv_instant){ floor_div(count, rate),
                         (uint32_t)(floor_mod(count, rate) * (SECOND_NS / rate)) };
}

bool vv_instant_count(vv_instant instant, varve_time_unit unit, int64_t *count, bool *exact)
{
    const int64_t rate = vv_units_per_second(unit);
    const int64_t unit_ns = SECOND_NS / rate;
    *exact = instant.nanoseconds % unit_ns == 0;
    return combine(instant.seconds, rate, instant.nanoseconds / unit_ns, count);
}

int64_t vv_instant_day(vv_instant instant)
{
    return floor_div(instant.seconds, DAY_SECONDS);
}

/* ---- The calendar ------------------------------------------------------------------------- */

typedef struct date {
    int64_t year, month, day;
} date;

static int64_t month_days(int64_t year, int64_t month)
{
    static const uint8_t days[] = { 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31 };
    const bool leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    return days[month - 1] + (leap && month == 2);
}

static int64_t first_day_of(int64_t year)
{
    const int64_t leap_days =
        floor_div(year + 3, 4) - floor_div(year + 99, 100) + floor_div(year + 399, 400);
    return 365 * year + leap_days - DAYS_TO_1970;
}

static int64_t day_of(date d)
{
    int64_t day = first_day_of(d.year) + d.day - 1;
    for (int64_t month = 1; month < d.month; month++)
        day += month_days(d.year, month);
    return day;
}

static date date_of(int64_t day)
{
    /* Years of the mean length are never a whole year out. */
    date d = { .year = floor_div((day + DAYS_TO_1970) * ERA_YEARS, ERA_DAYS) + 1, .month = 1 };
    while (first_day_of(d.year) > day)
        d.year--;
    for (d.day = day - first_day_of(d.year) + 1; d.day > month_days(d.year, d.month); d.month++)
        d.day -= month_days(d.year, d.month);
    return d;
}

/* ---- Text --------------------------------------------------------------------------------- */

typedef struct cursor {
    const char *at, *end;
} cursor;

static bool take(cursor *c, char wanted)
{
    const bool found = c->at < c->end && *c->at == wanted;
    c->at += found;
    return found;
}

static bool at_digit(const cursor *c)
{
    return c->at < c->end && vv_is_digit(*c->at);
}

static bool take_number(cursor *c, int min_digits, int max_digits, int64_t most, int64_t *out)
{
    int n = 0;
    for (*out = 0; n < max_digits && at_digit(c); n++)
        *out = *out * 10 + (*c->at++ - '0');
    return n >= min_digits && *out <= most;
}

/* A year outside 0 to 9999 has a sign. */
static bool take_date(cursor *c, int64_t *day)
{
    const bool negative = take(c, '-');
    const int year_digits = negative || take(c, '+') ? MAX_YEAR_DIGITS : 4;
    date d;
    if (!take_number(c, 4, year_digits, INT64_MAX, &d.year) || !take(c, '-') ||
        !take_number(c, 2, 2, 12, &d.month) || !take(c, '-') || !take_number(c, 2, 2, 31, &d.day))
        return false;
    d.year = negative ? -d.year : d.year;
    if (d.month < 1 || d.day < 1 || d.day > month_days(d.year, d.month))
        return false;
    *day = day_of(d);
    return true;
}

/* Digits past the ninth would be lost, so they must be zeros. */
static bool take_fraction(cursor *c, uint32_t *nanoseconds)
{
    if (!at_digit(c))
        return false;
    for (uint32_t place = SECOND_NS / 10; at_digit(c); place /= 10, c->at++) {
        if (place == 0 && *c->at != '0')
            return false;
        *nanoseconds += place * (uint32_t)(*c->at - '0');
    }
    return true;
}

static bool take_clock(cursor *c, int64_t *seconds, uint32_t *nanoseconds)
{
    int64_t hour, minute, second = 0;
    if (!take_number(c, 2, 2, 23, &hour) || !take(c, ':') || !take_number(c, 2, 2, 59, &minute))
        return false;
    if (take(c, ':')) {
        if (!take_number(c, 2, 2, 59, &second))
            return false;
        if ((take(c, '.') || take(c, ',')) && !take_fraction(c, nanoseconds))
            return false;
    }
    *seconds = hour * 3600 + minute * 60 + second;
    return true;
}

/* Nothing, Z, UTC, +01, +0130 or +01:30. Moves `*seconds` to UTC. */
static bool take_offset(cursor *c, int64_t *seconds)
{
    if (c->at == c->end)
        return true;
    take(c, ' ');
    if (take(c, 'Z') || take(c, 'z'))
        return true;
    if (take(c, 'U'))
        return take(c, 'T') && take(c, 'C');
    const bool west = take(c, '-');
    int64_t hours, minutes = 0;
    if ((!west && !take(c, '+')) || !take_number(c, 2, 2, 23, &hours))
        return false;
    if ((take(c, ':') || at_digit(c)) && !take_number(c, 2, 2, 59, &minutes))
        return false;
    *seconds += (hours * 3600 + minutes * 60) * (west ? 1 : -1);
    return true;
}

bool vv_parse_instant(const char *text, size_t length, vv_instant *out)
{
    if (length == 0)
        return false;
    cursor c = { text, text + length };
    int64_t day, seconds = 0;
    vv_instant instant = { 0 };
    if (!take_date(&c, &day))
        return false;
    if ((take(&c, 'T') || take(&c, 't') || take(&c, ' ')) &&
        !(take_clock(&c, &seconds, &instant.nanoseconds) && take_offset(&c, &seconds)))
        return false;
    day += floor_div(seconds, DAY_SECONDS);
    if (c.at != c.end ||
        !combine(day, DAY_SECONDS, floor_mod(seconds, DAY_SECONDS), &instant.seconds))
        return false;
    *out = instant;
    return true;
}

size_t vv_format_instant(vv_instant instant, char text[VV_INSTANT_TEXT_BYTES])
{
    const date d = date_of(vv_instant_day(instant));
    const int second = (int)floor_mod(instant.seconds, DAY_SECONDS);
    const char *sign = d.year < 0 ? "-" : d.year > 9999 ? "+" : "";

    char fraction[12];
    (void)snprintf(fraction, sizeof fraction, ".%09u", instant.nanoseconds);
    int decimals = 9;
    for (uint32_t rest = instant.nanoseconds; decimals > 0 && rest % 1000 == 0; rest /= 1000)
        decimals -= 3;
    return (size_t)snprintf(text, VV_INSTANT_TEXT_BYTES, "%s%04lld-%02d-%02dT%02d:%02d:%02d%.*sZ",
                            sign, (long long)(d.year < 0 ? -d.year : d.year), (int)d.month,
                            (int)d.day, second / 3600, second / 60 % 60, second % 60,
                            decimals ? decimals + 1 : 0, fraction);
}

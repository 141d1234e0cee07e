#include "host/query/filter/interval.h"

#include <inttypes.h>
#include <stdio.h>

#include "base/bits.h"
#include "base/name.h"
#include "codecs/timestamp.h"

#define SECOND_NS INT64_C(1000000000)
#define DAY_NS (86400 * SECOND_NS)

typedef struct duration {
    vv_wide months, ns;
} duration;

static vv_wide floor_div(vv_wide n, int64_t divisor)
{
    return n / divisor - (n % divisor < 0);
}

/* A timestamp is its distance from 1970. */
static duration duration_of(const varve_value *value)
{
    return (duration){ .months = value->type == VV_INTERVAL ? (int64_t)value->length : 0,
                       .ns =
                           (vv_wide)value->as.i * (SECOND_NS / vv_units_per_second(value->unit)) };
}

static bool value_of(duration d, varve_type type, varve_value *out)
{
    static const varve_time_unit coarser[] = { VARVE_MICROSECONDS, VARVE_MILLISECONDS,
                                               VARVE_SECONDS };
    varve_time_unit unit = VARVE_NANOSECONDS;
    vv_wide count = d.ns;
    for (size_t i = 0; i < VV_COUNT(coarser) && count % 1000 == 0; i++) {
        count /= 1000;
        unit = coarser[i];
    }
    *out = (varve_value){
        .type = type, .unit = unit, .as.i = (int64_t)count, .length = (uint64_t)d.months
    };
    return vv_wide_fits_int64(count) && vv_wide_fits_int64(d.months);
}

/* Years here start in March, which puts the leap day last. */
vv_wide vv_first_day(vv_wide month)
{
    const vv_wide since_march = month + (1970 * 12 - 2);
    const vv_wide year = floor_div(since_march, 12);
    const vv_wide leap_days = floor_div(year, 4) - floor_div(year, 100) + floor_div(year, 400);
    return 365 * year + leap_days + (153 * (since_march - 12 * year) + 2) / 5 - 719468;
}

vv_wide vv_month_of(vv_wide day)
{
    vv_wide month = floor_div(day * 4800, 146097) + 1; /* the months and days of 400 years */
    while (vv_first_day(month) > day)
        month--;
    return month;
}

static vv_wide add_months(vv_wide ns, vv_wide months)
{
    const vv_wide day = floor_div(ns, DAY_NS);
    const vv_wide month = vv_month_of(day);
    const vv_wide moved = vv_first_day(month + months) + (day - vv_first_day(month));
    const vv_wide last = vv_first_day(month + months + 1) - 1;
    return ns + ((moved < last ? moved : last) - day) * DAY_NS;
}

/* Far enough inside 128 bits that no later step overflows. */
static bool scale(duration *d, vv_wide times)
{
    const vv_wide most_ns = (vv_wide)1 << 100;
    return !__builtin_mul_overflow(d->months, times, &d->months) && vv_wide_fits_int64(d->months) &&
           !__builtin_mul_overflow(d->ns, times, &d->ns) && d->ns > -most_ns && d->ns < most_ns;
}

bool vv_time_add(const varve_value *a, vv_wide times, const varve_value *b, varve_value *out)
{
    duration sum = duration_of(a);
    duration step = duration_of(b);
    if (!scale(&step, times))
        return false;
    const bool is_time = a->type != b->type;
    if (is_time && step.months != 0)
        sum.ns = add_months(sum.ns, step.months);
    else
        sum.months += step.months;
    sum.ns += step.ns;
    return value_of(sum, is_time ? VARVE_TIMESTAMP : VV_INTERVAL, out);
}

int vv_interval_compare(const varve_value *a, const varve_value *b)
{
    const duration x = duration_of(a);
    const duration y = duration_of(b);
    const vv_wide difference = (x.months - y.months) * 30 * DAY_NS + x.ns - y.ns;
    return (difference > 0) - (difference < 0);
}

bool vv_time_parse(const char *text, size_t length, varve_value *out)
{
    vv_instant instant;
    if (!vv_parse_instant(text, length, &instant))
        return false;
    const duration since_1970 = { .ns =
                                      (vv_wide)instant.seconds * SECOND_NS + instant.nanoseconds };
    return value_of(since_1970, VARVE_TIMESTAMP, out);
}

/* ---- Reading an interval ------------------------------------------------------------------ */

static const struct {
    const char *names[5];
    int64_t months, ns;
} units[] = {
    { { "ns", "nanosecond", "nanoseconds" }, 0, 1 },
    { { "us", "microsecond", "microseconds" }, 0, 1000 },
    { { "ms", "millisecond", "milliseconds" }, 0, 1000000 },
    { { "s", "sec", "secs", "second", "seconds" }, 0, SECOND_NS },
    { { "m", "min", "mins", "minute", "minutes" }, 0, 60 * SECOND_NS },
    { { "h", "hr", "hrs", "hour", "hours" }, 0, 3600 * SECOND_NS },
    { { "d", "day", "days" }, 0, DAY_NS },
    { { "w", "week", "weeks" }, 0, 7 * DAY_NS },
    { { "mon", "mons", "month", "months" }, 1, 0 },
    { { "y", "yr", "yrs", "year", "years" }, 12, 0 },
};

typedef struct reader {
    const char *at, *end;
} reader;

static bool take(reader *r, char c)
{
    const bool found = r->at < r->end && *r->at == c;
    r->at += found;
    return found;
}

static void skip_spaces(reader *r)
{
    while (take(r, ' ')) {
    }
}

/* The number is `*digits` over `*divisor`. */
static bool read_number(reader *r, vv_wide *digits, vv_wide *divisor)
{
    enum { MAX_DIGITS = 19 };
    const bool negative = !take(r, '+') && take(r, '-');
    bool in_fraction = false;
    int n_digits = 0;
    for (*digits = 0, *divisor = 1; n_digits <= MAX_DIGITS; n_digits++) {
        in_fraction = in_fraction || take(r, '.');
        if (r->at == r->end || *r->at < '0' || *r->at > '9')
            break;
        *digits = *digits * 10 + (*r->at++ - '0');
        *divisor *= in_fraction ? 10 : 1;
    }
    *digits = negative ? -*digits : *digits;
    return n_digits > 0 && n_digits <= MAX_DIGITS;
}

static bool read_unit(reader *r, duration *out)
{
    char name[16] = { 0 };
    for (size_t n = 0; n + 1 < sizeof name && r->at < r->end && *r->at >= 'A'; n++)
        name[n] = *r->at++;
    for (size_t u = 0; u < VV_COUNT(units); u++)
        for (size_t i = 0; i < VV_COUNT(units[u].names) && units[u].names[i]; i++)
            if (vv_name_equal(name, units[u].names[i])) {
                *out = (duration){ units[u].months, units[u].ns };
                return true;
            }
    return false;
}

/* Adds one number with its unit. It must come to whole months or nanoseconds. */
static bool read_part(reader *r, duration *sum)
{
    vv_wide digits = 0;
    vv_wide divisor = 1;
    duration part;
    if (!read_number(r, &digits, &divisor))
        return false;
    skip_spaces(r);
    if (!read_unit(r, &part) || !scale(&part, digits))
        return false;
    skip_spaces(r);
    sum->months += part.months / divisor;
    sum->ns += part.ns / divisor;
    return part.months % divisor == 0 && part.ns % divisor == 0 && scale(sum, 1);
}

bool vv_interval_parse(const char *text, size_t length, varve_value *out)
{
    if (length == 0)
        return false;
    reader r = { text, text + length };
    duration sum = { 0 };
    skip_spaces(&r);
    do {
        if (!read_part(&r, &sum))
            return false;
    } while (r.at < r.end);
    return value_of(sum, VV_INTERVAL, out);
}

/* ---- Writing one -------------------------------------------------------------------------- */

size_t vv_interval_format(const varve_value *interval, char text[VV_INTERVAL_TEXT_BYTES])
{
    static const struct {
        const char *name;
        int64_t months, ns;
    } parts[] = {
        { "year", 12, 0 },
        { "month", 1, 0 },
        { "day", 0, DAY_NS },
        { "hour", 0, 3600 * SECOND_NS },
        { "minute", 0, 60 * SECOND_NS },
        { "second", 0, SECOND_NS },
        { "millisecond", 0, 1000000 },
        { "microsecond", 0, 1000 },
        { "nanosecond", 0, 1 },
    };
    duration rest = duration_of(interval);
    size_t length = 0;
    for (size_t i = 0; i < VV_COUNT(parts); i++) {
        const int64_t n =
            (int64_t)(parts[i].months ? rest.months / parts[i].months : rest.ns / parts[i].ns);
        rest.months -= (vv_wide)n * parts[i].months;
        rest.ns -= (vv_wide)n * parts[i].ns;
        if (n != 0)
            length += (size_t)snprintf(text + length, VV_INTERVAL_TEXT_BYTES - length,
                                       "%s%" PRId64 " %s%s", length ? " " : "", n, parts[i].name,
                                       n == 1 || n == -1 ? "" : "s");
    }
    return length ? length : (size_t)snprintf(text, VV_INTERVAL_TEXT_BYTES, "0 seconds");
}

/* Functions of timestamps, all in UTC. */
#include <math.h>

#include "base/bits.h"
#include "base/name.h"
#include "codecs/timestamp.h"
#include "host/query/filter/arithmetic.h"
#include "host/query/filter/interval.h"
#include "host/query/function/function.h"

enum { DAY_S = 86400 };

typedef enum field { SECOND, MINUTE, HOUR, DAY, WEEK, MONTH, QUARTER, YEAR, DOW, DOY, EPOCH } field;

static varve_status read_field(const vv_call *call, field last, field *out)
{
    static const char *const names[] = { "second",  "minute", "hour", "day", "week", "month",
                                         "quarter", "year",   "dow",  "doy", "epoch" };
    char name[16] = "";
    vv_value_format(call->args, name, sizeof name);
    for (*out = SECOND; *out <= last; ++*out)
        if (vv_name_equal(name, names[*out]))
            return VARVE_OK;
    return vv_fail(call->err, VARVE_INVALID,
                   "expected second, minute, hour, day, week, month, quarter%s, found %s",
                   last == YEAR ? " or year" : ", year, dow, doy or epoch",
                   vv_value_show(call->args).text);
}

/* Rounds down, on either side of zero. */
static vv_wide multiple_below(vv_wide n, vv_wide unit)
{
    return n - (n % unit + unit) % unit;
}

static vv_instant instant_of(const varve_value *time)
{
    return vv_instant_of(time->as.i, time->unit);
}

/* The second at which the instant's minute, month or the like began. Weeks begin on Monday. */
static vv_wide start_of(field f, vv_instant instant)
{
    static const int sizes[] = { 1, 60, 3600, DAY_S, 7, 1, 3, 12 };
    const vv_wide day = vv_instant_day(instant);
    if (f <= DAY)
        return multiple_below(instant.seconds, sizes[f]);
    if (f == WEEK)
        return (multiple_below(day + 3, sizes[f]) - 3) * DAY_S;
    return vv_first_day(multiple_below(vv_month_of(day), sizes[f])) * DAY_S;
}

static varve_status give_time(const vv_call *call, vv_wide count, varve_time_unit unit,
                              varve_value *out)
{
    *out = vv_time((int64_t)count, unit);
    return vv_wide_fits_int64(count)
               ? VARVE_OK
               : vv_fail(call->err, VARVE_INVALID, "the time is out of range");
}

static varve_status date_trunc(const vv_call *call, varve_value *out)
{
    field f = SECOND;
    VV_TRY(read_field(call, YEAR, &f));
    return give_time(call, start_of(f, instant_of(&call->args[1])), VARVE_SECONDS, out);
}

/* ISO 8601's: a week belongs to the year of its Thursday. */
static vv_wide week_of(vv_instant instant)
{
    const vv_wide thursday = start_of(WEEK, instant) / DAY_S + 3;
    return (thursday - vv_first_day(multiple_below(vv_month_of(thursday), 12))) / 7 + 1;
}

static vv_wide whole_part(field f, vv_instant t)
{
    const vv_wide month = vv_month_of(vv_instant_day(t));
    const vv_wide january = multiple_below(month, 12);
    switch (f) {
    case SECOND: return t.seconds - start_of(MINUTE, t);
    case MINUTE: return (t.seconds - start_of(HOUR, t)) / 60;
    case HOUR: return (t.seconds - start_of(DAY, t)) / 3600;
    case DAY: return (t.seconds - start_of(MONTH, t)) / DAY_S + 1;
    case WEEK: return week_of(t);
    case MONTH: return month - january + 1;
    case QUARTER: return (month - january) / 3 + 1;
    case YEAR: return 1970 + january / 12;
    case DOW: return ((t.seconds - start_of(WEEK, t)) / DAY_S + 1) % 7;
    case DOY: return (t.seconds - start_of(YEAR, t)) / DAY_S + 1;
    default: return t.seconds;
    }
}

static varve_status date_part(const vv_call *call, varve_value *out)
{
    field f = SECOND;
    VV_TRY(read_field(call, EPOCH, &f));
    const vv_instant instant = instant_of(&call->args[1]);
    const double fraction = f == SECOND || f == EPOCH ? instant.nanoseconds / 1e9 : 0;
    *out = vv_double((double)whole_part(f, instant) + fraction);
    return VARVE_OK;
}

/* Bins are counted from 1970. */
static varve_status date_bin(const vv_call *call, varve_value *out)
{
    const varve_value *stride = &call->args[0], *time = &call->args[1];
    const vv_wide per_second = vv_units_per_second(time->unit);
    const varve_time_unit unit =
        vv_units_per_second(stride->unit) > per_second ? stride->unit : time->unit;
    if (stride->length != 0 || stride->as.i <= 0)
        return vv_fail(call->err, VARVE_INVALID, "a bin must be above zero, and hold no months");
    const vv_wide fine = vv_units_per_second(unit);
    const vv_wide step = stride->as.i * (fine / vv_units_per_second(stride->unit));
    return give_time(call, multiple_below(time->as.i * (fine / per_second), step), unit, out);
}

static varve_status to_timestamp(const vv_call *call, varve_value *out)
{
    const double us = round(vv_double_of(call->args) * 1e6);
    if (!vv_is_float(call->args->type))
        return give_time(call, vv_wide_of(call->args), VARVE_SECONDS, out);
    return give_time(call, fabs(us) < 0x1p63 ? (vv_wide)us : UINT64_MAX, VARVE_MICROSECONDS, out);
}

static varve_status to_unixtime(const vv_call *call, varve_value *out)
{
    *out = vv_int(instant_of(call->args).seconds);
    return VARVE_OK;
}

const vv_function vv_time_functions[] = {
    { "now", "", 't', .kind = VV_FUNCTION_CLOCK },
    { "current_timestamp", "", 't', .kind = VV_FUNCTION_CLOCK },
    { "date_trunc", "st", '2', .apply = date_trunc },
    { "date_part", "st", 'd', .apply = date_part },
    { "date_bin", "pt", '2', .apply = date_bin },
    { "to_timestamp", "n", 't', .apply = to_timestamp },
    { "to_unixtime", "t", 'i', .apply = to_unixtime },
    { 0 },
};

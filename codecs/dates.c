/* Each spelling is rewritten as ISO 8601, so that one parser judges days, clocks and offsets. */
#include "codecs/dates.h"

#include <stdio.h>
#include <string.h>

#include "base/name.h"
#include "codecs/number.h"

enum { MAX_DATE_BYTES = 64 };

typedef struct field {
    int value;
    size_t digits; /* 0 for the name of a month */
} field;

static bool is_letter(char c)
{
    return (c | 0x20) >= 'a' && (c | 0x20) <= 'z';
}

/* Takes one of the names, or its first letters from three on, and returns its number from 1. */
static int take_name(const char **at, const char (*names)[10], int n_names)
{
    size_t length = 0;
    while (is_letter((*at)[length]))
        length++;
    for (int i = 0; i < n_names && length >= 3; i++) {
        size_t same = 0;
        while (same < length && ((*at)[same] | 0x20) == names[i][same])
            same++;
        if (same == length) {
            *at += length + ((*at)[length] == '.' && (*at)[length + 1] == ' ');
            return i + 1;
        }
    }
    return 0;
}

static const char months[][10] = { "january",   "february", "march",    "april",
                                   "may",       "june",     "july",     "august",
                                   "september", "october",  "november", "december" };
static const char weekdays[][10] = { "monday", "tuesday",  "wednesday", "thursday",
                                     "friday", "saturday", "sunday" };

static void take_ordinal(const char **at)
{
    for (const char *ending = "stndrdth"; *ending; ending += 2) {
        if (strncmp(*at, ending, 2) == 0) {
            *at += 2;
            return;
        }
    }
}

static bool take_field(const char **at, field *out)
{
    *out = (field){ 0 };
    for (; vv_is_digit(**at) && out->digits < 4; ++*at, out->digits++)
        out->value = out->value * 10 + (**at - '0');
    if (out->digits > 0)
        take_ordinal(at);
    else
        out->value = take_name(at, months, 12);
    return out->digits > 0 || out->value != 0;
}

/* Returns the mark, with ", " as a space, or 0 if there is none. */
static char take_mark(const char **at)
{
    *at += (*at)[0] == ',' && (*at)[1] == ' ';
    if (**at == '\0' || !strchr("/-. ", **at))
        return 0;
    return *(*at)++;
}

static bool is_short_number(field f)
{
    return f.digits == 1 || f.digits == 2;
}

/* Unasked, a year has four digits: 1/2/03 could be any of three dates, and 1.2.30 a version. */
static bool take_date(const char **at, varve_date_order order, bool short_years, int *year,
                      int *month, int *day)
{
    field f[3];
    if (take_name(at, weekdays, 7) && take_mark(at) != ' ')
        return false;
    if (!take_field(at, &f[0]))
        return false;
    const char mark = take_mark(at);
    if (!mark || !take_field(at, &f[1]) || take_mark(at) != mark || !take_field(at, &f[2]))
        return false;

    const bool is_named = f[0].digits == 0 || f[1].digits == 0;
    const bool year_first =
        f[0].digits == 4 && (mark != '.' || (f[1].digits == 2 && f[2].digits == 2));
    const bool month_first =
        is_named ? f[0].digits == 0 : order == VARVE_MONTH_FIRST && mark != '.';
    const field y = f[year_first ? 0 : 2];
    const field m = f[year_first || !month_first ? 1 : 0];
    const field d = f[year_first ? 2 : month_first ? 1 : 0];
    *year = y.digits == 4 ? y.value : y.value + (y.value < 69 ? 2000 : 1900);
    *month = m.value;
    *day = d.value;
    return (y.digits == 4 || (y.digits == 2 && short_years)) && is_short_number(d) &&
           (is_named || (is_short_number(m) && mark != ' '));
}

/* Cuts AM or PM off the end of the clock, and moves the hour to match. */
static bool apply_half_day(char *clock, int *hour)
{
    size_t length = strlen(clock);
    const char *suffix = clock + (length < 2 ? 0 : length - 2);
    const bool afternoon = vv_name_equal(suffix, "pm");
    if (!afternoon && !vv_name_equal(suffix, "am"))
        return true;
    if (*hour < 1 || *hour > 12)
        return false;
    *hour = *hour % 12 + (afternoon ? 12 : 0);
    length -= length > 2 && clock[length - 3] == ' ' ? 3 : 2;
    clock[length] = '\0';
    return true;
}

bool vv_parse_date(const char *text, size_t length, varve_date_order order, bool short_years,
                   vv_instant *out)
{
    if (vv_parse_instant(text, length, out))
        return true;
    if (length >= MAX_DATE_BYTES || memchr(text, '\0', length))
        return false;
    char copy[MAX_DATE_BYTES] = { 0 };
    memcpy(copy, text, length);

    if (length > 4 && strcmp(copy + length - 4, " GMT") == 0)
        copy[length - 4] = '\0';

    const char *at = copy;
    int year, month, day;
    if (!take_date(&at, order, short_years, &year, &month, &day))
        return false;
    field hour = { 0 };
    if (*at == '\0')
        at = ":00";
    else if (take_mark(&at) != ' ' || !take_field(&at, &hour) || !is_short_number(hour) ||
             !apply_half_day(copy + (at - copy), &hour.value))
        return false;

    char iso[2 * MAX_DATE_BYTES];
    const int n =
        snprintf(iso, sizeof iso, "%04d-%02d-%02dT%02d%s", year, month, day, hour.value, at);
    return vv_parse_instant(iso, (size_t)n, out);
}

bool vv_has_short_year(const char *text, size_t length)
{
    vv_instant ignored;
    for (varve_date_order order = VARVE_DAY_FIRST; order <= VARVE_MONTH_FIRST; order++)
        if (vv_parse_date(text, length, order, true, &ignored))
            return !vv_parse_date(text, length, order, false, &ignored);
    return false;
}

#include "host/ingest/guess.h"

#include <float.h>
#include <math.h>
#include <stdio.h>

#include "base/bits.h"
#include "base/name.h"
#include "codecs/dates.h"
#include "codecs/find.h"
#include "codecs/list_text.h"
#include "codecs/number.h"

/* ---- Numbers ------------------------------------------------------------------------------ */

bool vv_could_be_thousands(const char *text, size_t length, char mark)
{
    const size_t sign = text[0] == '-';
    return length >= sign + 5 && length <= sign + 7 && text[length - 4] == mark &&
           text[sign] != '0';
}

/* Copies the digits of a mantissa from the first to the last that is not zero, and counts them. */
static size_t significant_digits(const char *number, char *out)
{
    size_t n = 0, kept = 0;
    for (; *number && (*number | 0x20) != 'e'; number++) {
        if (vv_is_digit(*number) && (n > 0 || *number != '0'))
            out[n++] = *number;
        if (*number >= '1' && *number <= '9')
            kept = n;
    }
    out[kept] = '\0';
    return kept;
}

/* More digits than a double has are fine only where they are what printing that double gives. */
static bool double_keeps(const char *number, double value)
{
    char written[VV_SHORT_CELL_BYTES], printed[2 * VV_SHORT_CELL_BYTES];
    char kept[sizeof printed];
    const size_t n = significant_digits(number, written);
    if (n > 0 && (value == 0 || isinf(value)))
        return false;
    if (n <= DBL_DECIMAL_DIG)
        return true;
    (void)snprintf(printed, sizeof printed, "%.*e", (int)n - 1, value);
    significant_digits(printed, kept);
    return strcmp(written, kept) == 0;
}

static uint32_t integer_readings(vv_guess *g, const char *text, size_t length)
{
    int64_t i = 0;
    uint64_t magnitude = 0;
    const bool is_int = vv_parse_int(text, length, &i);
    const bool is_uint = vv_parse_uint(text, length, &magnitude);
    if (!is_int && !is_uint)
        return 0;
    magnitude = is_uint ? magnitude : 0 - (uint64_t)i;
    g->largest = vv_max(g->largest, magnitude);
    return (is_int ? VV_AS_INT : 0U) | (is_uint ? VV_AS_UINT : 0U) |
           (magnitude <= UINT64_C(1) << DBL_MANT_DIG ? VV_AS_FLOAT : 0U);
}

/* `text` is a terminated copy, which this may change. */
static uint32_t number_readings(vv_guess *g, char *text, size_t length)
{
    /* As numbers, 007 and +4930123 would lose characters that are part of them. */
    const char *digits = text + (text[0] == '-');
    if (text[0] == '+' || (digits[0] == '0' && vv_is_digit(digits[1])))
        return 0;
    if (digits[strspn(digits, "0123456789")] == '\0')
        return integer_readings(g, text, length);

    char *comma = strchr(text, ',');
    const bool has_point = strchr(text, '.') != NULL;
    if (comma)
        *comma = '.';
    double value;
    if (!vv_parse_double(text, length, &value) || !double_keeps(text, value))
        return 0;
    if (!comma && !has_point)
        return VV_AS_FLOAT;
    g->has_clear_mark |= !vv_could_be_thousands(text, length, '.');
    return comma ? VV_AS_COMMA_FLOAT : VV_AS_POINT_FLOAT;
}

/* Such as 12,000 or 1 234,5. These stay text, but the user is likely to expect a number. */
static bool has_thousands_marks(const char *text, size_t length)
{
    size_t at = text[0] == '-', n_groups = 0;
    const size_t first = at;
    while (at < length && vv_is_digit(text[at]))
        at++;
    if (at == first || at > first + 3)
        return false;
    while (at < length) {
        const bool is_no_break_space = length - at > 2 && memcmp(text + at, "\xC2\xA0", 2) == 0;
        if (!is_no_break_space && (text[at] == '\0' || !strchr(",.' ", text[at])))
            return false;
        at += is_no_break_space ? 2 : 1;
        const size_t start = at;
        while (at < length && vv_is_digit(text[at]))
            at++;
        if (at - start != 3 && at < length)
            return false;
        n_groups += at - start == 3;
    }
    return n_groups > 0;
}

/* ---- Other cells -------------------------------------------------------------------------- */

static uint32_t time_readings(vv_guess *g, bool short_years, const char *text, size_t length)
{
    vv_instant day_first = { 0 }, month_first = { 0 };
    const uint32_t readings =
        (vv_parse_date(text, length, VARVE_DAY_FIRST, short_years, &day_first) ? VV_AS_DAY_FIRST
                                                                               : 0U) |
        (vv_parse_date(text, length, VARVE_MONTH_FIRST, short_years, &month_first)
             ? VV_AS_MONTH_FIRST
             : 0U);
    const uint32_t ns = day_first.nanoseconds | month_first.nanoseconds;
    const int decimals = ns % 1000 ? 9 : ns % 1000000 ? 6 : ns ? 3 : 0;
    if (decimals > g->second_decimals)
        g->second_decimals = decimals;
    return readings;
}

static uint32_t cell_readings(vv_guess *g, uint32_t allowed, const char *text, size_t length)
{
    if (!allowed || length >= VV_SHORT_CELL_BYTES || memchr(text, '\0', length))
        return 0;
    char copy[VV_SHORT_CELL_BYTES] = { 0 };
    memcpy(copy, text, length);
    if (vv_name_equal(copy, "true") || vv_name_equal(copy, "false"))
        return VV_AS_BOOL;
    if (length == 1 && (text[0] == 't' || text[0] == 'f'))
        return VV_AS_LETTER;
    g->has_digits |= vv_is_digit(text[length - 1]) || vv_is_digit(text[0]);
    const uint32_t readings = number_readings(g, copy, length);
    return readings ? readings : time_readings(g, allowed & VV_AS_SHORT_YEAR, text, length);
}

void vv_guess_mark(vv_guess *guess, uint32_t allowed, const char *text, size_t length)
{
    const char *mark = vv_find_any(text, text + length, '.', ',', ',', ',');
    if (mark == text + length || vv_could_be_thousands(text, length, *mark))
        return;
    guess->readings = allowed & (*mark == ',' ? VV_AS_COMMA_FLOAT : VV_AS_POINT_FLOAT);
    guess->has_clear_mark = guess->readings != 0;
}

/* Boyer and Moore's vote, so that it is the odd row that gets the blame, even if it comes first. */
void vv_guess_dims(vv_guess *guess, size_t dims)
{
    dims = vv_min(dims, VARVE_MAX_DIMS + 1);
    guess->is_ragged |= dims == 0 || (guess->dims != 0 && dims != guess->dims);
    if (dims == 0)
        return;
    guess->dims = guess->dims_lead ? guess->dims : (uint32_t)dims;
    guess->dims_lead = guess->dims == dims ? guess->dims_lead + 1 : guess->dims_lead - 1;
}

/* The numbers are not parsed here, which keeps the first pass over a file cheap. */
static void add_list(vv_guess *g, const char *text, size_t length)
{
    const vv_list_kind kind = vv_list_kind_of(text, length);
    if (kind == VV_NOT_A_LIST)
        return;
    vv_guess_dims(g, vv_list_count(text, length));
    g->opens_list |= kind == VV_LIST_OPENED || kind == VV_LIST_CLOSED;
    g->n_bare_lists += kind == VV_LIST_BARE;
    g->n_lists += kind == VV_LIST_CLOSED;
    g->has_fractions = g->has_fractions || (kind == VV_LIST_CLOSED && memchr(text, '.', length));
}

/* ---- Columns ------------------------------------------------------------------------------ */

/* False if nothing would be left. */
static bool narrow(vv_guess *g, uint32_t readings)
{
    const uint32_t shared = g->readings ? g->readings & readings : readings;
    g->readings = shared ? shared : g->readings;
    g->is_mixed |= !shared;
    return shared != 0;
}

void vv_guess_add(vv_guess *guess, uint32_t allowed, const char *text, size_t length, uint64_t line)
{
    if (allowed & VV_AS_LIST)
        add_list(guess, text, length);
    const uint32_t readings = cell_readings(guess, allowed, text, length) & allowed;
    guess->n_values++;
    guess->n_typed +=
        readings != 0 || ((allowed & VV_AS_FLOAT) && has_thousands_marks(text, length));
    guess->n_typed += readings == 0 && (allowed & VV_AS_TIME) && vv_has_short_year(text, length);
    if (!narrow(guess, readings) && guess->misfit_line == 0) {
        const varve_value cell = vv_text(text, length);
        guess->misfit = vv_value_show(&cell);
        guess->misfit_line = line;
    }
}

/* The readings decide where files state different types, or one is text and states none. */
void vv_guess_state(vv_guess *guess, vv_type type)
{
    static const int decimals[] = {
        [VARVE_MILLISECONDS] = 3, [VARVE_MICROSECONDS] = 6, [VARVE_NANOSECONDS] = 9
    };
    guess->stated = type;
    guess->has_digits = true;
    guess->is_mixed = type.id == VARVE_STRING;
    if (type.id == VARVE_BOOL) {
        guess->readings = VV_AS_BOOL;
    } else if (type.id == VARVE_TIMESTAMP) {
        guess->readings = VV_AS_TIME;
        guess->second_decimals = decimals[type.unit];
    } else if (vv_is_number(type.id)) {
        guess->readings = VV_AS_FLOAT | (vv_is_unsigned(type.id) ? VV_AS_UINT : 0U) |
                          (vv_is_float(type.id) || type.id == VARVE_UINT64 ? 0U : VV_AS_INT);
    }
}

static bool is_blank(const vv_guess *g)
{
    return g->n_values == 0 && g->readings == 0 && !g->is_mixed;
}

static uint32_t in_any_notation(uint32_t readings)
{
    return readings | (readings & VV_AS_LETTER ? VV_AS_BOOL : 0U) |
           (readings & VV_AS_FLOAT ? VV_AS_FLOAT : 0U) | (readings & VV_AS_TIME ? VV_AS_TIME : 0U);
}

void vv_guess_merge(vv_guess *guess, const vv_guess *other)
{
    if (is_blank(guess))
        guess->stated = other->stated;
    else if (!is_blank(other) && !vv_type_equal(guess->stated, other->stated))
        guess->stated = (vv_type){ 0 };
    if (other->readings)
        narrow(guess, in_any_notation(other->readings));
    guess->n_values += other->n_values;
    guess->is_mixed |= other->is_mixed;
    guess->has_digits |= other->has_digits;
    guess->largest = vv_max(guess->largest, other->largest);
    if (other->second_decimals > guess->second_decimals)
        guess->second_decimals = other->second_decimals;

    guess->n_lists += other->n_lists;
    guess->n_bare_lists += other->n_bare_lists;
    guess->is_ragged |=
        other->is_ragged || (guess->dims && other->dims && guess->dims != other->dims);
    guess->dims = guess->dims ? guess->dims : other->dims;
    guess->opens_list |= other->opens_list;
    guess->has_fractions |= other->has_fractions;
    guess->is_declared |= other->is_declared;
}

vv_likeness vv_guess_likeness(const vv_guess *guess)
{
    if (guess->is_declared)
        return VV_FLOAT_LISTS;
    if (guess->n_lists > 0 && 2 * guess->n_lists >= guess->n_values)
        return guess->has_fractions ? VV_FLOAT_LISTS : VV_INTEGER_LISTS;
    if (guess->n_bare_lists > 0 && 2 * guess->n_bare_lists >= guess->n_values)
        return VV_BARE_LISTS;
    return guess->opens_list ? VV_SOME_LISTS : VV_NO_LISTS;
}

vv_type vv_guess_type(const vv_guess *guess)
{
    const uint32_t readings = guess->is_mixed ? 0 : guess->readings;
    if (guess->stated.id != VARVE_NULL)
        return guess->stated;
    if (readings & VV_AS_TIME)
        return vv_guess_time_type(guess);
    if (readings & (VV_AS_BOOL | VV_AS_LETTER))
        return (vv_type){ .id = VARVE_BOOL };
    if (readings & (VV_AS_INT | VV_AS_UINT))
        return (vv_type){ .id = readings & VV_AS_INT ? VARVE_INT64 : VARVE_UINT64 };
    return (vv_type){ .id = readings && guess->has_digits ? VARVE_FLOAT64 : VARVE_STRING };
}

vv_type vv_guess_time_type(const vv_guess *guess)
{
    static const varve_time_unit units[] = { VARVE_SECONDS, VARVE_MILLISECONDS, VARVE_MICROSECONDS,
                                             VARVE_NANOSECONDS };
    if (guess->stated.id == VARVE_TIMESTAMP)
        return guess->stated;
    size_t step = 0;
    if (guess->readings & (VV_AS_INT | VV_AS_UINT)) {
        for (uint64_t n = guess->largest; n >= UINT64_C(100000000000) && step < 3; n /= 1000)
            step++;
    } else {
        /* Never whole seconds, so that the next file may have the fractions that this one lacks. */
        step = vv_max(1, (size_t)guess->second_decimals / 3);
    }
    return (vv_type){ .id = VARVE_TIMESTAMP, .unit = units[step] };
}

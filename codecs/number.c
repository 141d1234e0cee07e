/* The C library rounds correctly, but takes its decimal point from the locale. So it is only ever
 * shown whole digits and an exponent, which read the same everywhere, and only for the few numbers
 * that a multiplication or two cannot settle. */
#include "codecs/number.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    WORD_DIGITS = 19,     /* always fit 64 bits */
    EXACT_POWER = 22,     /* the last power of ten that is a double */
    DECIDING_DIGITS = 768 /* the most in a midpoint between two doubles */
};

static const double powers_of_ten[EXACT_POWER + 1] = { 1e0,  1e1,  1e2,  1e3,  1e4,  1e5,
                                                       1e6,  1e7,  1e8,  1e9,  1e10, 1e11,
                                                       1e12, 1e13, 1e14, 1e15, 1e16, 1e17,
                                                       1e18, 1e19, 1e20, 1e21, 1e22 };

/* ---- Integers ----------------------------------------------------------------------------- */

static bool parse_magnitude(const char *text, size_t length, bool *negative, uint64_t *out)
{
    *negative = length > 0 && text[0] == '-';
    size_t i = *negative || (length > 0 && text[0] == '+');
    if (i == length)
        return false;
    uint64_t n = 0;
    for (; i < length; i++)
        if (!vv_is_digit(text[i]) || __builtin_mul_overflow(n, 10, &n) ||
            __builtin_add_overflow(n, text[i] - '0', &n))
            return false;
    *out = n;
    return true;
}

bool vv_parse_int(const char *text, size_t length, int64_t *out)
{
    bool negative;
    uint64_t n;
    if (!parse_magnitude(text, length, &negative, &n) || n > (uint64_t)INT64_MAX + negative)
        return false;
    *out = (int64_t)(negative ? 0 - n : n);
    return true;
}

bool vv_parse_uint(const char *text, size_t length, uint64_t *out)
{
    bool negative;
    uint64_t n;
    if (!parse_magnitude(text, length, &negative, &n) || (negative && n != 0))
        return false;
    *out = n;
    return true;
}

/* ---- Reading floats ----------------------------------------------------------------------- */

/* The magnitude is all the digits, as one integer, times ten to the `exponent`. */
typedef struct decimal {
    const char *digits, *digits_end; /* there may be a point among them */
    int64_t exponent;
    uint64_t word; /* that integer, if `fits` */
    bool fits;
} decimal;

/* Eight characters, with each digit turned into its value. */
static inline uint64_t load_digits(const char *text)
{
    uint64_t w;
    memcpy(&w, text, sizeof w);
    return w ^ UINT64_C(0x3030303030303030);
}

/* Its lowest set bit is the top one of the first byte that is no digit. */
static inline uint64_t non_digits(uint64_t w)
{
    return (w | (w + UINT64_C(0x7676767676767676))) & UINT64_C(0x8080808080808080);
}

/* Folds eight digits into their value by pairs, then fours. */
static inline uint64_t fold_digits(uint64_t w)
{
    w = (w * (10 << 8 | 1) >> 8) & UINT64_C(0x00FF00FF00FF00FF);
    w = (w * (100 << 16 | 1) >> 16) & UINT64_C(0x0000FFFF0000FFFF);
    return w * (UINT64_C(10000) << 32 | 1) >> 32;
}

static inline const char *scan_digits(const char *at, const char *end, uint64_t *word)
{
    for (; at < end && vv_is_digit(*at); at++)
        *word = *word * 10 + (uint64_t)(*at - '0');
    return at;
}

/* An "e" with no digits after it is not part of the number. */
static inline const char *scan_exponent(const char *text, const char *end, int64_t *exponent)
{
    if (end - text < 2 || (*text != 'e' && *text != 'E'))
        return text;
    const bool negative = text[1] == '-';
    const char *at = text + 1 + (negative || text[1] == '+');
    if (at == end || !vv_is_digit(*at))
        return text;
    int64_t n = 0;
    for (; at < end && vv_is_digit(*at); at++)
        if (n < INT64_MAX / 100) /* beyond which no run of digits can make up for it */
            n = n * 10 + (*at - '0');
    *exponent += negative ? -n : n;
    return at;
}

static inline const char *scan_decimal(const char *text, const char *end, decimal *out)
{
    uint64_t word = 0;
    const char *at = scan_digits(text, end, &word);
    int64_t n_digits = at - text, n_decimals = 0;
    if (at < end && *at == '.') {
        const char *first = ++at;
        for (; end - at >= 8 && !non_digits(load_digits(at)); at += 8)
            word = word * 100000000 + fold_digits(load_digits(at));
        at = scan_digits(at, end, &word);
        n_decimals = at - first;
        n_digits += n_decimals;
    }
    if (n_digits == 0)
        return NULL;
    for (const char *c = text; n_digits > WORD_DIGITS && (*c == '0' || *c == '.'); c++)
        n_digits -= *c == '0';
    *out = (decimal){ text, at, -n_decimals, word, n_digits <= WORD_DIGITS };
    return scan_exponent(at, end, &out->exponent);
}

static const char *scan_word(const char *text, const char *end, const char *lowercase)
{
    for (; *lowercase; lowercase++, text++)
        if (text == end || (*text | 0x20) != *lowercase)
            return NULL;
    return text;
}

static const char *scan_special(const char *text, const char *end, float *out)
{
    const char *after = scan_word(text, end, "nan");
    *out = after ? NAN : INFINITY;
    if (!after)
        after = scan_word(text, end, "infinity");
    return after ? after : scan_word(text, end, "inf");
}

static double round_by_libc(decimal d, bool to_float)
{
    char text[DECIDING_DIGITS + 32] = "0";
    size_t length = 1;
    bool more = false;
    for (const char *c = d.digits; c < d.digits_end; c++) {
        if (*c == '.' || (*c == '0' && length == 1))
            continue;
        if (length <= DECIDING_DIGITS) {
            text[length++] = *c;
        } else {
            more |= *c != '0';
            d.exponent++;
        }
    }
    /* One last digit stands for all that were dropped, and breaks a tie as they would. */
    (void)snprintf(text + length, sizeof text - length, "%de%lld", more, (long long)d.exponent - 1);
    return to_float ? strtof(text, NULL) : strtod(text, NULL);
}

static inline bool can_scale(const decimal *d)
{
    return d->fits && d->exponent >= -EXACT_POWER && d->exponent <= EXACT_POWER;
}

/* Rounds twice, or once if the word is itself a double. */
static inline double scale(const decimal *d)
{
    return d->exponent < 0 ? (double)d->word / powers_of_ten[-d->exponent]
                           : (double)d->word * powers_of_ten[d->exponent];
}

static double nearest_double(const decimal *d)
{
    return can_scale(d) && d->word <= UINT64_C(1) << DBL_MANT_DIG ? scale(d)
                                                                  : round_by_libc(*d, false);
}

/* The scaled double is within two of its last places of the truth, and is never so small as to be
 * a subnormal float. So both round to the same float unless a midpoint lies that near. */
static inline float nearest_float(const decimal *d)
{
    if (can_scale(d)) {
        const double near = scale(d);
        const uint64_t half = UINT64_C(1) << (DBL_MANT_DIG - FLT_MANT_DIG - 1);
        uint64_t bits;
        memcpy(&bits, &near, sizeof bits);
        if ((bits & (2 * half - 1)) - (half - 4) > 8 && near <= FLT_MAX)
            return (float)near;
    }
    return (float)round_by_libc(*d, true);
}

const char *vv_scan_float(const char *text, const char *end, float *out)
{
    if (text == end)
        return NULL;
    /* The signs in an embedding are random, so no branch depends on them. */
    static const float signs[] = { 1, -1 };
    const bool negative = *text == '-';
    text += negative | (*text == '+');
    decimal d;
    float magnitude;
    const char *after = scan_decimal(text, end, &d);
    if (after)
        magnitude = nearest_float(&d);
    else
        after = scan_special(text, end, &magnitude);
    if (after)
        *out = magnitude * signs[negative];
    return after;
}

/* What an embedding's numbers look like: perhaps a minus, one digit, a point and some decimals.
 * Their lengths and signs are random, so no branch depends on either. Sixteen decimals are read at
 * once, with zeros in place of whatever follows the number.
 *
 * The truth lies between `low` and `high`, which allow for four roundings and for the decimals past
 * the sixteenth. Rounding keeps order, so if both become one float, that is the nearest. NULL for
 * any other number. */
enum { PLAIN_BYTES = 32 };

static inline const char *scan_plain(const char *text, float *out)
{
    const uint32_t negative = *text == '-';
    const char *at = text + negative + 2;
    if (!vv_is_digit(at[-2]) || at[-1] != '.')
        return NULL;
    const uint64_t units = (uint64_t)(at[-2] - '0');
    const uint64_t first = load_digits(at), second = load_digits(at + 8),
                   third = load_digits(at + 16);
    const uint64_t stop_1 = non_digits(first), stop_2 = non_digits(second);
    const uint64_t stop_3 = non_digits(third) | UINT64_C(1) << 63;
    const uint64_t past_8 = 0 - (uint64_t)(stop_1 == 0),
                   past_16 = past_8 & (0 - (uint64_t)(stop_2 == 0));
    const uint64_t stop = stop_1 | (stop_2 & past_8) | (stop_3 & past_16);
    at += (past_8 & 8) + (past_16 & 8) + (unsigned)__builtin_ctzll(stop) / 8;
    if (vv_is_digit(*at) || (*at | 0x20) == 'e')
        return NULL;

    const uint64_t word =
        (units * 100000000 + fold_digits(first & (((stop_1 & -stop_1) >> 7) - 1))) * 100000000 +
        fold_digits(second & (((stop_2 & -stop_2) >> 7) - 1) & past_8);
    const float low = (float)((double)(int64_t)word * (1e-16 * (1 - 0x1p-50)));
    const float high = (float)((double)(int64_t)(word - past_16) * (1e-16 * (1 + 0x1p-50)));
    uint32_t bits;
    memcpy(&bits, &low, sizeof bits);
    bits |= negative << 31;
    memcpy(out, &bits, sizeof bits);
    return low == high ? at : NULL;
}

const char *vv_scan_floats(const char *text, const char *end, char separator, float *out,
                           size_t capacity, size_t *n)
{
    const char *last = text;
    size_t i = 0;
    while (i < capacity) {
        const char *after = end - text >= PLAIN_BYTES ? scan_plain(text, &out[i]) : NULL;
        if (!after && !(after = vv_scan_float(text, end, &out[i])))
            break;
        last = after;
        i++;
        if (end - after < 2 || *after != separator)
            break;
        text = after + 1;
        if (*text == ' ')
            text++;
    }
    *n = i;
    return last;
}

bool vv_parse_float(const char *text, size_t length, float *out)
{
    return length > 0 && vv_scan_float(text, text + length, out) == text + length;
}

bool vv_parse_double(const char *text, size_t length, double *out)
{
    if (length == 0)
        return false;
    const char *end = text + length;
    const bool negative = *text == '-';
    text += negative || *text == '+';
    decimal d;
    float special;
    if (scan_decimal(text, end, &d) == end)
        *out = nearest_double(&d);
    else if (scan_special(text, end, &special) == end)
        *out = special;
    else
        return false;
    *out = negative ? -*out : *out;
    return true;
}

/* ---- Writing floats ----------------------------------------------------------------------- */

/* A positive number rounded to `n_digits`. Whatever the locale prints as a point is passed over. */
static decimal round_to_digits(double value, int n_digits)
{
    char text[64];
    (void)snprintf(text, sizeof text, "%.*e", n_digits - 1, value);
    decimal d = { .exponent = 1 - n_digits, .fits = true };
    const char *mark = strrchr(text, 'e');
    for (const char *c = text; c < mark; c++)
        if (vv_is_digit(*c))
            d.word = d.word * 10 + (uint64_t)(*c - '0');
    scan_exponent(mark, mark + strlen(mark), &d.exponent);
    return d;
}

static bool reads_back(decimal d, double value, bool as_float)
{
    char digits[24];
    d.digits = digits;
    d.digits_end = digits + snprintf(digits, sizeof digits, "%llu", (unsigned long long)d.word);
    return (as_float ? nearest_float(&d) : nearest_double(&d)) == value;
}

/* A normal number that needs fewer digits than its type always keeps shows that by trailing zeros,
 * so the search can start there. */
static decimal shortest(double value, bool as_float)
{
    if (value < 1e6 && value == floor(value))
        return (decimal){ .word = (uint64_t)value };
    const int kept = as_float ? FLT_DIG : DBL_DIG;
    const int enough = as_float ? FLT_DECIMAL_DIG : DBL_DECIMAL_DIG;
    int ignored;
    const bool lopsided = frexp(value, &ignored) == 0.5; /* twice the room above as below */
    for (int n = value < (as_float ? FLT_MIN : DBL_MIN) ? 1 : kept; n < enough; n++) {
        decimal d = round_to_digits(value, n);
        if (reads_back(d, value, as_float))
            return d;
        d.word++;
        if (lopsided && reads_back(d, value, as_float))
            return d;
    }
    return round_to_digits(value, enough);
}

static size_t format(double value, bool as_float, char *text)
{
    const size_t room = VV_NUMBER_TEXT_BYTES;
    const char *sign = signbit(value) && !isnan(value) ? "-" : "";
    if (!isfinite(value))
        return (size_t)snprintf(text, room, "%s%s", sign, isnan(value) ? "nan" : "inf");

    decimal d = shortest(fabs(value), as_float);
    for (; d.word != 0 && d.word % 10 == 0; d.word /= 10)
        d.exponent++;
    char digits[21];
    const int n = snprintf(digits, sizeof digits, "%llu", (unsigned long long)d.word);
    const int point = n + (int)d.exponent; /* digits before it */
    const char *zeros = "000000000000000";
    if (point > 16 || point < -3)
        return (size_t)snprintf(text, room, "%s%c%s%.16se%+03d", sign, digits[0], n > 1 ? "." : "",
                                digits + 1, (int16_t)(point - 1));
    if (point >= n)
        return (size_t)snprintf(text, room, "%s%s%.*s", sign, digits, point - n, zeros);
    if (point > 0)
        return (size_t)snprintf(text, room, "%s%.*s.%s", sign, point, digits, digits + point);
    return (size_t)snprintf(text, room, "%s0.%.*s%s", sign, -point, zeros, digits);
}

size_t vv_format_double(double value, char text[VV_NUMBER_TEXT_BYTES])
{
    return format(value, false, text);
}

size_t vv_format_float(float value, char text[VV_NUMBER_TEXT_BYTES])
{
    return format(value, true, text);
}

/* Numbers as text, in any locale. Parsers take all of `length` bytes, with no space around. */
#ifndef VV_CODECS_NUMBER_H
#define VV_CODECS_NUMBER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Decimal digits after an optional sign. False if malformed or out of range. */
bool vv_parse_int(const char *text, size_t length, int64_t *out);
bool vv_parse_uint(const char *text, size_t length, uint64_t *out);

/* Correctly rounded. Takes nan, inf and infinity in any case; a number that is too large becomes
 * infinity. False if malformed. */
bool vv_parse_double(const char *text, size_t length, double *out);
bool vv_parse_float(const char *text, size_t length, float *out);

/* As vv_parse_float, for a number that other text follows. Returns where the number ends, or NULL
 * if none starts at `text`. */
const char *vv_scan_float(const char *text, const char *end, float *out);

/* Reads up to `capacity` numbers, for as long as one `separator` and at most one space stand
 * between them. Returns where the last of the `*n` ends. */
const char *vv_scan_floats(const char *text, const char *end, char separator, float *out,
                           size_t capacity, size_t *n);

static inline bool vv_is_digit(char c)
{
    return c >= '0' && c <= '9';
}

enum { VV_NUMBER_TEXT_BYTES = 32 };

/* The shortest digits that read back, with a terminator. Returns their length. */
size_t vv_format_double(double value, char text[VV_NUMBER_TEXT_BYTES]);
size_t vv_format_float(float value, char text[VV_NUMBER_TEXT_BYTES]);

#endif

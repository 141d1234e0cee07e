/* Times as text, and between units. All are UTC, in the Gregorian calendar. */
#ifndef VV_CODECS_TIMESTAMP_H
#define VV_CODECS_TIMESTAMP_H

#include <stdbool.h>

#include "varve.h"

/* A time of any unit, exactly. */
typedef struct vv_instant {
    int64_t seconds; /* since 1970, rounded down */
    uint32_t nanoseconds;
} vv_instant;

int64_t vv_units_per_second(varve_time_unit unit);

vv_instant vv_instant_of(int64_t count, varve_time_unit unit);

/* The instant in `unit`, rounded down; `*exact` says whether nothing was lost. False if the count
 * does not fit 64 bits. */
bool vv_instant_count(vv_instant instant, varve_time_unit unit, int64_t *count, bool *exact);

/* Days since 1970, rounded down. */
int64_t vv_instant_day(vv_instant instant);

/* ISO 8601: a date, which is its midnight, or a date and a time, with or without an offset. */
bool vv_parse_instant(const char *text, size_t length, vv_instant *out);

enum { VV_INSTANT_TEXT_BYTES = 48 };

/* As 2026-01-31T12:00:00Z, with 3, 6 or 9 decimals if it needs them, and a terminator. Any instant
 * reads back. Returns the length. */
size_t vv_format_instant(vv_instant instant, char text[VV_INSTANT_TEXT_BYTES]);

#endif

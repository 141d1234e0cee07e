/* Lengths of time, such as INTERVAL '7 days', and sums of them and timestamps.
 *
 * An interval is a varve_value that leaves an expression only as text: `as.i` counts `unit`s, and
 * `length` counts calendar months, as a signed number. Results take the coarsest unit that is
 * exact. */
#ifndef VV_HOST_QUERY_FILTER_INTERVAL_H
#define VV_HOST_QUERY_FILTER_INTERVAL_H

#include "host/query/filter/wide.h"

enum { VV_INTERVAL = 128 }; /* a varve_type */

/* Each is false if the text is malformed, or if the result does not fit 64 bits. */

/* Numbers with units: "7 days", "1 hour 30 minutes", "-1.5h". */
bool vv_interval_parse(const char *text, size_t length, varve_value *out);
bool vv_time_parse(const char *text, size_t length, varve_value *out);

/* `a` plus `times` times `b`. A timestamp and an interval give a timestamp; otherwise the two are
 * of one type, and give an interval. A day that the new month lacks becomes its last. */
bool vv_time_add(const varve_value *a, vv_wide times, const varve_value *b, varve_value *out);

/* Negative, zero or positive. As in PostgreSQL, a month compares as 30 days. */
int vv_interval_compare(const varve_value *a, const varve_value *b);

enum { VV_INTERVAL_TEXT_BYTES = 192 };

/* As "1 day 2 hours", which reads back, with a terminator. Returns the length. */
size_t vv_interval_format(const varve_value *interval, char text[VV_INTERVAL_TEXT_BYTES]);

/* Days and months are both counted from January 1970. */
vv_wide vv_first_day(vv_wide month);
vv_wide vv_month_of(vv_wide day);

#endif

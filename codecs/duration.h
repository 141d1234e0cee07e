/* Lengths of time as settings give them. */
#ifndef VV_CODECS_DURATION_H
#define VV_CODECS_DURATION_H

#include <stdbool.h>
#include <stdint.h>

/* Whole numbers with units, such as "90d", "1h30m" or "2 weeks"; or "0". A year is 365 days. Months
 * vary, so "M" is refused and not taken for minutes. False if malformed or above 1,000 years. */
bool vv_parse_duration(const char *text, int64_t *seconds);

#endif

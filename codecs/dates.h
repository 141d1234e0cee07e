/* Dates as people, spreadsheets and mail spell them: ISO 8601, 2024/1/31, 31.01.2024, 31/01/2024,
 * 1/31/2024, 31 Jan 2024 and January 31st, 2024, each with or without a weekday in front and a time
 * such as 3:05 PM behind. */
#ifndef VV_CODECS_DATES_H
#define VV_CODECS_DATES_H

#include "codecs/timestamp.h"

/* `order` matters only where two numbers stand before the year with slashes or hyphens. With
 * `short_years`, a year that stands last may have two digits, for 1969 to 2068. */
bool vv_parse_date(const char *text, size_t length, varve_date_order order, bool short_years,
                   vv_instant *out);

/* Whether it is a date, in either order, only if its year may have two digits. */
bool vv_has_short_year(const char *text, size_t length);

#endif

/* Dates as people and spreadsheets spell them: ISO 8601, 2024/1/31, 31.01.2024, 31/01/2024,
 * 1/31/2024, 31 Jan 2024 and January 31, 2024, each with or without a time such as 3:05 PM. */
#ifndef VV_HOST_INGEST_DATES_H
#define VV_HOST_INGEST_DATES_H

#include "codecs/timestamp.h"

/* `order` matters only where two numbers stand before the year with slashes or hyphens. */
bool vv_parse_date(const char *text, size_t length, varve_date_order order, vv_instant *out);

#endif

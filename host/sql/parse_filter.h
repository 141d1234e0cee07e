/* From the text of a condition to a filter. */
#ifndef VV_HOST_SQL_PARSE_FILTER_H
#define VV_HOST_SQL_PARSE_FILTER_H

#include "host/query/filter.h"

/* Retains the schema, and borrows nothing. The caller frees `*out` with vv_filter_free. */
varve_status vv_parse_filter(const char *text, vv_schema *schema, vv_filter **out,
                             varve_error *err);

#endif

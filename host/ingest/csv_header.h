/* Finding a CSV file's delimiter, and its header below any title. */
#ifndef VV_HOST_INGEST_CSV_HEADER_H
#define VV_HOST_INGEST_CSV_HEADER_H

#include "host/ingest/csv_records.h"

/* Leaves the header as the current record. A `delimiter` of 0 is found from the first rows.
 * `*has_title` says whether any text above the header was passed over. */
varve_status vv_csv_find_header(vv_records *records, char delimiter, bool *has_title,
                                varve_error *err);

#endif

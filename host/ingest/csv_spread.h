/* Finding a vector that is spread over adjacent columns of a CSV file, one for each dimension. */
#ifndef VV_HOST_INGEST_CSV_SPREAD_H
#define VV_HOST_INGEST_CSV_SPREAD_H

#include "host/ingest/csv_header.h"
#include "host/ingest/reader.h"

typedef struct vv_spread {
    size_t first; /* among the cells */
    size_t dims;  /* 0 if there is none */
    uint64_t
        *order; /* owned: the cell of each dimension, from `first`; NULL if they are in order */
} vv_spread;

/* The records start just before the first row, and are left anywhere. A VARVE_INVALID is without
 * its place. */
varve_status vv_csv_find_spread(vv_records *records, const vv_csv_header *header,
                                const vv_ingest_input *input, vv_spread *out, varve_error *err);

#endif

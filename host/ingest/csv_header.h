/* Finding a CSV file's delimiter, and its header below any title, if it has one. */
#ifndef VV_HOST_INGEST_CSV_HEADER_H
#define VV_HOST_INGEST_CSV_HEADER_H

#include "host/ingest/csv_records.h"

/* A guess: several times the longest block of titles that an export writes. */
enum { VV_CSV_SAMPLE_ROWS = 24 };

typedef struct vv_csv_header {
    uint64_t line; /* where it starts, or where the rows do if there is none */
    size_t n_cells;
    bool is_absent;
    bool has_title;   /* text above it is passed over */
    bool is_numbered; /* its names are 0, 1, 2 and so on, which could be values */
} vv_csv_header;

/* Sets the records' delimiter. A VARVE_INVALID is about `out->line`. */
varve_status vv_csv_find_header(vv_records *records, const varve_import_options *options,
                                vv_csv_header *out, varve_error *err);

/* Moves to just before the first row. The header, if there is one, is the current record. */
varve_status vv_csv_seek_rows(vv_records *records, const vv_csv_header *header, varve_error *err);

#endif

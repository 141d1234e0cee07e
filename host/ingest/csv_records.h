/* Text cut into records and cells, by RFC 4180. Beyond it: a line ends in LF, CR or both, spaces
 * outside quotes are padding, and a quote inside an unquoted cell is just a character. */
#ifndef VV_HOST_INGEST_CSV_RECORDS_H
#define VV_HOST_INGEST_CSV_RECORDS_H

#include "host/ingest/window.h"

/* A vector may take a cell for each dimension. */
enum { VV_MAX_CELLS = VARVE_MAX_COLUMNS + VARVE_MAX_DIMS };

typedef struct vv_csv_cell {
    char *text;
    size_t length;
    bool quoted;
    bool escaped; /* it held doubled quotes */
} vv_csv_cell;

/* Start with only `window` and `delimiter` set. */
typedef struct vv_records {
    vv_window *window; /* borrowed */
    char delimiter;

    /* The current record, until the next call. It has no cells at the end of the file. */
    vv_csv_cell *cells; /* owned */
    size_t n_cells, capacity;
    uint64_t line;  /* where it starts, from 1 */
    bool is_broken; /* by its quotes; the next record starts on the line after `line` */
} vv_records;

/* A fault in the text is VARVE_INVALID, without its place. */
varve_status vv_records_next(vv_records *records, varve_error *err);

/* Rewinds, and passes over the records that start before `line`. */
varve_status vv_records_seek(vv_records *records, uint64_t line, varve_error *err);

/* How many cells of the current record are not empty. */
size_t vv_records_filled(const vv_records *records);

typedef enum vv_numeral { VV_NO_NUMERAL, VV_WHOLE_NUMERAL, VV_FRACTION_NUMERAL } vv_numeral;

/* How a cell spells a number, with either decimal mark. `*value` may be rounded. */
vv_numeral vv_csv_numeral(vv_csv_cell cell, double *value);

#endif

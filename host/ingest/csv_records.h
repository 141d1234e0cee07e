/* Text cut into records and cells, by RFC 4180. Beyond it: a line ends in LF, CR or both, spaces
 * outside quotes are padding, and a quote inside an unquoted cell is just a character. */
#ifndef VV_HOST_INGEST_CSV_RECORDS_H
#define VV_HOST_INGEST_CSV_RECORDS_H

#include "host/ingest/decoder.h"

/* Room for the longest string and as much again. */
enum { VV_MAX_RECORD_BYTES = 2 * VARVE_MAX_STRING_BYTES };

typedef struct vv_csv_cell {
    char *text;
    size_t length;
    bool quoted;
    bool escaped; /* it held doubled quotes */
} vv_csv_cell;

/* Start with only `decoder` set, and rewind. */
typedef struct vv_records {
    vv_decoder decoder;
    char delimiter;
    vv_buffer window; /* text, from the current record on */
    size_t next;      /* where in the window the next record starts */
    bool ended;       /* the window reaches the end of the file */
    uint64_t next_line;

    /* The current record, until the next call. It has no cells at the end of the file. */
    vv_csv_cell *cells;
    size_t n_cells;
    uint64_t line; /* where it starts, from 1 */
} vv_records;

varve_status vv_records_rewind(vv_records *records, char delimiter, varve_error *err);

/* A fault in the text is VARVE_INVALID, and names the file and line. */
varve_status vv_records_next(vv_records *records, varve_error *err);

/* How many cells of the current record are not empty. */
size_t vv_records_filled(const vv_records *records);

void vv_records_free(vv_records *records);

#endif

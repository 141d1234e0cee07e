/* Text cut into lines, which end in LF, CR or both. Blank ones are passed over. */
#ifndef VV_HOST_INGEST_LINES_H
#define VV_HOST_INGEST_LINES_H

#include "host/ingest/decoder.h"

/* Room for the longest string, with every byte escaped in six, and more. */
enum { VV_MAX_LINE_BYTES = 8 * VARVE_MAX_STRING_BYTES };

/* Start with only `decoder` set, and rewind that. */
typedef struct vv_lines {
    vv_decoder decoder;
    vv_buffer window; /* text, from the current line on */
    size_t next;      /* where in the window the next line starts */
    bool after_cr;

    /* The current line, until the next call. It is empty at the end of the file. */
    const char *text;
    size_t length;
    uint64_t number; /* from 1 */
} vv_lines;

/* After a failure, `number` is the line at fault. */
varve_status vv_lines_next(vv_lines *lines, varve_error *err);

void vv_lines_free(vv_lines *lines);

#endif

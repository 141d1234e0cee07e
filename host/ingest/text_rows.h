/* What the formats of text share. Each cuts its rows into tokens, one for each column. From those,
 * this takes the survey's guesses and the batches' values, and deals with bad rows. */
#ifndef VV_HOST_INGEST_TEXT_ROWS_H
#define VV_HOST_INGEST_TEXT_ROWS_H

#include "host/ingest/reader.h"
#include "host/ingest/text_cell.h"
#include "host/ingest/vector_queue.h"
#include "host/ingest/window.h"

/* A cell with its quotes and escapes undone. All zeros is NULL. An empty one is the empty string in
 * a column of strings, and NULL in any other. */
typedef struct vv_row_token {
    const char *text;
    size_t length;
    uint32_t not_as; /* the readings that the way it is written rules out */
} vv_row_token;

typedef enum vv_row_kind {
    VV_FULL_ROW,
    VV_EMPTY_ROW,  /* see vv_input_expect_rows */
    VV_BROKEN_ROW, /* it could not be cut, but the next can be */
    VV_NO_ROW      /* the end of the file */
} vv_row_kind;

/* The first member of a format's state. */
typedef struct vv_text_rows {
    /* Cuts the next row, and sets `line`, `kind` and the tokens, which are all NULL before. A fault
     * in the text is VARVE_INVALID, without its place; it is the last word unless the kind is
     * VV_BROKEN_ROW. */
    varve_status (*cut)(vv_ingest_reader *reader, varve_error *err);
    vv_window window;
    vv_notation notation;
    vv_ingest_input *surveyed; /* during the survey */

    uint64_t line;
    vv_row_kind kind;
    vv_buffer tokens;
    vv_vector_queue queue;
} vv_text_rows;

/* Makes `reader->state`: `state_bytes` of zeros that start with the rows, rewound. */
varve_status vv_text_open(vv_ingest_reader *reader, size_t state_bytes,
                          varve_status (*cut)(vv_ingest_reader *, varve_error *), varve_error *err);

/* Makes sure of at least `n` tokens. */
varve_status vv_text_reserve(vv_text_rows *rows, size_t n, varve_error *err);

/* For a `cut` to return once it has written the message. */
static inline varve_status vv_text_broken(vv_text_rows *rows)
{
    rows->kind = VV_BROKEN_ROW;
    return VARVE_INVALID;
}

/* Puts the file and the line in front of the message of a VARVE_INVALID. Returns `st`. */
varve_status vv_text_blame(const vv_ingest_reader *reader, uint64_t line, varve_status st,
                           varve_error *err);

/* The rest of a format's survey, once the input has its columns. */
varve_status vv_text_survey(vv_ingest_reader *reader, vv_survey *survey, vv_ingest_input *input,
                            varve_error *err);

varve_status vv_text_read(vv_ingest_reader *reader, size_t max_rows, varve_error *err);

/* Frees the state too. */
void vv_text_close(void *state);

#endif

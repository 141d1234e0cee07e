/* A file's text, from the row that is being read onwards. A row is cut only once all of it is in
 * the window: when the window ends first, it is grown and the row is cut again from its start. So
 * no parser keeps state across a read. Lines end in LF, CR or both. */
#ifndef VV_HOST_INGEST_WINDOW_H
#define VV_HOST_INGEST_WINDOW_H

#include "host/ingest/decoder.h"

/* Room for the longest string and as much again. */
enum { VV_MAX_ROW_BYTES = 2 * VARVE_MAX_STRING_BYTES };

/* Start with only `decoder` set, and rewind. */
typedef struct vv_window {
    vv_decoder decoder;
    vv_buffer text;
    char *at, *end; /* what has not been used; a reader may change it in place */
    bool ended;     /* `end` is the end of the file */
    uint64_t line;  /* of `at`, from 1 */
    bool after_cr;
} vv_window;

varve_status vv_window_rewind(vv_window *window, varve_error *err);

/* Reads on, or refuses the row if the window holds more than `limit_bytes` already. Text moves. */
varve_status vv_window_grow(vv_window *window, size_t limit_bytes, varve_error *err);

/* Refuses a row of more than `limit_bytes`. */
varve_status vv_check_row_bytes(size_t bytes, size_t limit_bytes, varve_error *err);

/* Uses up the text before `to`, and counts its lines. */
void vv_window_advance(vv_window *window, const char *to);

/* The LF of a CRLF may come into the window only after its line was used. */
static inline void vv_window_finish_line_end(vv_window *window)
{
    if (window->after_cr && window->at < window->end && *window->at == '\n')
        vv_window_advance(window, window->at + 1);
}

/* Borrowed until the window next grows. */
typedef struct vv_line {
    char *text;
    size_t length;
    uint64_t number; /* of the line at fault, after a failure */
    bool is_end;     /* of the file, where there is no line */
} vv_line;

/* Uses up the rest of the line and its end. */
varve_status vv_window_line(vv_window *window, size_t limit_bytes, vv_line *out, varve_error *err);

/* The same for the next line that is not blank, without the space around it. */
varve_status vv_window_filled_line(vv_window *window, size_t limit_bytes, vv_line *out,
                                   varve_error *err);

void vv_window_free(vv_window *window);

#endif

/* Reading a cell of text as its column's type. */
#ifndef VV_HOST_INGEST_TEXT_CELL_H
#define VV_HOST_INGEST_TEXT_CELL_H

#include "host/ingest/guess.h"
#include "store/array.h"

/* A cell of this length or more is never guessed to be a bool, a number or a time. */
enum { VV_SHORT_CELL_BYTES = 64 };

/* The file's notation, narrowed by what all the cells of one column showed. */
vv_notation vv_column_notation(const vv_notation *file, const vv_guess *guess);

/* Appends the value of a cell that is not empty. A cell with two readings that differ is an error.
 * `scratch` is reused from call to call. */
varve_status vv_append_text_cell(vv_array *array, const vv_notation *notation, const char *text,
                                 size_t length, vv_buffer *scratch, varve_error *err);

/* Leaves in `floats` a vector that could be stored: finite, and not empty. */
varve_status vv_parse_finite_vector(const char *text, size_t length, vv_buffer *floats,
                                    size_t *dims, varve_error *err);

/* VARVE_INVALID, with the position, if an element is not finite. */
varve_status vv_check_finite(const float *vector, size_t dims, varve_error *err);

#endif

/* Reading a cell of text as its column's type. */
#ifndef VV_HOST_INGEST_TEXT_CELL_H
#define VV_HOST_INGEST_TEXT_CELL_H

#include "host/ingest/guess.h"
#include "varve_files.h"

/* What the options allow between these delimiters. */
vv_notation vv_file_notation(char delimiter, const varve_import_options *options);

/* The file's notation, narrowed by what all the cells of one column showed. */
vv_notation vv_column_notation(const vv_notation *file, const vv_guess *guess);

/* Replaces text by its value, in a type other than a vector. Two readings that differ are an error,
 * which sets `notation->is_in_doubt`. */
varve_status vv_read_text_cell(varve_value *value, vv_type type, vv_notation *notation,
                               varve_error *err);

/* Copies a number to `length` bytes of `out`, with a point as its decimal mark. Doubts as above. */
varve_status vv_copy_with_point(const char *text, size_t length, vv_notation *notation, char *out,
                                varve_error *err);

varve_status vv_check_dims(uint64_t dims, varve_error *err);

/* VARVE_INVALID, with the position, if an element is not finite. */
varve_status vv_check_finite(const float *vector, size_t dims, varve_error *err);

#endif

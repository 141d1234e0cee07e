/* Rows as a host gives them: arrays matched to columns, with each value checked and converted. */
#ifndef VV_STORE_INPUT_H
#define VV_STORE_INPUT_H

#include "store/schema.h"

typedef struct vv_input {
    const vv_schema *schema;
    const varve_array **arrays; /* for each column; NULL where it is left out */
    size_t n_rows;
    int64_t now_ns;
    vv_arena made; /* the array of vv_input_embed */
} vv_input;

/* Borrows the schema and the arrays. Free it even after a failure. */
varve_status vv_input_match(const vv_schema *schema, const varve_array *arrays, size_t n_arrays,
                            size_t n_rows, int64_t now_ns, vv_input *out, varve_error *err);
void vv_input_free(vv_input *input);

/* Where the table makes its vectors from text and the input has none, gives it them. Unless the
 * rows are `whole`, that is only if they change the text. */
varve_status vv_input_embed(vv_input *input, bool whole, const varve_task *task, varve_error *err);

/* The value to store, which borrows from the input: the default if the column is left out, and NULL
 * for a rowid that is. A failure's message starts with the column. */
varve_status vv_input_value(const vv_input *input, size_t index, size_t row, varve_value *out,
                            varve_error *err);

/* The same for a value that is at hand. `given` is a NULL pointer if the column is left out. */
varve_status vv_column_accept(const vv_column *column, const varve_value *given, int64_t now_ns,
                              varve_value *out, varve_error *err);

/* As vv_input_value, for every column. */
varve_status vv_input_row(const vv_input *input, size_t row, varve_value *out, varve_error *err);

/* Tries every value. `*bad_row` is the first row at fault, or SIZE_MAX. */
varve_status vv_input_check(const vv_input *input, size_t *bad_row, varve_error *err);

#endif

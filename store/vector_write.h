/* Writing one vector column of an archive batch: its originals and its codes, a file for each. */
#ifndef VV_STORE_VECTOR_WRITE_H
#define VV_STORE_VECTOR_WRITE_H

#include "store/codes.h"
#include "store/output.h"
#include "store/row_sort.h"

/* Writes the column of these rows, in their order. Its validity, and the axis of its codes, go to
 * `batch_pack`. */
varve_status vv_vectors_write(vv_output *output, const vv_rows *rows, const vv_column *column,
                              vv_pack_writer *batch_pack, varve_error *err);

#endif

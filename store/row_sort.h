/* Sorting rows that lie in any batches, a column at a time. */
#ifndef VV_STORE_ROW_SORT_H
#define VV_STORE_ROW_SORT_H

#include "store/batch.h"

/* Some rows of some batches, all of one schema. */
typedef struct vv_rows {
    const vv_schema *schema;
    const vv_batch *batches;
    size_t n_batches;
    vv_row_ref *refs;
    size_t n;
} vv_rows;

/* Reads a scalar column of every row into `values`, which borrow from the batches. */
varve_status vv_rows_gather(const vv_rows *rows, const vv_column *column, varve_value *values,
                            varve_error *err);

/* Gives the order of the rows by these columns: row order[i] comes i-th. Equal rows keep their
 * order, and rows that are already in sorted stretches cost only the merging of those. If `starts`
 * is not NULL, it gets a bit for each i whose row differs from the one before. */
varve_status vv_rows_sort(const vv_rows *rows, const vv_column *const *columns, size_t n_columns,
                          uint32_t *order, uint64_t *starts, varve_error *err);

#endif

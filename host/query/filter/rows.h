/* Tests a block of rows by evaluating an expression: the way for whatever is not a set. */
#ifndef VV_HOST_QUERY_FILTER_ROWS_H
#define VV_HOST_QUERY_FILTER_ROWS_H

#include "host/query/filter/cells.h"
#include "host/query/filter/term.h"
#include "store/batch.h"

typedef struct vv_row_test vv_row_test;

/* For a term of kind ROW. The test lives in the arena. */
varve_status vv_row_test_make(const vv_term *term, const vv_batch *batch, vv_arena *arena,
                              vv_row_test **out, varve_error *err);

/* Evaluates no row whose bit is clear, so such a row can cause no error. */
varve_status vv_row_test_apply(vv_row_test *test, const vv_block *block, varve_error *err);

#endif

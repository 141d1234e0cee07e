/* The value of a bound expression for one row, with SQL's logic for NULL. */
#ifndef VV_HOST_QUERY_FILTER_EVALUATE_H
#define VV_HOST_QUERY_FILTER_EVALUATE_H

#include "base/arena.h"
#include "host/query/filter/expr.h"

/* Where an expression's columns come from. */
typedef struct vv_row {
    varve_status (*read)(const struct vv_row *row, uint32_t column, varve_value *out,
                         varve_error *err);
    const void *source;
    uint32_t number;
    vv_arena *scratch; /* for what is computed from the row; it lasts as long as the row does */
} vv_row;

/* `expr` is waiting for nothing, and `row` needs only its scratch if it reads none. AND, OR, CASE
 * and coalesce go from left to right and stop once decided. `out` borrows from the expression or
 * the row. */
varve_status vv_evaluate(const vv_expr *expr, const vv_row *row, varve_value *out,
                         varve_error *err);

#endif

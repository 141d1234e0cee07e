/* The types that operators take, and how a constant is read beside an operand of another type. */
#ifndef VV_HOST_QUERY_FILTER_COERCE_H
#define VV_HOST_QUERY_FILTER_COERCE_H

#include "base/arena.h"
#include "host/query/filter/expr.h"

/* Makes `expr` a bound literal, where it stands in the text. */
void vv_expr_set_literal(vv_expr *expr, varve_value value);

/* Checks the bound operands of a new operator, replaces the constants among them that need it, and
 * sets its type. A call is left to vv_coerce_call, and so is arithmetic on vectors, which becomes
 * one. */
varve_status vv_coerce_operands(vv_expr *expr, vv_arena *arena, varve_error *err);

/* The same for operands of which the first is compared with each of the others. Sets no type. */
varve_status vv_coerce_comparison(vv_expr *expr, vv_arena *arena, varve_error *err);

/* Gives every `step`-th of `n` bound expressions, and the last, their common type. */
varve_status vv_coerce_alike(const vv_expr **exprs, size_t n, size_t step, vv_type *common,
                             vv_arena *arena, varve_error *err);

/* Makes a bound expression give values of `type`, as vv_convert does, if it does not yet. */
varve_status vv_expr_convert(const vv_expr **expr, vv_type type, vv_arena *arena, varve_error *err);

typedef struct vv_description {
    char text[160];
} vv_description;

/* For messages: column "tenant" (BIGINT). */
vv_description vv_expr_describe(const vv_expr *expr);

/* Fails unless the bound expression gives a bool or NULL. */
varve_status vv_expect_condition(const vv_expr *expr, varve_error *err);

/* Reads text as VARVE_TIMESTAMP or VV_INTERVAL, or says what one looks like. */
varve_status vv_read_time(const varve_value *text, varve_type type, uint32_t position,
                          varve_value *out, varve_error *err);

#endif

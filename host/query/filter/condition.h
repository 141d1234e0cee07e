/* The insides of a filter and of a condition.
 *
 * Text becomes a tree (expr.h), which is bound (bind.h) and normalised into terms (term.h). For
 * each batch, the terms become ranges and the steps that ranges cannot do (step.h), and those steps
 * fill a mask. */
#ifndef VV_HOST_QUERY_FILTER_CONDITION_H
#define VV_HOST_QUERY_FILTER_CONDITION_H

#include "host/query/filter.h"
#include "host/query/filter/term.h"

struct vv_condition {
    const vv_schema *schema;
    vv_term term;
    bool is_filter; /* and not part of a statement */
};

/* As vv_filter_bind, for a tree that is bound and waits for nothing; or NULL, for every row. */
varve_status vv_condition_make(const vv_expr *tree, const vv_schema *schema, vv_implied implied,
                               vv_arena *arena, const vv_condition **out, varve_error *err);

/* Fails unless there are as many values as expected, and each is well formed. */
varve_status vv_check_parameters(size_t expected, const varve_value *parameters, size_t n,
                                 varve_error *err);

/* Checks a parsed tree and retains the schema. The tree lives in `*arena`, which is moved and left
 * empty whatever the result. */
varve_status vv_filter_create(const vv_expr *tree, size_t n_parameters, vv_arena *arena,
                              vv_schema *schema, vv_filter **out, varve_error *err);

/* Says that a fault lies in the filter, if it does. */
static inline varve_status vv_blame_filter(varve_status status, varve_error *err)
{
    return status == VARVE_INVALID ? vv_fail_in(err, status, "filter") : status;
}

#endif

/* Binding a statement's expressions: the filter's binder, and what only SQL has besides.
 *
 * Parameters have their values by now, and a subquery is run as it is bound. So both are constants
 * to all that follows, and are folded, compared and searched for as any literal is. */
#ifndef VV_HOST_SQL_PLAN_SCOPE_H
#define VV_HOST_SQL_PLAN_SCOPE_H

#include "host/query/filter/bind.h"
#include "host/sql/run/stage.h"

typedef struct vv_scope {
    vv_binder binder;
    vv_run *run;
    const char *table;            /* what may qualify a column; or NULL */
    const struct vv_scope *outer; /* of the query that holds this one; or NULL */

    /* The select list, once it is bound. Its names stand in where no column has them. */
    const vv_column *names;
    vv_exprs named;

    /* An aggregate is bound as a column past the last of the schema's. */
    bool takes_aggregates;
    vv_exprs aggregates;
} vv_scope;

/* `schema` may be NULL, for no columns. */
vv_scope vv_scope_of(vv_run *run, const vv_schema *schema, const char *table,
                     const vv_scope *outer);

static inline varve_status vv_scope_bind(vv_scope *scope, const vv_expr *expr, const vv_expr **out)
{
    return vv_bind(&scope->binder, expr, out);
}

/* The item of the select list that a bare name stands for, or NULL. */
varve_status vv_scope_find_named(const vv_scope *scope, const vv_expr *expr, const vv_expr **out);

/* A NULL `expr` gives NULL. */
varve_status vv_scope_condition(vv_scope *scope, const vv_expr *expr, const vv_expr **out);

/* The value of an expression that has no columns to read. It lives in the run. */
varve_status vv_constant(vv_run *run, const vv_scope *outer, const vv_expr *expr, varve_value *out);

/* A bound reference to a column. NULL without memory. */
const vv_expr *vv_column_expr(vv_run *run, const vv_column *column, size_t index,
                              uint32_t position);

/* Appends to a list that lives in the run. */
varve_status vv_exprs_add(vv_run *run, vv_exprs *list, const vv_expr *expr);

/* Whether a bound expression holds an aggregate. */
bool vv_scope_aggregates(const vv_scope *scope, const vv_expr *expr);

#endif

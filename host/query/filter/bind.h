/* Gives a tree its meaning: finds its columns, checks its types and folds its constants.
 *
 * A tree is bound twice. Preparing finds every fault that does not depend on a parameter. Binding
 * that result again, with values, revisits only the nodes that were waiting for them. */
#ifndef VV_HOST_QUERY_FILTER_BIND_H
#define VV_HOST_QUERY_FILTER_BIND_H

#include "host/query/filter/expr.h"
#include "store/schema.h"

typedef struct vv_binder {
    const vv_schema *schema;
    bool schema_changed;           /* since the tree was last bound */
    bool preparing;                /* parameters and now() are left waiting */
    const varve_value *parameters; /* checked, and as many as the tree needs */
    int64_t now_ns;
    vv_arena *arena;
    varve_error *err;
} vv_binder;

/* The result lives in the arena, and borrows from `expr` and the parameters. */
varve_status vv_bind(vv_binder *binder, const vv_expr *expr, const vv_expr **out);

#endif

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
    bool now_is_unknown; /* now() alone is left waiting */
    uint32_t guards;     /* how many CASEs and the like may pass over what is being bound */

    /* SQL's: is offered each node first, and leaves `*out` NULL unless it binds the node itself. */
    varve_status (*intercept)(struct vv_binder *binder, const vv_expr *expr, const vv_expr **out);

    vv_arena *arena;
    varve_error *err;
} vv_binder;

/* The result lives in the arena, and borrows from `expr` and the parameters. */
varve_status vv_bind(vv_binder *binder, const vv_expr *expr, const vv_expr **out);

/* Binds a call's arguments and finds its type, but leaves it uncomputed. */
varve_status vv_bind_aggregate(vv_binder *binder, const vv_expr *call, const vv_expr **out);

/* Whether two bound expressions are written alike. */
bool vv_expr_equal(const vv_expr *a, const vv_expr *b);

#endif

/* From a query's syntax to its stages. A plan is made for each run, with that run's parameters and
 * snapshots, so none can go stale. `gpu-bench sql` shows what that costs. */
#ifndef VV_HOST_SQL_PLAN_PLAN_H
#define VV_HOST_SQL_PLAN_PLAN_H

#include "host/sql/parse/syntax.h"
#include "host/sql/plan/scope.h"

/* Rows, and the names and types of their columns. Unless they are a table's, the schema has nothing
 * else. */
typedef struct vv_relation {
    vv_stage *stage;
    const vv_schema *schema;
    const vv_snapshot *table; /* for a table, whose stage is chosen later; otherwise NULL */
} vv_relation;

varve_status vv_plan_query(vv_run *run, const vv_scope *outer, const vv_sql_query *query,
                           vv_relation *out);

varve_status vv_plan_source(vv_run *run, const vv_scope *outer, const vv_sql_source *source,
                            vv_relation *out);

/* A schema of `n` columns, which the caller fills in. NULL without memory. */
vv_schema *vv_plan_schema(vv_run *run, size_t n);

/* The rows of a result, which is taken whatever happens. */
varve_status vv_plan_result(vv_run *run, varve_result *result, vv_relation *out);

/* What a SELECT wants of its table. */
typedef struct vv_demand {
    const vv_expr *where; /* or NULL */
    vv_exprs order;
    const vv_sort_key *keys; /* for each of `order` */
    uint64_t most;           /* of rows, in that order; or VARVE_ALL */
    const char *obstacle;    /* why rows cannot be ordered as they are read; or NULL */
} vv_demand;

typedef struct vv_access {
    vv_stage *stage;
    bool is_in_order;
    bool has_first_key;      /* its rows have that as their VV_HIT_DISTANCE */
    const char *brute_force; /* why a search does not serve the order; NULL if it needs none */
} vv_access;

/* Whether a bound expression computes a distance for each row. */
bool vv_holds_distance(const vv_expr *expr);

/* Chooses between a search and a scan, and applies the WHERE. */
varve_status vv_plan_access(vv_run *run, const vv_relation *from, const vv_demand *demand,
                            vv_access *out);

#endif

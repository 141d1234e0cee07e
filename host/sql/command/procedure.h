/* Functions that give rows: varve_search, reports and upkeep. SHOW and ADMIN are calls of these. */
#ifndef VV_HOST_SQL_COMMAND_PROCEDURE_H
#define VV_HOST_SQL_COMMAND_PROCEDURE_H

#include "host/sql/plan/plan.h"

enum { VV_MAX_PROCEDURE_ARGS = 1 + VARVE_MAX_KEY_COLUMNS };

typedef struct vv_procedure_args {
    vv_run *run;
    varve_value values[VV_MAX_PROCEDURE_ARGS]; /* NULL past the last */
    size_t n;
    const char *name; /* the first, if there is one */
    int variant;
} vv_procedure_args;

typedef struct vv_procedure {
    const char *name;
    const char *arguments; /* as messages show them; the first is always a name */
    uint32_t least, most;
    bool writes;

    /* One of the two. */
    varve_status (*report)(const vv_procedure_args *args, varve_result **out);
    varve_status (*plan)(const vv_procedure_args *args, vv_relation *out);
    int variant;
} vv_procedure;

/* NULL if there is none. */
const vv_procedure *vv_procedure_find(const char *name);

/* The call, if the query is no more than `SELECT f(...)` or `SELECT * FROM f(...)`; or NULL. */
const vv_expr *vv_lone_call(const vv_sql_query *query);

/* A report is made at once. One that writes is refused unless `may_write`: inside a query it could
 * be done and then the query fail, or wait for ever for the statement's own write. */
varve_status vv_procedure_call(vv_run *run, const vv_scope *outer, const vv_expr *call,
                               bool may_write, vv_relation *out);

/* ---- For the files that hold procedures --------------------------------------------------- */

/* Reads an argument that must be text, and terminates it. */
varve_status vv_argument_text(const vv_procedure_args *args, size_t index, const char *what,
                              const char **out);

/* Reads a whole number from `least` to `most`. */
varve_status vv_argument_count(const vv_procedure_args *args, size_t index, const char *what,
                               uint64_t least, uint64_t most, uint64_t *out);

varve_status vv_plan_search_call(const vv_procedure_args *args, vv_relation *out);

/* Ends with a nameless entry. */
extern const vv_procedure vv_upkeep_procedures[];

#endif

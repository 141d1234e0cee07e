/* A prepared statement and its runs. include/varve_sql.h gives the contract of each call.
 *
 *     parse/    text to syntax, once
 *     plan/     syntax to stages, for each run
 *     run/      the stages, which give rows
 *     command/  statements that are not queries, and the functions that give rows */
#ifndef VV_HOST_SQL_STATEMENT_H
#define VV_HOST_SQL_STATEMENT_H

#include "host/sql/plan/plan.h"
#include "varve_sql.h"

struct varve_connection {
    vv_db *db;
    vv_workspace_pool *workspaces;
    varve_search_options variables;
};

typedef enum vv_run_state {
    VV_RUN_IDLE,
    VV_RUN_GOING,
    VV_RUN_OVER /* and the host has yet to be told */
} vv_run_state;

struct varve_statement {
    varve_connection *connection;
    vv_arena arena; /* the syntax's */
    vv_sql_syntax syntax;
    vv_buffer parameters; /* values, and then what they point to; empty if none is bound */

    vv_run_state state;
    vv_run run;
    vv_relation rows;
    vv_field *fields;
    varve_value *row; /* while the run is going, the next to be handed over */
    uint64_t n_changed;
    varve_error warning;
};

varve_status vv_statement_prepare(varve_connection *connection, const char *text, size_t length,
                                  varve_statement **out, varve_error *err);
bool vv_statement_writes(const varve_statement *statement);
varve_status vv_statement_bind(varve_statement *statement, const varve_value *values, size_t n,
                               varve_error *err);
varve_status vv_statement_step(varve_statement *statement, size_t max_rows, const varve_task *task,
                               varve_result **out, varve_error *err);
void vv_statement_reset(varve_statement *statement);
void vv_statement_free(varve_statement *statement);

#endif

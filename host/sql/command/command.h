/* The statements that are not queries. Each is atomic. */
#ifndef VV_HOST_SQL_COMMAND_COMMAND_H
#define VV_HOST_SQL_COMMAND_COMMAND_H

#include "host/sql/plan/plan.h"

/* INSERT, UPDATE and DELETE. */
varve_status vv_change_rows(vv_run *run, const vv_sql_syntax *statement, uint64_t *n_changed);

/* Binds what is given to a column, so that a decimal is rounded once. */
varve_status vv_bind_assigned(vv_scope *scope, const vv_column *column, const vv_expr *expr,
                              const vv_expr **out);

/* Reads text as a vector and rounds a time down, if `type` asks for that. All else is left for the
 * store to take or refuse. */
varve_status vv_fit_assigned(vv_type type, vv_arena *scratch, varve_value *value, varve_error *err);

/* These two may write a warning. */
varve_status vv_create_table(vv_run *run, const vv_sql_syntax *statement, varve_error *warning);
varve_status vv_alter_table(vv_run *run, const vv_sql_syntax *statement, varve_error *warning);
varve_status vv_drop_table(vv_run *run, const vv_sql_syntax *statement);

/* Appends a CREATE TABLE that gives this schema. */
varve_status vv_write_definition(const vv_schema *schema, vv_buffer *text, varve_error *err);

/* SET and RESET. A variable is a search's option, and so zero if it is left to the table. */
varve_status vv_variable_set(varve_search_options *variables, const vv_sql_syntax *statement,
                             varve_error *err);

/* A row for the variable of this name, or for each if it is NULL. */
varve_status vv_variables_show(const varve_search_options *o, const char *name, varve_result **out,
                               varve_error *err);

#endif

/* Entry points for SQL. */
#include "base/memory.h"
#include "host/api/handles.h"
#include "host/sql/parse/lexer.h"
#include "host/sql/statement.h"

enum { USUAL_BATCH_ROWS = 4096 };

varve_status varve_connect(varve_db *db, const varve_connection *like, varve_connection **out,
                           varve_error *err)
{
    VV_REQUIRE_OUT(out, err);
    VV_REQUIRE(db, err);
    *out = vv_alloc(1, sizeof **out);
    if (!*out)
        return vv_no_memory(err);
    **out = like ? *like : (varve_connection){ 0 };
    (*out)->db = db->store;
    (*out)->workspaces = &db->workspaces;
    return VARVE_OK;
}

void varve_disconnect(varve_connection *connection)
{
    vv_free(connection);
}

size_t varve_sql_split(const char *text, size_t length)
{
    return text ? vv_sql_split(text, length) : 0;
}

static varve_status run_to_end(varve_statement *statement, varve_error *err)
{
    for (varve_result *rows = NULL;; vv_result_free(rows)) {
        VV_TRY(vv_statement_step(statement, USUAL_BATCH_ROWS, NULL, &rows, err));
        if (!rows)
            return VARVE_OK;
    }
}

varve_status varve_sql_execute(varve_connection *connection, const char *text, varve_error *err)
{
    VV_REQUIRE(connection, err);
    VV_REQUIRE(text, err);
    for (size_t rest = strlen(text); rest > 0;) {
        const size_t first = vv_sql_split(text, rest);
        const size_t length = first ? first : rest;
        varve_statement *statement = NULL;
        VV_TRY(vv_statement_prepare(connection, text, length, &statement, err));
        const varve_status st = run_to_end(statement, err);
        vv_statement_free(statement);
        VV_TRY(st);
        text += length;
        rest -= length;
    }
    return VARVE_OK;
}

varve_status varve_statement_prepare(varve_connection *connection, const char *text, size_t length,
                                     varve_statement **out, varve_error *err)
{
    VV_REQUIRE_OUT(out, err);
    VV_REQUIRE(connection, err);
    VV_REQUIRE(text, err);
    return vv_statement_prepare(connection, text, length, out, err);
}

size_t varve_statement_parameters(const varve_statement *statement)
{
    return statement ? statement->syntax.n_parameters : 0;
}

int varve_statement_writes(const varve_statement *statement)
{
    return statement && vv_statement_writes(statement);
}

varve_status varve_statement_bind(varve_statement *statement, const varve_value *values,
                                  size_t n_values, varve_error *err)
{
    VV_REQUIRE(statement, err);
    return vv_statement_bind(statement, values, n_values, err);
}

varve_status varve_statement_step(varve_statement *statement, const varve_step_options *options,
                                  varve_result **out, varve_error *err)
{
    VV_REQUIRE_OUT(out, err);
    VV_REQUIRE(statement, err);
    varve_step_options o;
    VV_TRY(vv_options_read(options, &o, sizeof o, err));
    return vv_statement_step(statement, o.batch_rows ? o.batch_rows : USUAL_BATCH_ROWS, o.task, out,
                             err);
}

int64_t varve_statement_changes(const varve_statement *statement)
{
    return statement && vv_sql_changes_rows(statement->syntax.kind) ? (int64_t)statement->n_changed
                                                                    : -1;
}

const char *varve_statement_warning(const varve_statement *statement)
{
    return statement && statement->warning.message[0] ? statement->warning.message : NULL;
}

void varve_statement_reset(varve_statement *statement)
{
    if (statement)
        vv_statement_reset(statement);
}

void varve_statement_free(varve_statement *statement)
{
    vv_statement_free(statement);
}

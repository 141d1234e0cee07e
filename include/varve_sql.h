/* Varve's SQL. docs/sql.md gives the language, and varve.h the conventions.
 *
 *     varve_statement_prepare(connection, text, strlen(text), &statement, &err);
 *     varve_statement_bind(statement, values, 2, &err);
 *     while (varve_statement_step(statement, NULL, &rows, &err) == VARVE_OK && rows) {
 *         ...
 *         varve_result_free(rows);
 *     }
 *
 * The message of a fault that has a place in the text starts with "position N: ", where N counts
 * characters from 1. */
#ifndef VARVE_SQL_H
#define VARVE_SQL_H

#include "varve_table.h"

#ifdef __cplusplus
extern "C" {
#endif

enum { VARVE_MAX_SQL_BYTES = 16 << 20 }; /* of one statement */

/* ---- Connections -------------------------------------------------------------------------- */

/* Holds the variables that SET changes, and nothing else. One thread at a time uses a connection
 * and its statements; a database may have any number. */
typedef struct varve_connection varve_connection;

/* Starts with the variables of `like`, or with the defaults if that is NULL. */
VARVE_API varve_status varve_connect(varve_db *db, const varve_connection *like,
                                     varve_connection **out, varve_error *err);

/* After its statements are freed, and before the database is closed. */
VARVE_API void varve_disconnect(varve_connection *connection);

/* Runs the statements of terminated text in turn, up to the first that fails, and discards their
 * rows. Each is atomic; the whole is not. Positions count from the end of the statement before. */
VARVE_API varve_status varve_sql_execute(varve_connection *connection, const char *text,
                                         varve_error *err);

/* The bytes of the first statement, with its semicolon; 0 if the text has no semicolon outside
 * strings, quoted names and comments. */
VARVE_API size_t varve_sql_split(const char *text, size_t length);

/* ---- Statements --------------------------------------------------------------------------- */

typedef struct varve_statement varve_statement;

/* Reads one statement, which may end in a semicolon, or be empty. Only the grammar is checked here.
 * Names and types are checked by each run, so a statement outlives any change to its tables. */
VARVE_API varve_status varve_statement_prepare(varve_connection *connection, const char *text,
                                               size_t length, varve_statement **out,
                                               varve_error *err);

/* How many values it takes, for `?` or `$1`, `$2` and so on. */
VARVE_API size_t varve_statement_parameters(const varve_statement *statement);

/* Nonzero if it needs a database that was opened for writing. */
VARVE_API int varve_statement_writes(const varve_statement *statement);

/* Ends any run, and copies the values for all later ones. After a failure none is bound. */
VARVE_API varve_status varve_statement_bind(varve_statement *statement, const varve_value *values,
                                            size_t n_values, varve_error *err);

typedef struct varve_step_options {
    uint32_t struct_size;
    uint32_t batch_rows; /* the most rows in a result; by default 4,096, or a few megabytes */
    varve_task *task;
} varve_step_options;

/* Starts a run, or goes on with one. Gives its next rows, which the caller frees, or NULL at the
 * end. After the end or a failure, the next step starts a new run.
 *
 * A query's first step always gives a result, if only to name the columns; later ones have the same
 * columns, and at least one row. Where vectors of one column differ in length, so do the results
 * that hold them. A query sees each table as it was at the first step, and keeps no writer waiting.
 *
 * A statement that is not a query does all its work in one step, which gives NULL. */
VARVE_API varve_status varve_statement_step(varve_statement *statement,
                                            const varve_step_options *options, varve_result **out,
                                            varve_error *err);

/* How many rows its last run inserted, updated or deleted; -1 for other kinds of statement. */
VARVE_API int64_t varve_statement_changes(const varve_statement *statement);

/* What its last run did otherwise than was asked, or NULL. Borrowed until the next step. */
VARVE_API const char *varve_statement_warning(const varve_statement *statement);

/* Ends a run early, and so lets go of its snapshots. The values stay bound. */
VARVE_API void varve_statement_reset(varve_statement *statement);

VARVE_API void varve_statement_free(varve_statement *statement);

#ifdef __cplusplus
}
#endif

#endif

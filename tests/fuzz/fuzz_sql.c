/* Any text is run as a script against a small table. Each statement works or is refused with a
 * message, and every value of its rows can be read. A script that writes gets its own database. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tests/fuzz/fuzz.h"
#include "tests/support/faults.h"
#include "varve_sql.h"

static const char setup[] =
    "CREATE TABLE t (id BIGINT PRIMARY KEY, s STRING, f FLOAT, u BIGINT UNSIGNED, b BOOLEAN,"
    "  ts TIMESTAMP TIME INDEX DEFAULT now(), v VECTOR(2)) SORT BY (s) WITH (live_rows = 16);"
    "INSERT INTO t (id, s, f, u, b, v) VALUES (1, 'a', 0.5, 1, TRUE, '[1,0]'),"
    "  (2, NULL, NULL, 18446744073709551615, NULL, NULL), (3, 'é', -2, 0, FALSE, '[0,0]');"
    "ADMIN flush_table('t');"
    "INSERT INTO t VALUES (-4, '', 'NaN', 7, TRUE, '2026-01-31', '[1,0]'),"
    "  (5, 'a', 1e30, NULL, FALSE, 0, '[3,4]');";

static varve_db *open_sample(const char *path)
{
    const varve_open_options options = { sizeof options, .threads = 1, .manual = true,
                                         .memory_limit = 64 << 20 };
    varve_db *db = NULL;
    varve_connection *connection = NULL;
    skip_syncs();
    if (varve_open(path, &options, &db, ERR) || varve_connect(db, NULL, &connection, ERR) ||
        varve_sql_execute(connection, setup, ERR))
        abort();
    varve_disconnect(connection);
    return db;
}

static void read_all(const varve_result *rows)
{
    for (size_t column = 0; column < varve_result_columns(rows); column++) {
        for (size_t row = 0; row < varve_result_rows(rows); row++) {
            const varve_value value = varve_array_value(varve_result_column(rows, column), row);
            char text[64];
            varve_value_format(&value, text, sizeof text);
        }
    }
}

static varve_status run(varve_statement *statement)
{
    static const float vector[] = { 1, 2 };
    static const varve_value parameters[8] = {
        { VARVE_INT64, .as.i = 2 },
        { VARVE_VECTOR, .as.vector = vector, .length = 2 },
        { VARVE_STRING, .as.text = "a", .length = 1 },
        { VARVE_FLOAT64, .as.f = 0.5 },
        { VARVE_TIMESTAMP, VARVE_NANOSECONDS, .as.i = INT64_MAX },
    };
    const varve_step_options options = { sizeof options, .batch_rows = 3 };
    const size_t n = vv_min(varve_statement_parameters(statement), VV_COUNT(parameters));
    VV_TRY(varve_statement_bind(statement, parameters, n, ERR));
    for (varve_result *rows = NULL;; varve_result_free(rows)) {
        VV_TRY(varve_statement_step(statement, &options, &rows, ERR));
        if (!rows)
            return VARVE_OK;
        read_all(rows);
    }
}

/* False if it stopped at a statement that writes, which it may not. */
static bool run_script(varve_db *db, const char *text, size_t rest, bool may_write)
{
    varve_connection *connection = NULL;
    bool is_allowed = true;
    if (varve_connect(db, NULL, &connection, ERR))
        abort();
    for (size_t length = 0; rest > 0 && is_allowed; text += length, rest -= length) {
        varve_statement *statement = NULL;
        length = varve_sql_split(text, rest);
        length = length ? length : rest;
        test_error.message[0] = '\0';
        varve_status st = varve_statement_prepare(connection, text, length, &statement, ERR);
        is_allowed = may_write || !varve_statement_writes(statement);
        if (st == VARVE_OK && is_allowed)
            st = run(statement);
        if (st == VARVE_IO || st == VARVE_CORRUPT || (st != VARVE_OK && !test_error.message[0])) {
            fprintf(stderr, "status %d: %s\n", st, test_error.message);
            abort();
        }
        varve_statement_free(statement);
    }
    varve_disconnect(connection);
    return is_allowed;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t bytes)
{
    static varve_db *shared;
    if (!shared)
        shared = open_sample(test_path("shared").text);
    if (run_script(shared, (const char *)data, bytes, false))
        return 0;
    const vv_path path = test_path("own");
    varve_db *own = open_sample(path.text);
    run_script(own, (const char *)data, bytes, true);
    varve_close(own);
    test_remove(path.text);
    return 0;
}

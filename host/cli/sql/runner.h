/* Running SQL text and printing what comes of it, for a script or the shell.
 *
 * The database is opened for writing only once a statement needs that, so queries run beside
 * another process's writer. */
#ifndef VV_HOST_CLI_SQL_RUNNER_H
#define VV_HOST_CLI_SQL_RUNNER_H

#include <signal.h>

#include "host/cli/cli.h"
#include "varve_sql.h"

/* Start as { .call = call }, with the switches. */
typedef struct cli_runner {
    const cli_call *call;
    bool counts; /* says how many rows each statement changed */
    bool times;  /* and how many it gave, and how long it took */

    varve_db *reader, *writer;
    varve_connection *connection;
    bool has_written, has_printed;

    /* Text that is not yet a whole statement, and where that starts. */
    char *pending;
    size_t n_pending;
    size_t line, column;
} cli_runner;

/* Set by the shell's handler of Ctrl-C. It stops a query between two results. */
extern volatile sig_atomic_t cli_interrupted;

/* Each returns an exit status. Close the runner whatever they return. */
int cli_runner_open(cli_runner *r);

/* Takes more text, and runs the statements that are now whole, up to the first that fails. If the
 * text is the last, a statement needs no semicolon. */
int cli_runner_feed(cli_runner *r, const char *text, size_t length, bool is_last);

/* Forgets the pending text, and counts lines from 1 again. */
void cli_runner_discard(cli_runner *r);

/* Lets other processes write again. */
void cli_runner_rest(cli_runner *r);

void cli_runner_close(cli_runner *r);

/* Reads statements from a terminal until it ends. */
int cli_shell(cli_runner *r);

#endif

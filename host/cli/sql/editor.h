/* Reading lines from a terminal: by libedit in editor.c, or without it in plain_editor.c. Prompts
 * go to standard error. There is one editor at a time. */
#ifndef VV_HOST_CLI_SQL_EDITOR_H
#define VV_HOST_CLI_SQL_EDITOR_H

#include "host/cli/sql/runner.h"

/* The runner gives the names to complete. False without memory. */
bool cli_editor_open(const cli_runner *r);

/* A line, good until the next call. NULL at the end of the input, or after a signal. */
const char *cli_editor_read(const char *prompt);

/* Adds to the history, which is saved at once. */
void cli_editor_remember(const char *entry);

void cli_editor_close(void);

#endif

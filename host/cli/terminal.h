/* Talking to the user on standard error: messages, the progress bar and Ctrl-C. */
#ifndef VV_HOST_CLI_TERMINAL_H
#define VV_HOST_CLI_TERMINAL_H

#include "host/cli/cli.h"

#define CLI_PRINTF(format_at, args_at) __attribute__((format(printf, format_at, args_at)))

/* Each prints one line, with its control characters escaped, and returns the exit status. */
int cli_fail(const char *format, ...) CLI_PRINTF(1, 2);
int cli_wrong_call(const cli_command *command, const char *format, ...) CLI_PRINTF(2, 3);

/* CLI_OK, or the library's message and CLI_FAILED. */
int cli_outcome(varve_status status, const varve_error *err);

void cli_note(const char *format, ...) CLI_PRINTF(1, 2);

/* A task that shows its progress if standard error is a terminal. */
varve_status cli_task_create(varve_task **out, varve_error *err);

/* Between these, Ctrl-C cancels the task instead of ending the process, and a second one ends it.
 * The end also wipes the bar. */
void cli_work_begin(varve_task *task);
void cli_work_end(void);

bool cli_is_standard_output(const char *path);

double cli_seconds(void);

#endif

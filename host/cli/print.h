/* The one printer of results. */
#ifndef VV_HOST_CLI_PRINT_H
#define VV_HOST_CLI_PRINT_H

#include <stdio.h>

#include "host/cli/cli.h"

/* Returns an exit status. A failed write is left in the stream, for the check at exit. */
int cli_print(FILE *out, const varve_result *result, cli_format format);

/* As cli_print, for the first `n_columns` columns. */
int cli_print_columns(FILE *out, const varve_result *result, size_t n_columns, cli_format format);

/* Ends a command: prints its result, which it frees, or else its error. Returns an exit status. */
int cli_report(varve_status st, varve_result *result, const varve_error *err, cli_format format);

#endif

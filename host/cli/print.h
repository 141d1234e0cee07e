/* The one printer of results. */
#ifndef VV_HOST_CLI_PRINT_H
#define VV_HOST_CLI_PRINT_H

#include <stdio.h>

#include "host/cli/cli.h"

/* Prints several results with the same columns as one. Start as { .out = out, .format = format }.
 */
typedef struct cli_printer {
    FILE *out;
    cli_format format;
    size_t n_printed; /* rows */

    const varve_result *result;
    size_t n_rows, n_columns;
    bool is_first;
    char *scratch;
    size_t *layout; /* one for each column: its width in a table, and its suffix in JSON */
} cli_printer;

/* Returns an exit status. A table's columns widen as later results need. */
int cli_printer_add(cli_printer *p, const varve_result *result, size_t n_columns);

/* JSON that is not whole is left open, so that no reader takes it for the answer. */
void cli_printer_end(cli_printer *p, bool is_whole);

/* Returns an exit status. A failed write is left in the stream, for the check at exit. */
int cli_print(FILE *out, const varve_result *result, cli_format format);

/* As cli_print, for the first `n_columns` columns. */
int cli_print_columns(FILE *out, const varve_result *result, size_t n_columns, cli_format format);

/* Ends a command: prints its result, which it frees, or else its error. Returns an exit status. */
int cli_report(varve_status st, varve_result *result, const varve_error *err, cli_format format);

#endif

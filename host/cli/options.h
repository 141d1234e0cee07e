/* Reading a command line, and explaining one. */
#ifndef VV_HOST_CLI_OPTIONS_H
#define VV_HOST_CLI_OPTIONS_H

#include "host/cli/cli.h"

/* Reads what follows the command's name, rearranging and cutting up `arguments`. Returns an exit
 * status. Free the call whatever it is. */
int cli_parse(const cli_command *command, char **arguments, size_t n_arguments, cli_call *out);
void cli_call_free(cli_call *call);

/* Splits `text` in place at its commas, and drops the spaces around each part. False without
 * memory. */
bool cli_split(char *text, cli_value *out);

void cli_print_help(const cli_command *command);

/* Start as { .wanted = word }, and offer every word there is. */
typedef struct cli_nearest {
    const char *wanted;
    const char *word;
    size_t edits;
} cli_nearest;

void cli_nearest_offer(cli_nearest *nearest, const char *word);

#endif

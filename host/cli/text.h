/* Users' text, written so that it stays text: for a terminal, in JSON and in CSV. */
#ifndef VV_HOST_CLI_TEXT_H
#define VV_HOST_CLI_TEXT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>

/* Makes the widths of characters those of Unicode, whatever the user's locale is. */
void cli_text_init(void);

/* Escapes control characters and bytes that are not UTF-8. Text wider than `max_cells` is cut, and
 * ends in "...". Returns the cells that it takes; with a NULL `out`, does only that. */
size_t cli_show_text(FILE *out, const char *text, size_t length, size_t max_cells);

/* A byte that is not UTF-8 becomes U+FFFD. */
void cli_write_json_text(FILE *out, const char *text, size_t length);

/* Text that a spreadsheet would run gets an apostrophe, which `varve import` takes off again. */
void cli_write_csv_text(FILE *out, const char *text, size_t length, bool to_terminal);

#endif

/* The words that the shell completes: keywords, functions, tables and columns. */
#ifndef VV_HOST_CLI_SQL_WORDS_H
#define VV_HOST_CLI_SQL_WORDS_H

#include "varve_sql.h"

typedef struct cli_words {
    char **items; /* owned, as is each; no two are alike */
    size_t n;
} cli_words;

/* Those that start with the prefix, in any case. What cannot be had is left out. */
cli_words cli_words_starting(varve_connection *connection, const char *prefix, size_t length);

/* The bytes that all start with, in whole characters. */
size_t cli_words_shared(const cli_words *words);

void cli_words_free(cli_words *words);

#endif

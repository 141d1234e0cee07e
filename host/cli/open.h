/* What the commands that work on a database share: opening it, and naming a row in it. */
#ifndef VV_HOST_CLI_OPEN_H
#define VV_HOST_CLI_OPEN_H

#include "host/cli/cli.h"

/* Opens the call's first operand, with no background threads. */
varve_status cli_open(const cli_call *call, varve_access access, varve_db **db, varve_error *err);

/* Also opens the table that is its second. Close both even after a failure. */
varve_status cli_open_table(const cli_call *call, varve_access access, varve_db **db,
                            varve_table **table, varve_error *err);

/* A key's values, as text. */
typedef struct cli_key {
    varve_value values[VARVE_MAX_KEY_COLUMNS];
    size_t n;
    char *text; /* owned */
} cli_key;

/* Reads a key of `n` values. Commas separate them only if there are several. Free `out->text` even
 * after a failure. */
varve_status cli_key_split(const char *text, size_t n, cli_key *out, varve_error *err);

/* The same, for as many as the table's key has. */
varve_status cli_key_read(varve_table *table, const char *text, cli_key *out, varve_error *err);

#endif

#include "host/cli/open.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "host/cli/options.h"

varve_status cli_open(const cli_call *call, varve_access access, varve_db **db, varve_error *err)
{
    const varve_open_options options = { .struct_size = sizeof options,
                                         .access = access,
                                         .threads = call->threads,
                                         .manual = true,
                                         .memory_limit = call->memory_limit };
    return varve_open(call->operands[0], &options, db, err);
}

varve_status cli_open_table(const cli_call *call, varve_access access, varve_db **db,
                            varve_table **table, varve_error *err)
{
    *table = NULL;
    const varve_status st = cli_open(call, access, db, err);
    return st == VARVE_OK ? varve_table_open(*db, call->operands[1], table, err) : st;
}

varve_status cli_key_split(const char *text, size_t n, cli_key *out, varve_error *err)
{
    *out = (cli_key){ .n = n, .text = strdup(text) };
    cli_value parts = { 0 };
    varve_status st = VARVE_OK;
    if (!out->text || (n > 1 && !cli_split(out->text, &parts))) {
        st = VARVE_NOMEM;
        (void)snprintf(err->message, sizeof err->message, "out of memory");
    } else if (n > 1 && parts.n_names != n) {
        st = VARVE_INVALID;
        (void)snprintf(err->message, sizeof err->message,
                       "expected %zu values for the key, separated by commas, found %u", n,
                       parts.n_names);
    }
    for (size_t i = 0; i < n && st == VARVE_OK; i++) {
        const char *part = n > 1 ? parts.names[i] : out->text;
        out->values[i] =
            (varve_value){ .type = VARVE_STRING, .as.text = part, .length = strlen(part) };
    }
    free((void *)parts.names);
    return st;
}

varve_status cli_key_read(varve_table *table, const char *text, cli_key *out, varve_error *err)
{
    *out = (cli_key){ 0 };
    varve_result *columns = NULL;
    const varve_status st = varve_table_columns(table, &columns, err);
    if (st != VARVE_OK)
        return st;
    size_t n = 0;
    for (size_t row = 0; row < varve_result_rows(columns); row++)
        n += varve_array_value(varve_result_find(columns, "key"), row).type != VARVE_NULL;
    varve_result_free(columns);
    return cli_key_split(text, n, out, err);
}

#include "host/cli/print.h"
#include "host/cli/terminal.h"

enum { BATCHES };

static const cli_option options[] = {
    [BATCHES] = { "--batches", CLI_SWITCH, "", "list the table's batches instead of its columns" },
};

static varve_status describe(const cli_call *call, varve_db *db, varve_result **out,
                             varve_error *err)
{
    if (call->n_operands == 1)
        return varve_list_tables(db, out, err);
    varve_table *table;
    varve_status st = varve_table_open(db, call->operands[1], &table, err);
    if (st == VARVE_OK)
        st = call->values[BATCHES].text ? varve_table_batches(table, out, err)
                                        : varve_table_columns(table, out, err);
    varve_table_close(table);
    return st;
}

static int run(const cli_call *call)
{
    if (call->values[BATCHES].text && call->n_operands == 1)
        return cli_wrong_call(call->command, "--batches needs a TABLE");
    const varve_open_options open = { .struct_size = sizeof open, .access = VARVE_OPEN_READ };
    varve_db *db;
    varve_result *result = NULL;
    varve_error err;
    varve_status st = varve_open(call->operands[0], &open, &db, &err);
    if (st == VARVE_OK)
        st = describe(call, db, &result, &err);
    varve_close(db);
    const int status =
        st == VARVE_OK ? cli_print(stdout, result, call->format) : cli_outcome(st, &err);
    varve_result_free(result);
    return status;
}

const cli_command cli_info = {
    .name = "info",
    .summary = "List a database's tables, or one table's columns",
    .operands = "DB [TABLE]",
    .min_operands = 1,
    .max_operands = 2,
    .options = options,
    .n_options = CLI_COUNT(options),
    .example = "varve info db notes",
    .run = run,
};

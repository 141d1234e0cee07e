#include "host/cli/open.h"
#include "host/cli/print.h"
#include "host/cli/terminal.h"

enum { BATCHES, TIERS };

static const cli_option options[] = {
    [BATCHES] = { "--batches", CLI_SWITCH, "", "list only the table's batches" },
    [TIERS] = { "--tiers", CLI_SWITCH, "", "list only the table's tiers" },
};

typedef varve_status describe_fn(varve_table *table, varve_result **out, varve_error *err);

static int list_tables(const cli_call *call)
{
    varve_db *db = NULL;
    varve_result *tables = NULL;
    varve_error err;
    varve_status st = cli_open(call, VARVE_OPEN_READ, &db, &err);
    if (st == VARVE_OK)
        st = varve_list_tables(db, &tables, &err);
    varve_close(db);
    return cli_report(st, tables, &err, call->format);
}

/* A person is shown the tiers below the columns. A program gets one list, and asks for which. */
static int describe_table(const cli_call *call, describe_fn *describe)
{
    varve_db *db = NULL;
    varve_table *table = NULL;
    varve_result *list = NULL;
    varve_result *tiers = NULL;
    varve_error err;
    varve_status st = cli_open_table(call, VARVE_OPEN_READ, &db, &table, &err);
    if (st == VARVE_OK)
        st = describe(table, &list, &err);
    if (st == VARVE_OK && describe == varve_table_columns && call->format == CLI_TABLE)
        st = varve_table_tiers(table, &tiers, &err);
    varve_table_close(table);
    varve_close(db);
    int status = cli_report(st, list, &err, call->format);
    if (status == CLI_OK && tiers && varve_result_rows(tiers) > 0) {
        putchar('\n');
        status = cli_print(stdout, tiers, call->format);
    }
    varve_result_free(tiers);
    return status;
}

static int run(const cli_call *call)
{
    const char *batches = call->values[BATCHES].text;
    const char *tiers = call->values[TIERS].text;
    if (batches && tiers)
        return cli_wrong_call(call->command, "give only one of --batches and --tiers");
    if (call->n_operands == 2)
        return describe_table(call, batches ? varve_table_batches
                                    : tiers ? varve_table_tiers
                                            : varve_table_columns);
    if (batches || tiers)
        return cli_wrong_call(call->command, "%s needs a TABLE", batches ? batches : tiers);
    return list_tables(call);
}

const cli_command cli_info = {
    .name = "info",
    .summary = "List a database's tables, or one table's columns and tiers",
    .operands = "DB [TABLE]",
    .min_operands = 1,
    .max_operands = 2,
    .options = options,
    .n_options = CLI_COUNT(options),
    .example = "varve info db notes",
    .run = run,
};

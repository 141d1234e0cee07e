/* varve tier: moves a table's chunks between tiers now. Thresholds and codecs are settings, which
 * varve alter changes. */
#include <stdlib.h>

#include "host/cli/open.h"
#include "host/cli/print.h"
#include "host/cli/terminal.h"

enum { CYCLE, FINISH, PROMOTE, RETRAIN, TRAIN_ROWS };

static const cli_option options[] = {
    [CYCLE] = { "--cycle", CLI_SWITCH, "", "run one cycle of promotions and demotions" },
    [FINISH] = { "--finish", CLI_SWITCH, "", "make all the moves that are due" },
    [PROMOTE] = { "--promote", CLI_TEXT, "KEY", "make the chunk of the row with this key hot" },
    [RETRAIN] = { "--retrain", CLI_SWITCH, "", "train new codebooks, and recode with them" },
    [TRAIN_ROWS] = { "--train-rows", CLI_WHOLE, "N",
                     "the size of its sample (default: train_rows)" },
};

static varve_status move(const cli_call *call, varve_table *table, varve_result **report,
                         varve_error *err)
{
    const cli_value *v = call->values;
    const varve_tier_options o = { .struct_size = sizeof o,
                                   .finish = v[FINISH].text != NULL,
                                   .train_rows = v[TRAIN_ROWS].whole,
                                   .task = call->task };
    if (!v[PROMOTE].text)
        return (v[RETRAIN].text ? varve_tier_retrain : varve_tier_cycle)(table, &o, report, err);
    cli_key key;
    varve_status st = cli_key_read(table, v[PROMOTE].text, &key, err);
    if (st == VARVE_OK)
        st = varve_tier_promote(table, key.values, key.n, &o, report, err);
    free(key.text);
    return st;
}

static int run(const cli_call *call)
{
    const cli_value *v = call->values;
    const int n_moves = (v[CYCLE].text || v[FINISH].text) + !!v[PROMOTE].text + !!v[RETRAIN].text;
    if (n_moves > 1)
        return cli_wrong_call(call->command, "give only one of --cycle, --promote and --retrain");
    if (v[TRAIN_ROWS].text && (!v[RETRAIN].text || v[TRAIN_ROWS].whole == 0))
        return cli_wrong_call(call->command,
                              "--train-rows takes a number from 1, and goes with --retrain");
    varve_db *db = NULL;
    varve_table *table = NULL;
    varve_result *report = NULL;
    varve_error err;
    cli_work_begin(call->task);
    varve_status st =
        cli_open_table(call, n_moves ? VARVE_OPEN_WRITE : VARVE_OPEN_READ, &db, &table, &err);
    if (st == VARVE_OK)
        st = n_moves ? move(call, table, &report, &err) : varve_table_tiers(table, &report, &err);
    varve_table_close(table);
    varve_close(db);
    cli_work_end();
    return cli_report(st, report, &err, call->format);
}

const cli_command cli_tier = {
    .name = "tier",
    .summary = "Show a table's tiers, or move chunks now; alter sets thresholds and codecs",
    .operands = "DB TABLE",
    .min_operands = 2,
    .max_operands = 2,
    .options = options,
    .n_options = CLI_COUNT(options),
    .takes_limits = true,
    .example = "varve tier db notes --cycle",
    .run = run,
};

#include "host/cli/open.h"
#include "host/cli/print.h"
#include "host/cli/terminal.h"

enum { FULL, ARCHIVE, NO_INDEX };

static const cli_option options[] = {
    [FULL] = { "--full", CLI_SWITCH, "", "also merge into the fewest batches" },
    [ARCHIVE] = { "--archive", CLI_SWITCH, "", "only archive the live rows" },
    [NO_INDEX] = { "--no-index", CLI_SWITCH, "", "leave the graphs for later" },
};

static int run(const cli_call *call)
{
    const bool full = call->values[FULL].text != NULL;
    const bool archive = call->values[ARCHIVE].text != NULL;
    if (full && archive)
        return cli_wrong_call(call->command, "give only one of --full and --archive");
    const varve_compact_options compact = {
        .struct_size = sizeof compact,
        .level = full      ? VARVE_COMPACT_FULL
                 : archive ? VARVE_COMPACT_ARCHIVE
                           : VARVE_COMPACT_DEFAULT,
        .table = call->n_operands > 1 ? call->operands[1] : NULL,
        .task = call->task,
        .no_index = call->values[NO_INDEX].text != NULL,
    };
    varve_db *db;
    varve_result *report = NULL;
    varve_error err;
    cli_work_begin(call->task);
    varve_status st = cli_open(call, VARVE_OPEN_WRITE, &db, &err);
    if (st == VARVE_OK)
        st = varve_compact(db, &compact, &report, &err);
    varve_close(db);
    cli_work_end();
    return cli_report(st, report, &err, call->format);
}

const cli_command cli_compact = {
    .name = "compact",
    .summary = "Archive live rows, merge batches, and give back the space of dead rows",
    .operands = "DB [TABLE]",
    .min_operands = 1,
    .max_operands = 2,
    .options = options,
    .n_options = CLI_COUNT(options),
    .takes_limits = true,
    .example = "varve compact db notes --full",
    .run = run,
};

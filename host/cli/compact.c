#include "host/cli/print.h"
#include "host/cli/terminal.h"

enum { FULL, ARCHIVE };

static const cli_option options[] = {
    [FULL] = { "--full", CLI_SWITCH, "", "also merge into the fewest batches" },
    [ARCHIVE] = { "--archive", CLI_SWITCH, "", "only archive the live rows" },
};

static int run(const cli_call *call)
{
    const bool full = call->values[FULL].text != NULL, archive = call->values[ARCHIVE].text != NULL;
    if (full && archive)
        return cli_wrong_call(call->command, "give only one of --full and --archive");
    const varve_open_options open = { .struct_size = sizeof open,
                                      .access = VARVE_OPEN_WRITE,
                                      .manual = true };
    const varve_compact_options compact = {
        .struct_size = sizeof compact,
        .level = full      ? VARVE_COMPACT_FULL
                 : archive ? VARVE_COMPACT_ARCHIVE
                           : VARVE_COMPACT_DEFAULT,
        .table = call->n_operands > 1 ? call->operands[1] : NULL,
        .task = call->task,
    };
    varve_db *db;
    varve_result *report = NULL;
    varve_error err;
    cli_work_begin(call->task);
    varve_status st = varve_open(call->operands[0], &open, &db, &err);
    if (st == VARVE_OK)
        st = varve_compact(db, &compact, &report, &err);
    varve_close(db);
    cli_work_end();
    const int status =
        st == VARVE_OK ? cli_print(stdout, report, call->format) : cli_outcome(st, &err);
    varve_result_free(report);
    return status;
}

const cli_command cli_compact = {
    .name = "compact",
    .summary = "Archive live rows, merge batches, and give back the space of dead rows",
    .operands = "DB [TABLE]",
    .min_operands = 1,
    .max_operands = 2,
    .options = options,
    .n_options = CLI_COUNT(options),
    .example = "varve compact db notes --full",
    .run = run,
};

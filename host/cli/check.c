#include <string.h>

#include "host/cli/open.h"
#include "host/cli/print.h"
#include "host/cli/terminal.h"

enum { REPAIR };

static const cli_option options[] = {
    [REPAIR] = { "--repair", CLI_SWITCH, "",
                 "rebuild damaged codes and graphs from the originals" },
};

static int print_findings(const varve_result *files, cli_format format)
{
    const varve_array *states = varve_result_find(files, "state");
    size_t n_damaged = 0;
    for (size_t row = 0; row < varve_result_rows(files); row++) {
        const varve_value state = varve_array_value(states, row);
        n_damaged +=
            state.length == strlen("damaged") && !memcmp(state.as.text, "damaged", state.length);
    }
    const int status = cli_print(stdout, files, format);
    if (n_damaged == 0)
        return status;
    return cli_fail("%zu of %zu files %s damaged", n_damaged, varve_result_rows(files),
                    n_damaged == 1 ? "is" : "are");
}

static int run(const cli_call *call)
{
    const bool repair = call->values[REPAIR].text != NULL;
    const varve_check_options check = { .struct_size = sizeof check,
                                        .repair = repair,
                                        .table = call->n_operands > 1 ? call->operands[1] : NULL,
                                        .task = call->task };
    varve_db *db;
    varve_result *files = NULL;
    varve_error err;
    cli_work_begin(call->task);
    varve_status st = cli_open(call, repair ? VARVE_OPEN_WRITE : VARVE_OPEN_READ, &db, &err);
    if (st == VARVE_OK)
        st = varve_check(db, &check, &files, &err);
    varve_close(db);
    cli_work_end();
    const int status = st == VARVE_OK ? print_findings(files, call->format) : cli_outcome(st, &err);
    varve_result_free(files);
    return status;
}

const cli_command cli_check = {
    .name = "check",
    .summary = "Read every byte of a database, and report damage",
    .operands = "DB [TABLE]",
    .min_operands = 1,
    .max_operands = 2,
    .options = options,
    .n_options = CLI_COUNT(options),
    .takes_limits = true,
    .example = "varve check db --repair",
    .run = run,
};

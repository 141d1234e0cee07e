/* varve backup and varve restore. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "host/cli/index.h"
#include "host/cli/open.h"
#include "host/cli/print.h"
#include "host/cli/terminal.h"
#include "varve_backup.h"

enum { BASE, TT, MERGE, DIFF, VERIFY, GET, TABLE };

static const cli_option options[] = {
    [BASE] = { "--base", CLI_NAMES, "FILE,...", "write the delta that follows this chain" },
    [TT] = { "--tt", CLI_CHOICE, "balanced|high_compression|high_accuracy",
             "lossy: store vectors as tensor trains" },
    [MERGE] = { "--merge", CLI_TEXT, "OUT", "merge FILE...: a chain, deltas or full backups" },
    [DIFF] = { "--diff", CLI_TEXT, "OUT", "write the delta between two full backups, OLD NEW" },
    [VERIFY] = { "--verify", CLI_SWITCH, "", "read FILE... through, and describe them" },
    [GET] = { "--get", CLI_TEXT, "KEY", "print a row as the chain FILE... leaves it" },
    [TABLE] = { "--table", CLI_TEXT, "TABLE", "the table of --get" },
};

static varve_value fact(const varve_result *report, const char *name)
{
    return varve_array_value(varve_result_find(report, name), 0);
}

static void note_losses(const varve_result *report)
{
    const uint64_t n_lossy = fact(report, "lossy_rows").as.u;
    const varve_value ratio = fact(report, "tt_ratio");
    if (n_lossy > 0)
        cli_note("the backup is lossy: %" PRIu64 " of %" PRIu64 " rows are without their originals",
                 n_lossy, fact(report, "puts").as.u);
    if (ratio.type != VARVE_NULL)
        cli_note(
            "tensor trains take %.0f%% of the floats' bytes, and move a vector by %.3g%% of its "
            "length on average",
            100 / ratio.as.f, 100 * fact(report, "mean_error").as.f);
}

/* The hint is the last column, and goes to standard error. */
static int print_report(FILE *out, varve_status st, varve_result *report, const varve_error *err,
                        cli_format format)
{
    cli_work_end();
    if (st != VARVE_OK)
        return cli_outcome(st, err);
    const varve_value hint = fact(report, "hint");
    const int status = cli_print_columns(out, report, varve_result_columns(report) - 1, format);
    note_losses(report);
    if (hint.type != VARVE_NULL)
        cli_note("%.*s, with varve backup --merge", (int)hint.length, hint.as.text);
    varve_result_free(report);
    return status;
}

static varve_status get(const cli_call *call, size_t n_values, varve_result **row, varve_error *err)
{
    cli_key key;
    varve_status st = cli_key_split(call->values[GET].text, n_values, &key, err);
    if (st == VARVE_OK)
        st = varve_backup_get(call->operands, call->n_operands, call->values[TABLE].text,
                              key.values, key.n, row, err);
    free(key.text);
    return st;
}

/* Commas separate the key's values, unless the table turns out to have a key of one column. */
static int look_up(const cli_call *call)
{
    size_t n_values = 1;
    for (const char *c = call->values[GET].text; *c; c++)
        n_values += *c == ',';
    n_values = n_values <= VARVE_MAX_KEY_COLUMNS ? n_values : 1;
    varve_result *row = NULL;
    varve_error err;
    varve_error ignored;
    varve_status st = get(call, n_values, &row, &err);
    if (st == VARVE_INVALID && n_values > 1 && get(call, 1, &row, &ignored) == VARVE_OK)
        st = VARVE_OK;
    return cli_report(st, row, &err, call->format);
}

static int check_call(const cli_call *call)
{
    const cli_value *v = call->values;
    const int n_modes = !!v[MERGE].text + !!v[DIFF].text + !!v[VERIFY].text + !!v[GET].text;
    if (n_modes > 1)
        return cli_wrong_call(call->command,
                              "give only one of --merge, --diff, --verify and --get");
    if (!v[GET].text != !v[TABLE].text)
        return cli_wrong_call(call->command, "--get and --table go together");
    if (v[BASE].text && n_modes > 0 && !v[MERGE].text)
        return cli_wrong_call(call->command, "--base goes with DB OUT, or with --merge");
    if (v[TT].text && (v[VERIFY].text || v[GET].text))
        return cli_wrong_call(call->command, "--tt goes with a call that writes a backup");
    if ((n_modes == 0 || v[DIFF].text) && call->n_operands != 2)
        return cli_wrong_call(call->command, "expected %s, found %zu argument%s",
                              n_modes ? "OLD NEW" : "DB OUT", call->n_operands,
                              call->n_operands == 1 ? "" : "s");
    return CLI_OK;
}

static varve_status back_up(const cli_call *call, const varve_backup_options *o,
                            varve_result **report, varve_error *err)
{
    varve_db *db;
    varve_status st = cli_open(call, VARVE_OPEN_READ, &db, err);
    if (st == VARVE_OK)
        st = varve_backup(db, call->operands[1], o, report, err);
    varve_close(db);
    return st;
}

static int run_backup(const cli_call *call)
{
    const cli_value *v = call->values;
    const int status = check_call(call);
    if (status != CLI_OK || v[GET].text)
        return status == CLI_OK ? look_up(call) : status;

    const bool is_diff = v[DIFF].text != NULL;
    const bool reads_db = !is_diff && !v[MERGE].text && !v[VERIFY].text;
    const char *out = reads_db ? call->operands[1] : v[is_diff ? DIFF : MERGE].text;
    const bool to_stdout = out && cli_is_standard_output(out);
    if (to_stdout && isatty(STDOUT_FILENO))
        return cli_wrong_call(call->command, "a backup is not text; send it to a file or a pipe");
    const varve_backup_options o = { .struct_size = sizeof o,
                                     .base = is_diff ? call->operands : v[BASE].names,
                                     .n_base = is_diff ? 1 : v[BASE].n_names,
                                     .task = call->task,
                                     .tt = v[TT].text };
    varve_result *report = NULL;
    varve_error err;
    cli_work_begin(call->task);
    const varve_status st =
        reads_db ? back_up(call, &o, &report, &err)
                 : varve_backup_merge(call->operands + is_diff, call->n_operands - is_diff, out, &o,
                                      &report, &err);
    return print_report(to_stdout ? stderr : stdout, st, report, &err, call->format);
}

const cli_command cli_backup = {
    .name = "backup",
    .summary = "Back up a database while it is in use; or merge, compare and read backups",
    .operands = "(DB OUT | FILE...)",
    .min_operands = 1,
    .max_operands = SIZE_MAX,
    .options = options,
    .n_options = CLI_COUNT(options),
    .takes_limits = true,
    .example = "varve backup db tuesday.bak --base sunday.bak,monday.bak",
    .run = run_backup,
};

enum { CODEC, NO_INDEX };

static const cli_option restore_options[] = {
    [CODEC] = { "--codec", CLI_TEXT, "CODEC",
                "for rows without originals (default: one that loses little more)" },
    [NO_INDEX] = { "--no-index", CLI_SWITCH, "", "leave the graphs for later" },
};

/* The rows are restored whatever happens here, so a failure is only a note. */
static void build_graphs(const cli_call *call)
{
    varve_db *db = NULL;
    varve_result *tables = NULL;
    varve_error err;
    if (cli_open(call, VARVE_OPEN_WRITE, &db, &err) != VARVE_OK ||
        varve_list_tables(db, &tables, &err) != VARVE_OK)
        cli_note("the rows are restored, but have no graphs: %s", err.message);
    for (size_t row = 0; tables && row < varve_result_rows(tables); row++) {
        char name[VARVE_MAX_NAME_BYTES + 1];
        const varve_value table = varve_array_value(varve_result_find(tables, "table"), row);
        varve_value_format(&table, name, sizeof name);
        cli_build_graphs(db, name, call->task);
    }
    varve_result_free(tables);
    varve_close(db);
}

static int run_restore(const cli_call *call)
{
    const varve_restore_options o = { .struct_size = sizeof o,
                                      .threads = call->threads,
                                      .task = call->task,
                                      .memory_limit = call->memory_limit,
                                      .codec = call->values[CODEC].text };
    varve_result *report = NULL;
    varve_error err;
    cli_work_begin(call->task);
    const varve_status st = varve_restore(call->operands[0], call->operands + 1,
                                          call->n_operands - 1, &o, &report, &err);
    const int status = print_report(stdout, st, report, &err, call->format);
    if (st == VARVE_OK && !call->values[NO_INDEX].text)
        build_graphs(call);
    return status;
}

const cli_command cli_restore = {
    .name = "restore",
    .summary = "Make a new database from a full backup and its deltas, all or nothing",
    .operands = "DB FULL [DELTA...]",
    .min_operands = 2,
    .max_operands = SIZE_MAX,
    .options = restore_options,
    .n_options = CLI_COUNT(restore_options),
    .takes_limits = true,
    .example = "varve restore new-db sunday.bak monday.bak tuesday.bak",
    .run = run_restore,
};

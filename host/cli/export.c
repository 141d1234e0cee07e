#include <inttypes.h>
#include <unistd.h>

#include "host/cli/open.h"
#include "host/cli/python.h"
#include "host/cli/terminal.h"

enum { OUTPUT_FORMAT, WHERE, SELECT, VECTOR, ATTRS };

static const cli_option options[] = {
    [OUTPUT_FORMAT] = { "--output-format", CLI_CHOICE, "csv|jsonl|npy|parquet|arrow|arrows",
                        "the format, if FILE's name does not give it" },
    [WHERE] = { "--where", CLI_TEXT, "EXPR", "only rows that pass this SQL condition" },
    [SELECT] = { "--select", CLI_NAMES, "COL,...", "only these columns (default: '*')" },
    [VECTOR] = { "--vector", CLI_TEXT, "COL", "the column for .npy, if the table has several" },
    [ATTRS] = { "--attrs", CLI_TEXT, "FILE", "with .npy, a file for the other columns" },
};

static varve_status export_table(const cli_call *call, const char *path, varve_export_options *o,
                                 varve_result **report, varve_error *err)
{
    varve_db *db = NULL;
    varve_table *table = NULL;
    varve_filter *filter = NULL;
    varve_status st = cli_open_table(call, VARVE_OPEN_READ, &db, &table, err);
    if (st == VARVE_OK && call->values[WHERE].text)
        st = varve_filter_prepare(table, call->values[WHERE].text, &filter, err);
    o->filter = filter;
    if (st == VARVE_OK)
        st = varve_export(table, path, o, report, err);
    varve_filter_free(filter);
    varve_table_close(table);
    varve_close(db);
    return st;
}

static void note_counts(const varve_result *report, const char *file)
{
    const int64_t rows = varve_array_value(varve_result_find(report, "rows"), 0).as.i;
    const int64_t lossy = varve_array_value(varve_result_find(report, "lossy_rows"), 0).as.i;
    if (file)
        cli_note("exported %" PRId64 " row%s to %s", rows, rows == 1 ? "" : "s", file);
    if (lossy > 0)
        cli_note("the export is lossy: in %" PRId64 " of %" PRId64 " rows the originals were "
                 "dropped, so the vectors are only what their codes stand for",
                 lossy, rows);
}

static int run(const cli_call *call)
{
    static const varve_file_format by_format[] = {
        [CLI_CSV] = VARVE_CSV, [CLI_JSON] = VARVE_JSON_LINES
    };
    static const varve_file_format by_choice[] = { VARVE_FORMAT_AUTO, VARVE_CSV,
                                                   VARVE_JSON_LINES,  VARVE_NPY,
                                                   VARVE_PARQUET,     VARVE_ARROW_FILE,
                                                   VARVE_ARROW_STREAM };
    const cli_value *v = call->values;
    const char *path = call->n_operands > 2 ? call->operands[2] : "-";
    const bool to_stdout = cli_is_standard_output(path);
    varve_export_options o = { .struct_size = sizeof o,
                               .format = by_choice[v[OUTPUT_FORMAT].whole],
                               .select = v[SELECT].names,
                               .n_select = v[SELECT].n_names,
                               .vector = v[VECTOR].text,
                               .attrs = v[ATTRS].text,
                               .task = call->task };
    if (!o.format && to_stdout)
        o.format = by_format[call->format];

    /* An export leaves text as it is, and a terminal would obey its control characters. */
    if ((to_stdout || (o.attrs && cli_is_standard_output(o.attrs))) && isatty(STDOUT_FILENO))
        return cli_wrong_call(call->command, "name a FILE, or send the output to a pipe");
    varve_result *report = NULL;
    varve_error err;
    cli_work_begin(call->task);
    const varve_status st = export_table(call, path, &o, &report, &err);
    cli_work_end();
    if (st == VARVE_UNSUPPORTED)
        cli_hand_over();
    if (st == VARVE_OK)
        note_counts(report, to_stdout ? NULL : path);
    varve_result_free(report);
    return cli_outcome(st, &err);
}

const cli_command cli_export = {
    .name = "export",
    .summary =
        "Write a table's rows as CSV, JSON Lines, .npy, Parquet or Arrow, which import reads back",
    .operands = "DB TABLE [FILE]",
    .min_operands = 2,
    .max_operands = 3,
    .options = options,
    .n_options = CLI_COUNT(options),
    .takes_limits = true,
    .example = "varve export db notes acme.npy --attrs acme.csv --where \"tenant = 'acme'\"",
    .run = run,
};

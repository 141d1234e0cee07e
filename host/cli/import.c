#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "host/cli/index.h"
#include "host/cli/open.h"
#include "host/cli/print.h"
#include "host/cli/python.h"
#include "host/cli/terminal.h"

enum {
    VECTOR,
    KEY,
    TIME,
    SORT_BY,
    METRIC,
    ATTRS,
    DELIMITER,
    DECIMAL,
    DATE_ORDER,
    ENCODING,
    NO_INDEX,
    INPUT_FORMAT,
    HEADER,
    DIMENSIONS,
    NULL_TEXT,
    ON_ERROR,
    TEXT,
    MODEL
};

static const cli_option options[] = {
    [VECTOR] = { "--vector", CLI_TEXT, "COL", "the vector column, or a name for bare vectors" },
    [KEY] = { "--key", CLI_NAMES, "COL,...", "the key (default: id, or else the row number)" },
    [TIME] = { "--time", CLI_TEXT, "COL", "the time column" },
    [SORT_BY] = { "--sort-by", CLI_NAMES, "COL,...", "store rows in this order, for fast filters" },
    [METRIC] = { "--metric", CLI_CHOICE, CLI_METRICS, "what searches use (default: cosine)" },
    [ATTRS] = { "--attrs", CLI_TEXT, "FILE",
                "a file of other columns for bare vectors, row for row" },
    [DELIMITER] = { "--delimiter", CLI_CHOICE, "comma|semicolon|tab|bar",
                    "between cells, if in doubt" },
    [DECIMAL] = { "--decimal", CLI_CHOICE, "point|comma", "the decimal mark, if in doubt" },
    [DATE_ORDER] = { "--date-order", CLI_CHOICE, "dmy|mdy", "how to read 03/04/2024, if in doubt" },
    [ENCODING] = { "--encoding", CLI_CHOICE, "utf-8|windows-1252",
                   "the text's encoding, if in doubt" },
    [NO_INDEX] = { "--no-index", CLI_SWITCH, "", "leave the graphs for later" },
    [INPUT_FORMAT] = { "--input-format", CLI_CHOICE,
                       "csv|json|npy|copy|words|fvecs|bvecs|fbin|u8bin|parquet|arrow|arrows|jsonl",
                       "the files' format, if in doubt" },
    [HEADER] = { "--header", CLI_CHOICE, "yes|no", "whether the first row has names, if in doubt" },
    [DIMENSIONS] = { "--dimensions", CLI_NAMES, "FIRST,LAST",
                     "the run of columns that make the vector, if in doubt" },
    [NULL_TEXT] = { "--null", CLI_TEXT, "TEXT", "a further way to write NULL, such as NA" },
    [ON_ERROR] = { "--on-error", CLI_CHOICE, "stop|skip",
                   "skip lists bad rows and leaves them out (default: stop)" },
    [TEXT] = { "--text", CLI_TEXT, "COL", "make the vectors from this column's text" },
    [MODEL] = { "--model", CLI_TEXT, "NAME|FOLDER", "with this model (default: all-MiniLM-L6-v2)" },
};

static void report_skipped(void *context, const char *message)
{
    (void)context;
    cli_note("left out: %s", message);
}

/* A table remembers a folder by its absolute path. */
static const char *name_model(const char *given)
{
    static char path[PATH_MAX];
    return given && realpath(given, path) ? path : given;
}

/* The choices are in the order of varve_file_format, and then comes export's name for one. */
static varve_file_format format_of(const cli_value *choice)
{
    return choice->whole > VARVE_ARROW_STREAM ? VARVE_JSON_LINES : (varve_file_format)choice->whole;
}

static varve_import_options read_options(const cli_call *call)
{
    static const uint32_t delimiters[] = { 0, ',', ';', '\t', '|' }, marks[] = { 0, '.', ',' };
    const cli_value *v = call->values;
    return (varve_import_options){
        .struct_size = sizeof(varve_import_options),
        .vector = v[VECTOR].text,
        .key = v[KEY].names,
        .n_key = v[KEY].n_names,
        .time = v[TIME].text,
        .sort_by = v[SORT_BY].names,
        .n_sort_by = v[SORT_BY].n_names,
        .metric = (varve_metric)v[METRIC].whole,
        .attrs = v[ATTRS].text,
        .delimiter = delimiters[v[DELIMITER].whole],
        .decimal = marks[v[DECIMAL].whole],
        .date_order = (varve_date_order)v[DATE_ORDER].whole,
        .encoding = (varve_encoding)v[ENCODING].whole,
        .format = format_of(&v[INPUT_FORMAT]),
        .header = (varve_header)v[HEADER].whole,
        .first_dimension = v[DIMENSIONS].text ? v[DIMENSIONS].names[0] : NULL,
        .last_dimension = v[DIMENSIONS].text ? v[DIMENSIONS].names[1] : NULL,
        .null_text = v[NULL_TEXT].text,
        .on_error = v[ON_ERROR].text ? (varve_on_error)v[ON_ERROR].whole - 1 : VARVE_STOP,
        .text = v[TEXT].text,
        .model = name_model(v[MODEL].text),
        .skipped = report_skipped,
        .task = call->task
    };
}

/* The notes go to standard error, and the columns before them to standard output. */
static int print_report(const varve_result *report, cli_format format)
{
    const varve_array *column = varve_result_find(report, "notes");
    const varve_value notes = varve_array_value(column, 0);
    for (size_t at = 0, length; at < notes.length; at += length + 1) {
        const char *line = notes.as.text + at;
        const char *end = memchr(line, '\n', notes.length - at);
        length = end ? (size_t)(end - line) : notes.length - at;
        cli_note("%.*s", (int)length, line);
    }
    size_t n_columns = 0;
    while (varve_result_column(report, n_columns) != column)
        n_columns++;
    return cli_print_columns(stdout, report, n_columns, format);
}

/* Repeated imports would otherwise leave small batches and replaced rows behind. The rows are in
 * whatever happens here, so a failure is only a note. */
static void tidy_up(varve_db *db, const cli_call *call)
{
    const varve_compact_options due = { .struct_size = sizeof due,
                                        .level = VARVE_COMPACT_DUE,
                                        .table = call->operands[1],
                                        .task = call->task,
                                        .no_index = true };
    varve_error err;
    if (varve_compact(db, &due, NULL, &err) != VARVE_OK)
        cli_note("the rows are imported, but the table was not compacted: %s", err.message);
}

static int run(const cli_call *call)
{
    const cli_value *v = call->values;
    if (v[DIMENSIONS].text && v[DIMENSIONS].n_names != 2)
        return cli_wrong_call(call->command, "--dimensions takes two columns, as FIRST,LAST");
    if (v[MODEL].text && !v[TEXT].text)
        return cli_wrong_call(call->command, "--model needs --text, the column to embed");

    for (size_t i = 2; i < call->n_operands; i++)
        cli_hand_over_for_pipe(call->operands[i]);
    cli_hand_over_for_pipe(v[ATTRS].text);

    const varve_import_options import = read_options(call);
    varve_db *db = NULL;
    varve_result *report = NULL;
    varve_error err;
    cli_work_begin(call->task);
    varve_status st = cli_open(call, VARVE_OPEN_CREATE, &db, &err);
    if (st == VARVE_OK)
        st = varve_import(db, call->operands[1], call->operands + 2, call->n_operands - 2, &import,
                          &report, &err);
    if (st == VARVE_OK)
        tidy_up(db, call);
    cli_work_end();
    if (st == VARVE_OK && !call->values[NO_INDEX].text)
        cli_build_graphs(db, call->operands[1], call->task);
    varve_abandon(db); /* a first import that fails leaves nothing */
    if (st == VARVE_UNSUPPORTED)
        cli_hand_over();
    if (st == VARVE_CANCELLED)
        return cli_fail("cancelled; nothing was imported");
    const int status = st == VARVE_OK ? print_report(report, call->format) : cli_outcome(st, &err);
    varve_result_free(report);
    return status;
}

const cli_command cli_import = {
    .name = "import",
    .summary = "Load CSV, JSON, Parquet, .npy or other files (- is standard input) into a table, "
               "all or nothing",
    .operands = "DB TABLE FILE...",
    .min_operands = 3,
    .max_operands = SIZE_MAX,
    .options = options,
    .n_options = CLI_COUNT(options),
    .example = "varve import db notes vectors.npy --attrs notes.csv --time ts --sort-by tenant",
    .takes_limits = true,
    .run = run,
};

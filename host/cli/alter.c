/* varve alter: one change to a table's definition, so that it is all or nothing. */
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "host/cli/open.h"
#include "host/cli/print.h"
#include "host/cli/terminal.h"

enum { ADD, TYPE, DEFAULT, NOT_NULL, METRIC, DROP, SET };

static const cli_option options[] = {
    [ADD] = { "--add", CLI_TEXT, "COL", "add a column" },
    [TYPE] = { "--type", CLI_TEXT, "TYPE", "its type, such as STRING, BIGINT or 'VECTOR(384)'" },
    [DEFAULT] = { "--default", CLI_TEXT, "VALUE", "what rows without it get (default: NULL)" },
    [NOT_NULL] = { "--not-null", CLI_SWITCH, "", "refuse NULL in it" },
    [METRIC] = { "--metric", CLI_CHOICE, CLI_METRICS, "what searches of it use (default: cosine)" },
    [DROP] = { "--drop", CLI_TEXT, "COL", "drop a column" },
    [SET] = { "--set", CLI_NAMES, "NAME=VALUE,...", "change settings; no VALUE is the default" },
};

typedef struct change {
    varve_column_def column;
    varve_setting settings[32];
} change;

/* As `varve info` spells them. */
static bool read_type(const char *text, varve_column_def *column)
{
    static const struct {
        const char *name;
        varve_type type;
        varve_time_unit unit;
    } types[] = {
        { "BOOLEAN", VARVE_BOOL, 0 },
        { "TINYINT", VARVE_INT8, 0 },
        { "SMALLINT", VARVE_INT16, 0 },
        { "INT", VARVE_INT32, 0 },
        { "BIGINT", VARVE_INT64, 0 },
        { "TINYINT UNSIGNED", VARVE_UINT8, 0 },
        { "SMALLINT UNSIGNED", VARVE_UINT16, 0 },
        { "INT UNSIGNED", VARVE_UINT32, 0 },
        { "BIGINT UNSIGNED", VARVE_UINT64, 0 },
        { "FLOAT", VARVE_FLOAT32, 0 },
        { "DOUBLE", VARVE_FLOAT64, 0 },
        { "STRING", VARVE_STRING, 0 },
        { "TIMESTAMP", VARVE_TIMESTAMP, VARVE_MILLISECONDS },
        { "TIMESTAMP(0)", VARVE_TIMESTAMP, VARVE_SECONDS },
        { "TIMESTAMP(3)", VARVE_TIMESTAMP, VARVE_MILLISECONDS },
        { "TIMESTAMP(6)", VARVE_TIMESTAMP, VARVE_MICROSECONDS },
        { "TIMESTAMP(9)", VARVE_TIMESTAMP, VARVE_NANOSECONDS },
    };
    for (size_t i = 0; i < CLI_COUNT(types); i++) {
        if (strcasecmp(text, types[i].name) == 0) {
            column->type = types[i].type;
            column->unit = types[i].unit;
            return true;
        }
    }
    if (strncasecmp(text, "VECTOR(", strlen("VECTOR(")) != 0)
        return false;
    char *end;
    const unsigned long dims = strtoul(text + strlen("VECTOR("), &end, 10);
    column->type = VARVE_VECTOR;
    column->dims = (uint32_t)dims;
    return dims <= UINT32_MAX && strcmp(end, ")") == 0;
}

static int read_column(const cli_call *call, varve_column_def *column)
{
    const cli_value *v = call->values;
    *column = (varve_column_def){ .struct_size = sizeof *column,
                                  .name = v[ADD].text,
                                  .metric = (varve_metric)v[METRIC].whole,
                                  .not_null = v[NOT_NULL].text != NULL };
    if (v[DEFAULT].text)
        column->default_value = (varve_value){ .type = VARVE_STRING,
                                               .as.text = v[DEFAULT].text,
                                               .length = strlen(v[DEFAULT].text) };
    if (!v[TYPE].text)
        return cli_wrong_call(call->command, "--add needs --type");
    if (!read_type(v[TYPE].text, column))
        return cli_wrong_call(call->command,
                              "expected BOOLEAN, TINYINT, SMALLINT, INT or BIGINT (each perhaps "
                              "UNSIGNED), FLOAT, DOUBLE, STRING, TIMESTAMP or VECTOR(n) as the "
                              "type, found \"%s\"",
                              v[TYPE].text);
    return CLI_OK;
}

static int read_settings(const cli_call *call, change *c)
{
    const cli_value *set = &call->values[SET];
    if (set->n_names > CLI_COUNT(c->settings))
        return cli_wrong_call(call->command, "--set takes at most %zu settings",
                              CLI_COUNT(c->settings));
    for (size_t i = 0; i < set->n_names; i++) {
        /* The names lie in the arguments, which are ours to cut up. */
        char *sign = strchr(set->names[i], '=');
        if (!sign)
            return cli_wrong_call(call->command, "expected NAME=VALUE, found \"%s\"",
                                  set->names[i]);
        *sign = '\0';
        c->settings[i] = (varve_setting){ set->names[i], sign[1] ? sign + 1 : NULL };
    }
    return CLI_OK;
}

static int read_change(const cli_call *call, change *c)
{
    const cli_value *v = call->values;
    if (!!v[ADD].text + !!v[DROP].text + !!v[SET].text > 1)
        return cli_wrong_call(call->command, "give only one of --add, --drop and --set");
    for (size_t i = TYPE; i <= METRIC; i++)
        if (v[i].text && !v[ADD].text)
            return cli_wrong_call(call->command, "%s goes with --add", options[i].name);
    return v[ADD].text ? read_column(call, &c->column) : read_settings(call, c);
}

/* Reports the columns or the settings, as they then stand. */
static varve_status apply(const cli_value *v, const change *c, varve_table *table,
                          varve_result **report, varve_error *err)
{
    varve_status st = VARVE_OK;
    if (v[ADD].text)
        st = varve_table_add_column(table, &c->column, err);
    else if (v[DROP].text)
        st = varve_table_drop_column(table, v[DROP].text, err);
    else if (v[SET].text)
        st = varve_table_set(table, c->settings, v[SET].n_names, err);
    if (st != VARVE_OK)
        return st;
    return (v[ADD].text || v[DROP].text ? varve_table_columns : varve_table_settings)(table, report,
                                                                                      err);
}

static int run(const cli_call *call)
{
    const cli_value *v = call->values;
    change c;
    const int status = read_change(call, &c);
    if (status != CLI_OK)
        return status;
    const bool writes = v[ADD].text || v[DROP].text || v[SET].text;
    varve_db *db = NULL;
    varve_table *table = NULL;
    varve_result *report = NULL;
    varve_error err;
    varve_status st =
        cli_open_table(call, writes ? VARVE_OPEN_WRITE : VARVE_OPEN_READ, &db, &table, &err);
    if (st == VARVE_OK)
        st = apply(v, &c, table, &report, &err);
    varve_table_close(table);
    varve_close(db);
    return cli_report(st, report, &err, call->format);
}

const cli_command cli_alter = {
    .name = "alter",
    .summary = "Add or drop a column, or show and change a table's settings",
    .operands = "DB TABLE",
    .min_operands = 2,
    .max_operands = 2,
    .options = options,
    .n_options = CLI_COUNT(options),
    .example = "varve alter db notes --set ttl=90d",
    .run = run,
};

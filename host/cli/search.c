#include <stdlib.h>
#include <string.h>

#include "host/cli/open.h"
#include "host/cli/print.h"
#include "host/cli/python.h"
#include "host/cli/terminal.h"
#include "varve_text.h"

enum {
    QUERY,
    QUERIES,
    LIKE,
    TEXT,
    K,
    WHERE,
    WITHIN,
    MODE,
    RECALL,
    EF_SEARCH,
    WAY,
    SELECT,
    VECTOR,
    METRIC,
    DEVICE,
    EXPLAIN
};

static const cli_option options[] = {
    [QUERY] = { "--query", CLI_TEXT, "'[1,2]'", "search near this vector," },
    [QUERIES] = { "--queries", CLI_TEXT, "FILE", "or near each vector of a file," },
    [LIKE] = { "--like", CLI_TEXT, "KEY", "or near the row with this key" },
    [TEXT] = { "--text", CLI_TEXT, "TEXT", "or near this text, by the table's model" },
    [K] = { "-k", CLI_WHOLE, "N", "hits for each query (default: 10, or all --within)" },
    [WHERE] = { "--where", CLI_TEXT, "EXPR", "only rows that pass this SQL condition" },
    [WITHIN] = { "--within", CLI_NUMBER, "DISTANCE", "only rows at this distance or nearer" },
    [MODE] = { "--mode", CLI_CHOICE, "exact|balanced|fast", "how exact to be (default: balanced)" },
    [RECALL] = { "--recall", CLI_NUMBER, "R", "the target of balanced (default: 0.98)" },
    [EF_SEARCH] = { "--ef-search", CLI_WHOLE, "N", "the width of a walk, in place of --recall's" },
    [WAY] = { "--way", CLI_CHOICE, "auto|scan|graph|refine", "for rows that have a graph" },
    [SELECT] = { "--select", CLI_NAMES, "COL,...", "further columns to print, or '*'" },
    [VECTOR] = { "--vector", CLI_TEXT, "COL", "the column to search, if there are several" },
    [METRIC] = { "--metric", CLI_CHOICE, CLI_METRICS, "the distance (default: the column's)" },
    [DEVICE] = { "--device", CLI_TEXT, "auto|cpu|cuda", "where to search; cuda:N picks a GPU" },
    [EXPLAIN] = { "--explain", CLI_SWITCH, "", "print the plan and the time to standard error" },
};

enum { DEFAULT_K = 10 };

typedef struct search {
    const cli_call *call;
    varve_db *db;
    varve_table *table;
    varve_filter *filter;
    varve_device device;
    varve_result *columns; /* of the table; only for --like */
    varve_result *queries;
    const char *vector;
    varve_result *hits;
    double seconds;
    varve_error err;
} search;

/* ---- A row's vector as the query ---------------------------------------------------------- */

#define REFUSE(s, ...) \
    (snprintf((s)->err.message, sizeof(s)->err.message, __VA_ARGS__), VARVE_INVALID)

static size_t count_values(const varve_result *result, const char *column, size_t *last_row)
{
    size_t n = 0;
    for (size_t row = 0; row < varve_result_rows(result); row++) {
        if (varve_array_value(varve_result_find(result, column), row).type != VARVE_NULL) {
            *last_row = row;
            n++;
        }
    }
    return n;
}

static varve_status name_vector_column(search *s, char *name, size_t capacity)
{
    size_t row = 0;
    const size_t n = count_values(s->columns, "metric", &row);
    if (n != 1)
        return REFUSE(s, "the table has %zu vector columns%s", n,
                      n ? "; choose with --vector" : "");
    const varve_value found = varve_array_value(varve_result_find(s->columns, "column"), row);
    varve_value_format(&found, name, capacity);
    return VARVE_OK;
}

static varve_status get_row(search *s, const char *text, const char *column)
{
    cli_key key;
    varve_status st = cli_key_read(s->table, text, &key, &s->err);
    if (st == VARVE_OK)
        st = varve_get(s->table, key.values, key.n, &column, 1, &s->queries, &s->err);
    free(key.text);
    return st;
}

static const varve_array *query_column(const search *s)
{
    return varve_result_column(s->queries, varve_result_columns(s->queries) - 1);
}

static varve_status read_like(search *s, const char *key)
{
    char only[VARVE_MAX_NAME_BYTES + 1];
    const char *column = s->call->values[VECTOR].text;
    varve_status st = varve_table_columns(s->table, &s->columns, &s->err);
    if (st == VARVE_OK && !column) {
        st = name_vector_column(s, only, sizeof only);
        column = only;
    }
    if (st == VARVE_OK)
        st = get_row(s, key, column);
    if (st != VARVE_OK)
        return st;
    if (varve_result_rows(s->queries) == 0)
        return REFUSE(s, "no row has the key \"%s\"", key);
    if (varve_array_value(query_column(s), 0).type != VARVE_VECTOR)
        return REFUSE(s, "the row with the key \"%s\" has no vector in \"%s\"", key, column);
    if (varve_result_lossy_rows(s->queries))
        cli_note("that row's original was dropped, so the query is what its codes stand for");
    return VARVE_OK;
}

/* ---- Text as the query -------------------------------------------------------------------- */

static varve_status read_text(search *s, const char *text)
{
    const varve_value value = { .type = VARVE_STRING, .as.text = text, .length = strlen(text) };
    const varve_status st = varve_embed_queries(s->table, &value, 1, NULL, &s->queries, &s->err);
    if (st != VARVE_OK)
        return st;
    const char *column = query_column(s)->name;
    if (s->vector && !varve_result_find(s->queries, s->vector))
        return REFUSE(s, "text is searched for in column \"%s\", not in \"%s\"", column, s->vector);
    s->vector = column;
    return VARVE_OK;
}

/* ---- The search --------------------------------------------------------------------------- */

static varve_status read_queries(search *s)
{
    const cli_value *v = s->call->values;
    if (v[QUERY].text)
        return varve_parse_vector(v[QUERY].text, &s->queries, &s->err);
    if (v[QUERIES].text)
        return varve_read_vectors(v[QUERIES].text, v[VECTOR].text, &s->queries, &s->err);
    return v[TEXT].text ? read_text(s, v[TEXT].text) : read_like(s, v[LIKE].text);
}

static varve_status prepare(search *s)
{
    const cli_call *call = s->call;
    varve_status st = cli_open_table(call, VARVE_OPEN_READ, &s->db, &s->table, &s->err);
    if (st == VARVE_OK && call->values[WHERE].text)
        st = varve_filter_prepare(s->table, call->values[WHERE].text, &s->filter, &s->err);
    return st == VARVE_OK ? read_queries(s) : st;
}

static varve_status find_hits(search *s)
{
    const cli_value *v = s->call->values;
    const varve_search_options how = {
        .struct_size = sizeof how,
        .mode = (varve_mode)v[MODE].whole,
        .filter = s->filter,
        .select = v[SELECT].names,
        .n_select = v[SELECT].n_names,
        .vector = s->vector,
        .within = v[WITHIN].text ? &v[WITHIN].number : NULL,
        .recall = v[RECALL].number,
        .ef_search = (uint32_t)v[EF_SEARCH].whole,
        .way = v[WAY].text ? (varve_way)v[WAY].whole - 1 : VARVE_WAY_AUTO,
        .metric = (varve_metric)v[METRIC].whole,
        .device = s->device,
        .explain = v[EXPLAIN].text != NULL,
        .task = s->call->task,
    };
    const uint64_t k = v[K].text ? v[K].whole : v[WITHIN].text ? VARVE_ALL : DEFAULT_K;
    const varve_array *queries = query_column(s);
    cli_work_begin(s->call->task);
    const double start = cli_seconds();
    const varve_status st = varve_search(s->table, queries->values, varve_result_rows(s->queries),
                                         queries->dims, k, &how, &s->hits, &s->err);
    s->seconds = cli_seconds() - start;
    cli_work_end();
    return st;
}

static int print_hits(const search *s)
{
    const int status = cli_print(stdout, s->hits, s->call->format);
    const varve_result *plan = varve_result_plan(s->hits);
    if (status != CLI_OK || !plan)
        return status;
    const size_t n_queries = varve_result_rows(s->queries), n_hits = varve_result_rows(s->hits);
    cli_note("%zu %s, %zu %s, %.3f ms", n_queries, n_queries == 1 ? "query" : "queries", n_hits,
             n_hits == 1 ? "hit" : "hits", s->seconds * 1e3);
    return cli_print(stderr, plan, s->call->format);
}

static int run(const cli_call *call)
{
    const cli_value *v = call->values;
    if (!!v[QUERY].text + !!v[QUERIES].text + !!v[LIKE].text + !!v[TEXT].text != 1)
        return cli_wrong_call(call->command,
                              "search needs one of --query, --queries, --like and --text");
    if (v[RECALL].text && (v[RECALL].number <= 0 || v[RECALL].number > 1))
        return cli_wrong_call(call->command, "--recall takes a number above 0 and up to 1, not %s",
                              v[RECALL].text);
    if (v[EF_SEARCH].text && (v[EF_SEARCH].whole == 0 || v[EF_SEARCH].whole > VARVE_MAX_EF_SEARCH))
        return cli_wrong_call(call->command, "--ef-search takes a number from 1 to %d",
                              VARVE_MAX_EF_SEARCH);

    search s = { .call = call, .vector = v[VECTOR].text };
    if (v[DEVICE].text && varve_device_parse(v[DEVICE].text, &s.device, &s.err) != VARVE_OK)
        return cli_wrong_call(call->command, "--device: %s", s.err.message);
    cli_hand_over_for_pipe(v[QUERIES].text);
    varve_status st = prepare(&s);
    if (st == VARVE_UNSUPPORTED)
        cli_hand_over();
    if (st == VARVE_OK)
        st = find_hits(&s);
    int status;
    if (st == VARVE_INVALID && s.queries && v[QUERIES].text)
        status = cli_fail("searching with %s: %s", v[QUERIES].text, s.err.message);
    else
        status = st == VARVE_OK ? print_hits(&s) : cli_outcome(st, &s.err);
    varve_result_free(s.hits);
    varve_result_free(s.queries);
    varve_result_free(s.columns);
    varve_filter_free(s.filter);
    varve_table_close(s.table);
    varve_close(s.db);
    return status;
}

const cli_command cli_search = {
    .name = "search",
    .summary = "Find the nearest rows to one or more vectors, under a filter",
    .operands = "DB TABLE",
    .min_operands = 2,
    .max_operands = 2,
    .options = options,
    .n_options = CLI_COUNT(options),
    .takes_limits = true,
    .example = "varve search db notes --like 42 --where \"tenant = 'acme'\" --select title",
    .run = run,
};

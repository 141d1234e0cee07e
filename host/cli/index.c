#include "host/cli/index.h"

#include <stdlib.h>
#include <string.h>

#include "host/cli/open.h"
#include "host/cli/print.h"
#include "host/cli/terminal.h"

enum { VECTOR, WITH, GRAPHS };

static const cli_option options[] = {
    [VECTOR] = { "--vector", CLI_TEXT, "COL", "add: the column, if there are several" },
    [WITH] = { "--with", CLI_NAMES, "OPTION=VALUE,...",
               "add, set: metric, engine, m, ef_construct, ef_search, min_rows" },
    [GRAPHS] = { "--graphs", CLI_SWITCH, "", "list each graph instead of each index" },
};

typedef enum action { LIST, ADD, SET, DROP, BUILD, REBUILD, ACTIONS } action;

static const char *const actions[ACTIONS] = { "list", "add", "set", "drop", "build", "rebuild" };

enum { MOST_OPTIONS = 16 };

typedef struct request {
    const cli_call *call;
    action action;
    const char *name; /* or NULL */
    varve_setting with[MOST_OPTIONS];
    size_t n_with;
} request;

void cli_build_graphs(varve_db *db, const char *table, varve_task *task)
{
    const varve_build_options build = { .struct_size = sizeof build, .task = task };
    varve_table *opened = NULL;
    varve_error err;
    cli_work_begin(task);
    varve_status st = varve_table_open(db, table, &opened, &err);
    if (st == VARVE_OK)
        st = varve_index_build(opened, &build, &err);
    varve_table_close(opened);
    cli_work_end();
    if (st != VARVE_OK)
        cli_note("the rows are in, but some have no graph (%s); `varve index DB TABLE build` tries "
                 "again",
                 err.message);
}

static int read_options(request *r)
{
    const cli_value *with = &r->call->values[WITH];
    if (with->n_names > MOST_OPTIONS)
        return cli_wrong_call(r->call->command, "--with takes at most %d options", MOST_OPTIONS);
    for (; r->n_with < with->n_names; r->n_with++) {
        char *sign = strchr(with->names[r->n_with], '=');
        if (!sign)
            return cli_wrong_call(r->call->command, "--with takes OPTION=VALUE, not \"%s\"",
                                  with->names[r->n_with]);
        *sign = '\0';
        r->with[r->n_with] = (varve_setting){ with->names[r->n_with], sign[1] ? sign + 1 : NULL };
    }
    return CLI_OK;
}

static int read_request(request *r)
{
    const cli_call *call = r->call;
    const char *word = call->n_operands > 2 ? call->operands[2] : actions[LIST];
    r->name = call->n_operands > 3 ? call->operands[3] : NULL;
    while (r->action < ACTIONS && strcmp(word, actions[r->action]) != 0)
        r->action++;
    if (r->action == ACTIONS)
        return cli_wrong_call(
            call->command, "expected list, add, set, drop, build or rebuild, found \"%s\"", word);
    if (r->name ? r->action == LIST : r->action == SET || r->action == DROP)
        return cli_wrong_call(call->command, "%s %s NAME", word, r->name ? "takes no" : "needs a");
    if (call->values[VECTOR].text && r->action != ADD)
        return cli_wrong_call(call->command, "--vector goes with add");
    if (call->values[WITH].text ? r->action != ADD && r->action != SET : r->action == SET)
        return cli_wrong_call(call->command, "set needs --with, and only add may have it too");
    return read_options(r);
}

static varve_status act(const request *r, varve_table *table, varve_error *err)
{
    const varve_build_options build = { .struct_size = sizeof build,
                                        .rebuild = r->action == REBUILD,
                                        .index = r->name,
                                        .task = r->call->task };
    varve_status st = VARVE_OK;
    switch (r->action) {
    case SET: return varve_index_set(table, r->name, r->with, r->n_with, err);
    case DROP: return varve_index_drop(table, r->name, err);
    case ADD:
        st = varve_index_add(table, r->name, r->call->values[VECTOR].text, r->with, r->n_with, err);
        return st == VARVE_OK ? varve_index_build(table, &build, err) : st;
    case BUILD:
    case REBUILD: return varve_index_build(table, &build, err);
    default: return st;
    }
}

static void print_warnings(const varve_result *indexes)
{
    for (size_t row = 0; row < varve_result_rows(indexes); row++) {
        const varve_value text = varve_array_value(varve_result_find(indexes, "warning"), row);
        if (text.type != VARVE_NULL)
            cli_note("warning: %.*s", (int)text.length, text.as.text);
    }
}

static int run(const cli_call *call)
{
    request r = { .call = call };
    if (read_request(&r) != CLI_OK)
        return CLI_WRONG_CALL;
    const varve_access access = r.action == LIST ? VARVE_OPEN_READ : VARVE_OPEN_WRITE;
    const bool graphs = call->values[GRAPHS].text != NULL;
    varve_db *db = NULL;
    varve_table *table = NULL;
    varve_result *result = NULL;
    varve_error err;
    cli_work_begin(call->task);
    varve_status st = cli_open_table(call, access, &db, &table, &err);
    if (st == VARVE_OK)
        st = act(&r, table, &err);
    if (st == VARVE_OK)
        st = (graphs ? varve_table_graphs : varve_table_indexes)(table, &result, &err);
    varve_table_close(table);
    varve_close(db);
    cli_work_end();
    if (st == VARVE_OK && !graphs && r.action != LIST)
        print_warnings(result);
    const int status =
        st == VARVE_OK ? cli_print(stdout, result, call->format) : cli_outcome(st, &err);
    varve_result_free(result);
    return status;
}

const cli_command cli_index = {
    .name = "index",
    .summary = "List, add, change, drop or rebuild a table's vector indexes",
    .operands = "DB TABLE [list|add|set|drop|build|rebuild [NAME]]",
    .min_operands = 2,
    .max_operands = 4,
    .options = options,
    .n_options = CLI_COUNT(options),
    .example = "varve index db notes add by_l2 --with metric=l2sq,m=32",
    .takes_limits = true,
    .run = run,
};

/* CREATE, ALTER and DROP. Steps are first tried on a copy of the schema, one by one. That says
 * which is at fault and which IF passes over; the rest are then committed together. */
#include <stdio.h>

#include "base/name.h"
#include "base/task.h"
#include "host/sql/command/command.h"
#include "store/alter.h"
#include "store/graph/engine.h"
#include "store/indexing.h"

typedef struct definer {
    vv_run *run;
    vv_schema *schema; /* as the steps so far leave it; owned */
    vv_alteration *first, **last;
    varve_error *warning;
    bool adds_index;
} definer;

static varve_status add_step(definer *d, vv_alteration alteration, uint32_t position)
{
    vv_run *run = d->run;
    vv_schema *next = NULL;
    VV_TRY(vv_task_poll(run->task, run->err));
    VV_TRY(vv_run_blame(run, vv_schema_alter(d->schema, &alteration, run->now_ns, &next, run->err),
                        position));
    vv_schema_release(d->schema);
    d->schema = next;
    if (!(*d->last = vv_arena_copy(&run->arena, &alteration, sizeof alteration)))
        return vv_no_memory(run->err);
    d->last = &(*d->last)->next;
    return VARVE_OK;
}

/* ---- Columns ------------------------------------------------------------------------------ */

static bool reads_clock(const vv_expr *expr)
{
    for (uint32_t i = 0; i < expr->n_args; i++)
        if (reads_clock(expr->args[i]))
            return true;
    return expr->op == VV_OP_CALL && expr->function && expr->function->kind == VV_FUNCTION_CLOCK;
}

static varve_status read_default(vv_run *run, const vv_expr *expr, varve_column_def *def)
{
    if (reads_clock(expr)) {
        def->default_rule = VARVE_DEFAULT_NOW;
        return expr->n_args == 0 ? VARVE_OK
                                 : vv_fail_at(run->err, expr->position,
                                              "a default is a constant, or now() alone");
    }
    vv_scope scope = vv_scope_of(run, NULL, NULL, NULL);
    const vv_column column = vv_column_draft(def, 0);
    varve_value *value = &def->default_value;
    VV_TRY(vv_bind_assigned(&scope, &column, expr, &expr));
    VV_TRY(vv_evaluate(expr, &(vv_row){ .scratch = &run->arena }, value, run->err));
    varve_status st = vv_fit_assigned(column.type, &run->arena, value, run->err);
    if (st == VARVE_OK)
        st = vv_value_cast(value, column.type, value, run->err);
    return vv_run_blame(run, st, expr->position);
}

/* A column that names no metric takes that of its first index. */
static varve_status read_column(vv_run *run, const vv_sql_column *column,
                                const vv_sql_index *indexes, size_t n_indexes,
                                varve_column_def *out)
{
    *out = column->def;
    for (size_t i = 0; i < n_indexes && out->type == VARVE_VECTOR && !out->metric; i++) {
        const vv_sql_options *options = &indexes[i].options;
        const char *metric = vv_setting_given(options->items, options->n, "metric");
        if (metric && vv_name_equal(indexes[i].column.text, out->name))
            VV_TRY(vv_run_blame(run, vv_metric_read(metric, &out->metric, run->err),
                                options->position));
    }
    return column->default_expr ? read_default(run, column->default_expr, out) : VARVE_OK;
}

/* ---- Indexes ------------------------------------------------------------------------------ */

/* One that the user asked for; NULL if there is none. */
static const vv_index *asked_index(const vv_schema *schema, const char *name)
{
    const vv_index *index = NULL;
    return vv_index_find(schema, name, &index, NULL) == VARVE_OK && !index->automatic ? index
                                                                                      : NULL;
}

static varve_status change_index(definer *d, vv_index_change change, uint32_t position)
{
    const vv_index_change *kept = vv_arena_copy(&d->run->arena, &change, sizeof change);
    return kept ? add_step(d, (vv_alteration){ .index = kept }, position)
                : vv_no_memory(d->run->err);
}

/* An unnamed index has its column's name, and that of its metric too if another has taken that. */
static varve_status name_index(definer *d, const vv_sql_index *index, bool if_needed,
                               const char **out)
{
    enum { NAME_BYTES = VARVE_MAX_NAME_BYTES + sizeof "_cosine" };
    const char *given = vv_setting_given(index->options.items, index->options.n, "metric");
    const vv_index *rival = asked_index(d->schema, index->column.text);
    varve_metric metric = 0;
    *out = index->name.text ? index->name.text : index->column.text;
    if (index->name.text || !rival || !given || vv_metric_read(given, &metric, NULL) != VARVE_OK ||
        (if_needed && metric == rival->options.metric))
        return VARVE_OK;
    char *name = vv_run_alloc(d->run, NAME_BYTES, 1);
    if (!name)
        return VARVE_NOMEM;
    snprintf(name, NAME_BYTES, "%s_%s", index->column.text, vv_metric_name(metric));
    *out = name;
    return VARVE_OK;
}

static varve_status add_index(definer *d, const vv_sql_index *index, bool if_needed)
{
    const vv_sql_options *options = &index->options;
    const char *name = NULL;
    VV_TRY(name_index(d, index, if_needed, &name));
    if (if_needed && asked_index(d->schema, name))
        return VARVE_OK;
    const vv_index_change change = { VV_INDEX_ADD, name, index->column.text, options->items,
                                     options->n };
    VV_TRY(change_index(d, change, index->column.position));
    const uint32_t engine = asked_index(d->schema, name)->options.engine;
    if (vv_engine_in_use(engine) != engine)
        vv_error_set(d->warning, "the engine %s is not built in, so %s is used",
                     vv_engines[engine].name, vv_engines[vv_engine_in_use(engine)].name);
    d->adds_index = true;
    return VARVE_OK;
}

/* Follows a column's making. */
static varve_status drop_automatic_index(definer *d, const vv_sql_column *column)
{
    const vv_index_change change = { .verb = VV_INDEX_DROP, .name = column->def.name };
    return column->has_no_index ? change_index(d, change, column->position) : VARVE_OK;
}

/* ---- CREATE TABLE ------------------------------------------------------------------------- */

static varve_status read_names(vv_run *run, vv_sql_names names, const char *const **out,
                               uint32_t *n)
{
    const char **texts = vv_run_alloc(run, names.n, sizeof(const char *));
    for (size_t i = 0; texts && i < names.n; i++)
        texts[i] = names.items[i].text;
    *out = texts;
    *n = (uint32_t)names.n;
    return texts ? VARVE_OK : VARVE_NOMEM;
}

static varve_status make_schema(definer *d, const vv_sql_syntax *statement)
{
    vv_run *run = d->run;
    const vv_sql_table *t = &statement->table;
    varve_column_def *columns = vv_run_alloc(run, t->n_columns, sizeof *columns);
    varve_table_def def = { .n_columns = (uint32_t)t->n_columns,
                            .columns = columns,
                            .time = t->time.n ? t->time.items->text : NULL };
    if (!columns)
        return VARVE_NOMEM;
    for (size_t i = 0; i < t->n_columns; i++)
        VV_TRY(read_column(run, &t->columns[i], t->indexes, t->n_indexes, &columns[i]));
    VV_TRY(read_names(run, t->key, &def.key, &def.n_key));
    VV_TRY(read_names(run, t->sort_by, &def.sort_by, &def.n_sort_by));
    VV_TRY(vv_run_blame(run, vv_schema_create(statement->name.text, &def, &d->schema, run->err),
                        statement->name.position));
    for (size_t i = 0; i < t->n_columns; i++)
        VV_TRY(drop_automatic_index(d, &t->columns[i]));
    for (size_t i = 0; i < t->n_indexes; i++)
        VV_TRY(add_index(d, &t->indexes[i], false));
    const vv_alteration options = { .settings = t->options.items, .n_settings = t->options.n };
    return t->options.n ? add_step(d, options, t->options.position) : VARVE_OK;
}

varve_status vv_create_table(vv_run *run, const vv_sql_syntax *statement, varve_error *warning)
{
    definer d = { run, .last = &d.first, .warning = warning };
    varve_status st = make_schema(&d, statement);
    if (st == VARVE_OK) {
        st = vv_table_create_empty(run->db, d.schema, run->err);
        st = st == VARVE_EXISTS && statement->if_needed
                 ? VARVE_OK
                 : vv_run_blame(run, st, statement->name.position);
    }
    vv_schema_release(d.schema);
    return st;
}

/* ---- ALTER TABLE -------------------------------------------------------------------------- */

static varve_status add_column(definer *d, const vv_sql_action *action)
{
    const size_t n_indexes = action->index.column.text != NULL;
    if (action->if_needed && vv_schema_column(d->schema, action->column.def.name))
        return VARVE_OK;
    varve_column_def *def = vv_run_alloc(d->run, 1, sizeof *def);
    if (!def)
        return VARVE_NOMEM;
    VV_TRY(read_column(d->run, &action->column, &action->index, n_indexes, def));
    VV_TRY(add_step(d, (vv_alteration){ .add = def }, action->column.position));
    VV_TRY(drop_automatic_index(d, &action->column));
    return n_indexes ? add_index(d, &action->index, false) : VARVE_OK;
}

static varve_status take_action(definer *d, const vv_sql_action *a)
{
    const vv_sql_name name = a->name;
    const vv_index *index = NULL;
    switch (a->kind) {
    case VV_ACTION_ADD_COLUMN: return add_column(d, a);
    case VV_ACTION_ADD_INDEX: return add_index(d, &a->index, a->if_needed);
    case VV_ACTION_DROP_COLUMN:
        if (a->if_needed && !vv_schema_column(d->schema, name.text))
            return VARVE_OK;
        return add_step(d, (vv_alteration){ .drop = name.text }, name.position);
    case VV_ACTION_DROP_INDEX:
        if (a->if_needed && vv_index_find(d->schema, name.text, &index, NULL) != VARVE_OK)
            return VARVE_OK;
        return change_index(d, (vv_index_change){ VV_INDEX_DROP, .name = name.text },
                            name.position);
    case VV_ACTION_RENAME_COLUMN:
        return add_step(d, (vv_alteration){ .rename = name.text, .new_name = a->new_name.text },
                        name.position);
    default:
        return add_step(d,
                        (vv_alteration){ .settings = a->options.items, .n_settings = a->options.n },
                        a->options.position);
    }
}

/* DROP INDEX names no table. */
static varve_status find_owner(vv_run *run, vv_sql_name index_name, vv_table **out)
{
    vv_manifest *manifest = NULL;
    VV_TRY(vv_db_manifest(run->db, &manifest, run->err));
    varve_status st =
        vv_fail(run->err, VARVE_NOT_FOUND, "there is no index \"%s\"", index_name.text);
    for (size_t i = 0; i < manifest->n_tables && (st == VARVE_OK || st == VARVE_NOT_FOUND); i++) {
        const vv_schema *schema = manifest->tables[i].schema;
        const vv_index *index = NULL;
        if (vv_index_find(schema, index_name.text, &index, NULL) != VARVE_OK)
            continue;
        st = st == VARVE_OK ? vv_fail(run->err, VARVE_INVALID,
                                      "several tables have an index \"%s\"; use ALTER TABLE ... "
                                      "DROP VECTOR INDEX",
                                      index_name.text)
                            : vv_table_find(run->db, schema->name, out, run->err);
    }
    vv_manifest_release(manifest);
    return vv_run_blame(run, st, index_name.position);
}

/* An index stands even if its graphs are not all built: rows that have none are scanned. */
static varve_status alter(definer *d, vv_table *table, const vv_sql_syntax *statement)
{
    vv_run *run = d->run;
    for (size_t i = 0; i < statement->n_actions; i++)
        VV_TRY(take_action(d, &statement->actions[i]));
    if (d->first)
        VV_TRY(vv_table_alter(table, d->first, run->err));
    const vv_index_job job = { VV_INDEXER_COMPACTION, .threads = run->db->threads,
                               .task = run->task };
    if (d->adds_index && vv_graphs_tend(table, &job, d->warning) != VARVE_OK)
        vv_error_prefix(d->warning, "the index stands, but some of its graphs are not built yet");
    return VARVE_OK;
}

varve_status vv_alter_table(vv_run *run, const vv_sql_syntax *statement, varve_error *warning)
{
    const vv_sql_name name = statement->name;
    const bool may_be_missing = name.text ? statement->if_needed : statement->actions->if_needed;
    vv_table *table = NULL;
    vv_snapshot *snapshot = NULL;
    VV_TRY(vv_db_check_writable(run->db, run->err));
    varve_status st = name.text ? vv_run_table(run, name.text, name.position, &table)
                                : find_owner(run, statement->actions->name, &table);
    if (st != VARVE_OK)
        return st == VARVE_NOT_FOUND && may_be_missing ? VARVE_OK : st;
    VV_TRY(vv_table_snapshot(table, &snapshot, run->err));
    definer d = { run, vv_schema_retain(snapshot->schema), .last = &d.first, .warning = warning };
    vv_snapshot_release(snapshot);
    st = alter(&d, table, statement);
    vv_schema_release(d.schema);
    return st;
}

varve_status vv_drop_table(vv_run *run, const vv_sql_syntax *statement)
{
    vv_table *table = NULL;
    varve_status st = vv_run_table(run, statement->name.text, statement->name.position, &table);
    if (st == VARVE_OK)
        st = vv_table_drop(table, run->err);
    return st == VARVE_NOT_FOUND && statement->if_needed ? VARVE_OK : st;
}

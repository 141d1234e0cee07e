/* INSERT, UPDATE and DELETE. Each holds the table's other writers back, and reads the snapshot that
 * its write starts from, so it never sees its own changes and never loses another's. */
#include "base/name.h"
#include "base/task.h"
#include "host/query/change.h"
#include "host/query/filter/coerce.h"
#include "host/query/filter/convert.h"
#include "host/query/filter/interval.h"
#include "host/sql/command/command.h"
#include "store/embed.h"

/* A write must be told its size before its first row. So rows wait until they are all there, or are
 * too many for the log anyway. */
enum { WAITING_BYTES = 32 << 20 };

typedef struct writer {
    vv_run *run;
    vv_write write;
    const vv_schema *schema;
    varve_value *row;
    size_t *sources; /* for each column, 1 + the place of what it is given; 0 if it is left out */
    bool embeds;     /* the row's vector is to be made from its text */
    vv_arena scratch;

    bool is_planned;
    vv_arena waiting;
    vv_buffer waiting_rows; /* of pointers into that */
} writer;

/* ---- Values ------------------------------------------------------------------------------- */

varve_status vv_bind_assigned(vv_scope *scope, const vv_column *column, const vv_expr *expr,
                              const vv_expr **out)
{
    VV_TRY(vv_scope_bind(scope, expr, out));
    if (column->type.id != VARVE_FLOAT32 || (*out)->op != VV_OP_LITERAL)
        return VARVE_OK;
    return vv_expr_convert(out, column->type, &scope->run->arena, scope->run->err);
}

varve_status vv_fit_assigned(vv_type type, vv_arena *scratch, varve_value *value, varve_error *err)
{
    const bool converts = type.id == VARVE_VECTOR || value->type == VV_INTERVAL ||
                          (type.id == VARVE_TIMESTAMP && value->type == VARVE_TIMESTAMP);
    return converts ? vv_convert(value, type, scratch, value, err) : VARVE_OK;
}

/* `given` is a NULL pointer for the default. */
static varve_status assign(writer *w, size_t index, varve_value *given, uint32_t position)
{
    const vv_column *column = &w->schema->columns[index];
    varve_error *err = w->run->err;
    if (column == w->schema->text.vector) {
        w->embeds = !given;
        if (w->embeds)
            return VARVE_OK;
    }
    varve_status st = given ? vv_fit_assigned(column->type, &w->scratch, given, err) : VARVE_OK;
    if (st == VARVE_INVALID)
        vv_error_prefix(err, "column \"%s\"", column->name);
    if (st == VARVE_OK)
        st = vv_column_accept(column, given, w->run->now_ns, &w->row[index], err);
    return vv_run_blame(w->run, st, position);
}

static bool says_default(const vv_expr *expr)
{
    return expr->op == VV_OP_COLUMN && !expr->quote && !expr->table &&
           vv_name_equal(expr->name, "default");
}

/* `expr` is bound, or NULL for the default. */
static varve_status assign_computed(writer *w, size_t index, const vv_expr *expr, const vv_row *row,
                                    uint32_t position)
{
    varve_value value;
    if (expr)
        VV_TRY(vv_evaluate(expr, row, &value, w->run->err));
    return assign(w, index, expr ? &value : NULL, expr ? expr->position : position);
}

/* ---- Rows --------------------------------------------------------------------------------- */

static varve_status put_waiting(writer *w, bool is_all)
{
    varve_value **rows = w->waiting_rows.data;
    const size_t n = w->waiting_rows.bytes / sizeof(varve_value *);
    w->is_planned = true;
    VV_TRY(vv_write_plan(&w->write, is_all ? n : SIZE_MAX, 0, w->run->err));
    for (size_t i = 0; i < n; i++)
        VV_TRY(vv_write_put(&w->write, rows[i], w->run->err));
    vv_arena_free(&w->waiting);
    return VARVE_OK;
}

static varve_status put_row(writer *w)
{
    const size_t n = w->schema->n_columns;
    if (w->is_planned)
        return vv_write_put(&w->write, w->row, w->run->err);
    void *room = vv_arena_alloc(&w->waiting, vv_values_bytes(w->row, n), 1);
    if (!room)
        return vv_no_memory(w->run->err);
    const varve_value *copy = vv_values_copy(w->row, n, room);
    VV_TRY(vv_buffer_append(&w->waiting_rows, &copy, sizeof(varve_value *), w->run->err));
    return vv_arena_bytes(&w->waiting) > WAITING_BYTES ? put_waiting(w, false) : VARVE_OK;
}

static varve_status embed_row(writer *w)
{
    const vv_column *column = w->schema->text.vector;
    const varve_value *text = &w->row[vv_column_index(w->schema, w->schema->text.column)];
    const bool has_text = text->type != VARVE_NULL;
    float *floats = vv_arena_alloc(&w->scratch, column->type.dims, sizeof *floats);
    if (!floats)
        return vv_no_memory(w->run->err);
    VV_TRY(vv_task_poll(w->run->task, w->run->err));
    VV_TRY(vv_embed(w->schema, VARVE_TEXT_DOCUMENT, text, has_text, NULL, floats, w->run->err));
    const varve_value vector = has_text ? vv_vector(floats, column->type.dims) : vv_null();
    return vv_column_accept(column, &vector, w->run->now_ns,
                            &w->row[vv_column_index(w->schema, column)], w->run->err);
}

static varve_status end_row(writer *w)
{
    if (w->embeds)
        VV_TRY(embed_row(w));
    VV_TRY(put_row(w));
    vv_arena_reset(&w->scratch);
    return vv_run_tick(w->run);
}

static varve_status name_column(writer *w, vv_sql_name name, size_t place, const vv_column **out)
{
    VV_TRY(vv_run_blame(w->run, vv_schema_find(w->schema, name.text, out, w->run->err),
                        name.position));
    size_t *source = &w->sources[vv_column_index(w->schema, *out)];
    if (*source)
        return vv_fail_at(w->run->err, name.position, "column \"%s\" is given twice", (*out)->name);
    *source = place + 1;
    return VARVE_OK;
}

/* ---- INSERT ------------------------------------------------------------------------------- */

/* With no names, the values are for all the columns that are not hidden. */
static varve_status match_columns(writer *w, vv_sql_names names, size_t n_values, uint32_t position)
{
    const vv_column *column = NULL;
    size_t n = names.n;
    for (size_t i = 0; i < names.n; i++)
        VV_TRY(name_column(w, names.items[i], i, &column));
    for (size_t i = 0; names.n == 0 && i < w->schema->n_columns; i++)
        w->sources[i] = w->schema->columns[i].hidden ? 0 : ++n;
    if (n == n_values)
        return VARVE_OK;
    return vv_fail_at(w->run->err, position, "expected %zu value%s, found %zu", n,
                      n == 1 ? "" : "s", n_values);
}

/* Unlike a query's, the values of one column need have no type in common. */
static varve_status insert_values(writer *w, vv_sql_names names, const vv_expr *rows)
{
    vv_scope scope = vv_scope_of(w->run, NULL, NULL, NULL);
    const vv_row nothing = { .scratch = &w->scratch };
    VV_TRY(match_columns(w, names, rows->args[0]->n_args, rows->args[0]->position));
    for (uint32_t r = 0; r < rows->n_args; r++) {
        const vv_expr *row = rows->args[r];
        for (size_t i = 0; i < w->schema->n_columns; i++) {
            const vv_expr *given = w->sources[i] ? row->args[w->sources[i] - 1] : NULL;
            const vv_expr *bound = NULL;
            if (given && !says_default(given))
                VV_TRY(vv_bind_assigned(&scope, &w->schema->columns[i], given, &bound));
            VV_TRY(assign_computed(w, i, bound, &nothing, row->position));
        }
        VV_TRY(end_row(w));
    }
    return VARVE_OK;
}

static varve_status insert(writer *w, const vv_sql_syntax *statement)
{
    const vv_sql_query *query = &statement->query;
    if (query->source.kind == VV_SOURCE_VALUES && !query->n_orders && !query->limit &&
        !query->offset)
        return insert_values(w, statement->names, query->source.call);
    vv_relation from;
    VV_TRY(vv_plan_query(w->run, NULL, query, &from));
    VV_TRY(match_columns(w, statement->names, from.schema->n_columns, query->position));
    for (const vv_row *row = NULL;;) {
        VV_TRY(vv_stage_next(from.stage, &row));
        if (!row)
            return VARVE_OK;
        for (size_t i = 0; i < w->schema->n_columns; i++) {
            varve_value value;
            if (w->sources[i])
                VV_TRY(row->read(row, (uint32_t)w->sources[i] - 1, &value, w->run->err));
            VV_TRY(assign(w, i, w->sources[i] ? &value : NULL, query->position));
        }
        VV_TRY(end_row(w));
    }
}

/* ---- UPDATE and DELETE -------------------------------------------------------------------- */

/* A constant that does not fit is a fault even if no row matches. */
static varve_status bind_assignments(writer *w, vv_scope *scope, const vv_sql_query *query,
                                     const vv_expr **values)
{
    for (size_t i = 0; i < query->n_items; i++) {
        const vv_sql_item *item = &query->items[i];
        const vv_column *column = NULL;
        VV_TRY(name_column(w, item->name, i, &column));
        if (vv_column_position(w->schema->key, w->schema->n_key, column) < w->schema->n_key)
            return vv_fail_at(w->run->err, item->name.position,
                              "key column \"%s\" cannot be updated", column->name);
        if (!says_default(item->expr))
            VV_TRY(vv_bind_assigned(scope, column, item->expr, &values[i]));
        if (!values[i] || !values[i]->reads_row)
            VV_TRY(assign_computed(w, vv_column_index(w->schema, column), values[i],
                                   &(vv_row){ .scratch = &w->scratch }, item->name.position));
    }
    return VARVE_OK;
}

static varve_status update_row(writer *w, const vv_expr **values, const vv_row *row)
{
    const vv_batch *batch = row->source; /* the rows come from a scan */
    for (uint32_t i = 0; i < w->schema->n_columns; i++) {
        if (w->sources[i]) {
            VV_TRY(assign_computed(w, i, values[w->sources[i] - 1], row, 0));
        } else if (!w->embeds || &w->schema->columns[i] != w->schema->text.vector) {
            VV_TRY(vv_check_has_original(&batch->parties[i], row->number, w->run->err));
            VV_TRY(row->read(row, i, &w->row[i], w->run->err));
        }
    }
    return end_row(w);
}

static varve_status update(writer *w, vv_scope *scope, const vv_sql_query *query,
                           const vv_expr *where)
{
    const vv_expr **values = vv_run_alloc(w->run, query->n_items, sizeof(const vv_expr *));
    vv_stage *scan = vv_scan_stage(w->run, w->write.snapshot, where, false);
    if (!values || !scan)
        return VARVE_NOMEM;
    VV_TRY(bind_assignments(w, scope, query, values));
    const vv_text_link *link = &w->schema->text;
    if (link->column && !w->sources[vv_column_index(w->schema, link->vector)])
        w->embeds = w->sources[vv_column_index(w->schema, link->column)] != 0;
    for (const vv_row *row = NULL;;) {
        VV_TRY(vv_stage_next(scan, &row));
        if (!row)
            return VARVE_OK;
        VV_TRY(update_row(w, values, row));
    }
}

/* No search serves a WHERE here: a row that is changed or spared must be so for certain. */
static varve_status change(writer *w, const vv_sql_syntax *statement)
{
    vv_run *run = w->run;
    const vv_sql_query *query = &statement->query;
    vv_scope scope = vv_scope_of(run, w->schema, query->source.alias, NULL);
    const vv_expr *where = NULL;
    const vv_condition *condition = NULL;
    w->row = vv_run_alloc(run, w->schema->n_columns, sizeof *w->row);
    w->sources = vv_run_alloc(run, w->schema->n_columns, sizeof *w->sources);
    if (!w->row || !w->sources)
        return VARVE_NOMEM;
    VV_TRY(vv_run_adopt(run, w->write.table, w->write.snapshot));
    if (statement->kind == VV_SQL_INSERT)
        return insert(w, statement);
    VV_TRY(vv_scope_condition(&scope, query->where, &where));
    if (statement->kind == VV_SQL_UPDATE)
        return update(w, &scope, query, where);
    w->is_planned = true;
    VV_TRY(vv_run_condition(run, w->schema, where, NULL, &condition));
    return vv_change_where(&w->write, condition, NULL, &run->arena, run->err);
}

varve_status vv_change_rows(vv_run *run, const vv_sql_syntax *statement, uint64_t *n_changed)
{
    varve_error *err = run->err;
    writer w = { .run = run };
    vv_table *table = NULL;
    VV_TRY(vv_run_table(run, statement->name.text, statement->name.position, &table));
    VV_TRY(vv_write_begin(table, &w.write, err));
    w.schema = w.write.snapshot->schema;
    varve_status st = change(&w, statement);
    if (st == VARVE_OK && !w.is_planned)
        st = put_waiting(&w, true);
    if (st == VARVE_OK)
        st = vv_run_pause(run);
    vv_arena_free(&w.scratch);
    vv_arena_free(&w.waiting);
    vv_buffer_free(&w.waiting_rows);
    vv_run_end(run);
    VV_TRY(vv_write_end(&w.write, st, err));
    *n_changed = w.write.n_puts + w.write.n_deletes;
    return VARVE_OK;
}

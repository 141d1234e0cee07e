#include "host/sql/statement.h"

#include "base/memory.h"
#include "base/task.h"
#include "host/query/filter/condition.h"
#include "host/query/filter/convert.h"
#include "host/query/filter/interval.h"
#include "host/sql/command/command.h"
#include "host/sql/command/procedure.h"
#include "host/sql/parse/grammar.h"

enum { BATCH_BYTES = 4 << 20 };

/* ---- Preparing ---------------------------------------------------------------------------- */

static varve_status parse(varve_statement *s, const char *text, size_t length, varve_error *err)
{
    if (length > VARVE_MAX_SQL_BYTES)
        return vv_fail(err, VARVE_INVALID, "the statement is longer than the limit of %d MiB",
                       VARVE_MAX_SQL_BYTES >> 20);
    if (memchr(text, '\0', length))
        return vv_fail(err, VARVE_INVALID, "the statement holds a zero byte");
    char *terminated = vv_copy(text, length);
    if (!terminated)
        return vv_no_memory(err);
    const varve_status st = vv_parse_statement(terminated, &s->arena, &s->syntax, err);
    vv_free(terminated);
    return st;
}

varve_status vv_statement_prepare(varve_connection *connection, const char *text, size_t length,
                                  varve_statement **out, varve_error *err)
{
    varve_statement *s = vv_alloc_zeroed(1, sizeof *s);
    const varve_status st = s ? parse(s, text, length, err) : vv_no_memory(err);
    if (st != VARVE_OK) {
        vv_statement_free(s);
        return st;
    }
    s->connection = connection;
    *out = s;
    return VARVE_OK;
}

bool vv_statement_writes(const varve_statement *s)
{
    if (s->syntax.kind != VV_SQL_QUERY)
        return s->syntax.kind != VV_SQL_NOTHING && s->syntax.kind != VV_SQL_SET;
    const vv_expr *call = vv_lone_call(&s->syntax.query);
    return call && !s->syntax.explain && vv_procedure_find(call->name)->writes;
}

varve_status vv_statement_bind(varve_statement *s, const varve_value *values, size_t n,
                               varve_error *err)
{
    vv_statement_reset(s);
    s->parameters.bytes = 0;
    VV_TRY(vv_check_parameters(s->syntax.n_parameters, values, n, err));
    if (s->syntax.n_parameters == 0)
        return VARVE_OK;
    const size_t bytes = vv_values_bytes(values, n);
    VV_TRY(vv_buffer_reserve(&s->parameters, bytes, err));
    vv_values_copy(values, n, s->parameters.data);
    s->parameters.bytes = bytes;
    return VARVE_OK;
}

void vv_statement_reset(varve_statement *s)
{
    vv_run_end(&s->run);
    s->state = VV_RUN_IDLE;
}

void vv_statement_free(varve_statement *s)
{
    if (!s)
        return;
    vv_run_end(&s->run);
    vv_arena_free(&s->run.arena);
    vv_arena_free(&s->arena);
    vv_buffer_free(&s->parameters);
    vv_free(s);
}

/* ---- Handing rows over -------------------------------------------------------------------- */

/* Reads the next row as the host's types, or finds that the run is over. */
static varve_status advance(varve_statement *s)
{
    const vv_row *row = NULL;
    VV_TRY(vv_stage_next(s->rows.stage, &row));
    s->state = row ? VV_RUN_GOING : VV_RUN_OVER;
    for (uint32_t i = 0; row && i < s->rows.schema->n_columns; i++) {
        varve_value *value = &s->row[i];
        VV_TRY(row->read(row, i, value, s->run.err));
        if (value->type == s->fields[i].type.id && value->type != VARVE_TIMESTAMP)
            continue;
        const varve_status st =
            vv_convert(value, s->fields[i].type, row->scratch, value, s->run.err);
        if (st != VARVE_OK)
            return vv_fail_in(s->run.err, st, "column \"%s\"", s->fields[i].name);
    }
    return VARVE_OK;
}

/* Whether the next row's vectors are of the lengths that the fields have, which they then get. */
static bool take_lengths(varve_statement *s)
{
    bool same = true;
    for (size_t i = 0; i < s->rows.schema->n_columns; i++) {
        if (s->row[i].type == VARVE_VECTOR) {
            same &= s->fields[i].type.dims == s->row[i].length;
            s->fields[i].type.dims = (uint32_t)s->row[i].length;
        }
    }
    return same;
}

static varve_status fill(varve_statement *s, size_t max_rows, varve_result *result)
{
    size_t bytes = 0;
    for (size_t n = 0; s->state == VV_RUN_GOING && n < max_rows && bytes < BATCH_BYTES; n++) {
        if (!take_lengths(s))
            break;
        VV_TRY(vv_result_append(result, s->row, s->run.err));
        for (size_t i = 0; i < result->n_columns; i++)
            bytes += sizeof(uint64_t) + vv_value_bytes(&s->row[i]) +
                     (s->row[i].type ? 0 : vv_type_bytes(s->fields[i].type));
        VV_TRY(advance(s));
    }
    return VARVE_OK;
}

static varve_status fetch(varve_statement *s, size_t max_rows, varve_result **out)
{
    varve_result *result = NULL;
    (void)take_lengths(s);
    VV_TRY(vv_result_create(s->fields, s->rows.schema->n_columns, &result, s->run.err));
    return vv_result_seal(result, fill(s, max_rows, result), out);
}

/* ---- Running ------------------------------------------------------------------------------ */

/* Hidden columns come last, and are left out as * would leave them. */
static varve_status plan_call(varve_statement *s, const vv_expr *call)
{
    VV_TRY(vv_procedure_call(&s->run, NULL, call, !s->syntax.explain, &s->rows));
    vv_schema *shown = vv_arena_copy(&s->run.arena, s->rows.schema, sizeof *shown);
    if (!shown)
        return vv_no_memory(s->run.err);
    while (shown->columns[shown->n_columns - 1].hidden)
        shown->n_columns--;
    s->rows.schema = shown;
    return VARVE_OK;
}

static varve_status plan(varve_statement *s)
{
    vv_run *run = &s->run;
    const vv_sql_query *query = &s->syntax.query;
    const vv_expr *call = vv_lone_call(query);
    VV_TRY(call ? plan_call(s, call) : vv_plan_query(run, NULL, query, &s->rows));
    if (!s->syntax.explain)
        return VARVE_OK;
    varve_result *steps = NULL;
    VV_TRY(vv_explain(s->rows.stage, s->rows.schema->n_columns, &steps));
    return vv_plan_result(run, steps, &s->rows);
}

static varve_status start_query(varve_statement *s)
{
    VV_TRY(plan(s));
    const vv_schema *schema = s->rows.schema;
    s->fields = vv_run_alloc(&s->run, schema->n_columns, sizeof *s->fields);
    s->row = vv_run_alloc(&s->run, schema->n_columns, sizeof *s->row);
    if (!s->fields || !s->row)
        return VARVE_NOMEM;
    for (size_t i = 0; i < schema->n_columns; i++) {
        const vv_column *column = &schema->columns[i];
        const bool is_text = column->type.id == VARVE_NULL || column->type.id == VV_INTERVAL;
        s->fields[i] =
            (vv_field){ column->name, is_text ? (vv_type){ .id = VARVE_STRING } : column->type };
    }
    return advance(s);
}

static varve_status start(varve_statement *s)
{
    vv_run *run = &s->run;
    varve_connection *connection = s->connection;
    run->db = connection->db;
    run->workspaces = connection->workspaces;
    run->variables = connection->variables;
    run->parameters = s->parameters.data;
    run->now_ns = vv_db_now_ns(connection->db);
    run->analyzes = s->syntax.explain == VV_EXPLAIN_ANALYZE;
    s->n_changed = 0;
    s->warning.message[0] = '\0';
    if (s->parameters.bytes == 0)
        VV_TRY(vv_check_parameters(s->syntax.n_parameters, NULL, 0, run->err));
    if (vv_sql_changes_rows(s->syntax.kind))
        return vv_change_rows(run, &s->syntax, &s->n_changed);
    switch (s->syntax.kind) {
    case VV_SQL_QUERY: return start_query(s);
    case VV_SQL_SET: return vv_variable_set(&connection->variables, &s->syntax, run->err);
    case VV_SQL_CREATE_TABLE: return vv_create_table(run, &s->syntax, &s->warning);
    case VV_SQL_ALTER_TABLE: return vv_alter_table(run, &s->syntax, &s->warning);
    case VV_SQL_DROP_TABLE: return vv_drop_table(run, &s->syntax);
    default: return VARVE_OK;
    }
}

varve_status vv_statement_step(varve_statement *s, size_t max_rows, const varve_task *task,
                               varve_result **out, varve_error *err)
{
    *out = NULL;
    if (s->state == VV_RUN_OVER) {
        s->state = VV_RUN_IDLE;
        return VARVE_OK;
    }
    s->run.task = task;
    s->run.err = err;
    varve_status st = vv_task_poll(task, err);
    if (st == VARVE_OK && s->state == VV_RUN_IDLE)
        st = start(s);
    if (st == VARVE_OK && s->state != VV_RUN_IDLE)
        st = fetch(s, max_rows, out);
    if (st != VARVE_OK)
        s->state = VV_RUN_IDLE;
    if (s->state != VV_RUN_GOING)
        vv_run_end(&s->run);
    vv_cache_end_visit(&s->connection->db->cache);
    return st;
}

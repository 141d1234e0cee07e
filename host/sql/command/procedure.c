/* Finding and calling procedures, and those that describe the database. */
#include "host/sql/command/procedure.h"

#include <inttypes.h>

#include "base/name.h"
#include "codecs/json_text.h"
#include "host/query/admin/admin.h"
#include "host/query/filter/convert.h"
#include "host/query/filter/interval.h"
#include "host/sql/command/command.h"
#include "store/schema_wire.h"

enum { COLUMNS, BATCHES, SETTINGS, TIERS, INDEXES, GRAPHS };

static const vv_procedure *procedure_at(size_t index);

/* ---- Reports ------------------------------------------------------------------------------ */

static varve_status tables(const vv_procedure_args *args, varve_result **out)
{
    return vv_describe_tables(args->run->db, out, args->run->err);
}

static varve_status describe(const vv_procedure_args *args, varve_result **out)
{
    static vv_describe_fn *const by_variant[] = { vv_describe_columns,  vv_describe_batches,
                                                  vv_describe_settings, vv_describe_tiers,
                                                  vv_describe_indexes,  vv_describe_graphs };
    vv_table *table = NULL;
    VV_TRY(vv_table_find(args->run->db, args->name, &table, args->run->err));
    return by_variant[args->variant](table, out, args->run->err);
}

static varve_status variables(const vv_procedure_args *args, varve_result **out)
{
    return vv_variables_show(&args->run->variables, args->name, out, args->run->err);
}

static varve_status functions(const vv_procedure_args *args, varve_result **out)
{
    static const vv_field fields[] = { VV_TEXT_FIELD("function"), VV_TEXT_FIELD("kind") };
    varve_error *err = args->run->err;
    const vv_function *f = NULL;
    const vv_procedure *p = NULL;
    varve_result *result = NULL;
    varve_status st = vv_result_create(fields, VV_COUNT(fields), &result, err);
    for (size_t i = 0; st == VARVE_OK && (f = vv_function_at(i)); i++) {
        const char *kind = f->kind == VV_FUNCTION_AGGREGATE ? "aggregate" : "scalar";
        if (!vv_function_is_operator(f))
            st = vv_result_append(result, (varve_value[]){ vv_string(f->name), vv_string(kind) },
                                  err);
    }
    for (size_t i = 0; st == VARVE_OK && (p = procedure_at(i)); i++)
        st =
            vv_result_append(result, (varve_value[]){ vv_string(p->name), vv_string("rows") }, err);
    return vv_result_seal(result, st, out);
}

/* One row of one column. */
static varve_status give_text(const char *name, const vv_buffer *text, varve_result **out,
                              varve_error *err)
{
    const varve_value value = vv_text(text->data, text->bytes);
    varve_result *result = NULL;
    VV_TRY(vv_result_create(&(vv_field)VV_TEXT_FIELD(name), 1, &result, err));
    return vv_result_seal(result, vv_result_append(result, &value, err), out);
}

static varve_status definition(const vv_procedure_args *args, varve_result **out)
{
    varve_error *err = args->run->err;
    vv_snapshot *snapshot = NULL;
    vv_buffer text = { 0 };
    VV_TRY(vv_db_snapshot(args->run->db, args->name, &snapshot, err));
    varve_status st = vv_write_definition(snapshot->schema, &text, err);
    if (st == VARVE_OK)
        st = give_text("statement", &text, out, err);
    vv_buffer_free(&text);
    vv_snapshot_release(snapshot);
    return st;
}

/* An array of an object a row. The report has nothing but text and finite numbers. */
static void put_json(vv_writer *w, const varve_result *rows)
{
    vv_put_text(w, "[");
    for (size_t row = 0; row < rows->n_rows; row++) {
        for (size_t i = 0; i < rows->n_columns; i++) {
            const varve_value value = vv_array_value(&rows->views[i], row);
            vv_put_text(w, i ? ",\"" : row ? ",{\"" : "{\"");
            vv_put_text(w, rows->views[i].name);
            vv_put_text(w, value.type == VARVE_NULL ? "\":null" : "\":");
            if (value.type == VARVE_STRING)
                vv_put_json_string(w, value.as.text, value.length, false);
            else
                vv_put_formatted(w, &value);
        }
        vv_put_text(w, "}");
    }
    vv_put_text(w, "]");
}

static varve_status as_json(const vv_procedure_args *args, varve_result **out)
{
    varve_result *rows = NULL;
    vv_writer w = { 0 };
    VV_TRY(describe(args, &rows));
    put_json(&w, rows);
    varve_status st = vv_writer_status(&w, args->run->err);
    if (st == VARVE_OK)
        st = give_text("stats", &w.buffer, out, args->run->err);
    vv_buffer_free(&w.buffer);
    vv_result_free(rows);
    return st;
}

static const vv_procedure reading[] = {
    { "varve_search", "table, query, k [, exactness [, ef_search]]", 3, 5,
      .plan = vv_plan_search_call },
    { "varve_tables", "", 0, 0, .report = tables },
    { "varve_functions", "", 0, 0, .report = functions },
    { "varve_variables", "[name]", 0, 1, .report = variables },
    { "varve_definition", "table", 1, 1, .report = definition },
    { "varve_columns", "table", 1, 1, .report = describe, .variant = COLUMNS },
    { "varve_batches", "table", 1, 1, .report = describe, .variant = BATCHES },
    { "varve_settings", "table", 1, 1, .report = describe, .variant = SETTINGS },
    { "varve_indexes", "table", 1, 1, .report = describe, .variant = INDEXES },
    { "varve_graphs", "table", 1, 1, .report = describe, .variant = GRAPHS },
    { "varve_tier_report", "table", 1, 1, .report = describe, .variant = TIERS },
    { "varve_tier_stats", "table", 1, 1, .report = as_json, .variant = TIERS },
};

/* ---- Finding ------------------------------------------------------------------------------ */

static const vv_procedure *procedure_at(size_t index)
{
    const vv_procedure *p = index < VV_COUNT(reading)
                                ? &reading[index]
                                : &vv_upkeep_procedures[index - VV_COUNT(reading)];
    return p->name ? p : NULL;
}

const vv_procedure *vv_procedure_find(const char *name)
{
    const vv_procedure *p = NULL;
    for (size_t i = 0; (p = procedure_at(i)) && !vv_name_equal(p->name, name);)
        i++;
    return p;
}

const vv_expr *vv_lone_call(const vv_sql_query *q)
{
    if (q->n_items != 1 || q->distinct || q->where || q->groups || q->having || q->n_orders ||
        q->limit || q->offset || q->source.columns.n)
        return NULL;
    const vv_expr *call = q->items->expr;
    if (q->source.kind != (call ? VV_SOURCE_NONE : VV_SOURCE_CALL))
        return NULL;
    call = call ? call : q->source.call;
    return call->op == VV_OP_CALL && !call->function && vv_procedure_find(call->name) ? call : NULL;
}

/* ---- Calling ------------------------------------------------------------------------------ */

varve_status vv_argument_text(const vv_procedure_args *args, size_t index, const char *what,
                              const char **out)
{
    const varve_value *value = &args->values[index];
    if (value->type != VARVE_STRING || (value->length && memchr(value->as.text, 0, value->length)))
        return vv_fail(args->run->err, VARVE_INVALID, "expected %s as a string, found %s", what,
                       vv_value_show(value).text);
    *out = vv_arena_copy(&args->run->arena, value->as.text, value->length);
    return *out ? VARVE_OK : vv_no_memory(args->run->err);
}

varve_status vv_argument_count(const vv_procedure_args *args, size_t index, const char *what,
                               uint64_t least, uint64_t most, uint64_t *out)
{
    varve_value count;
    if (vv_value_cast(&args->values[index], (vv_type){ .id = VARVE_UINT64 }, &count, NULL) !=
            VARVE_OK ||
        count.type == VARVE_NULL || count.as.u < least || count.as.u > most)
        return vv_fail(args->run->err, VARVE_INVALID,
                       "expected %s from %" PRIu64 " to %" PRIu64 ", found %s", what, least, most,
                       vv_value_show(&args->values[index]).text);
    *out = count.as.u;
    return VARVE_OK;
}

/* The first is a name, so it may go without quotes. */
static varve_status read_arguments(const vv_scope *outer, const vv_expr *call,
                                   vv_procedure_args *args)
{
    vv_run *run = args->run;
    for (; args->n < call->n_args; args->n++) {
        const vv_expr *arg = call->args[args->n];
        varve_value *value = &args->values[args->n];
        if (args->n == 0 && arg->op == VV_OP_COLUMN && !arg->table)
            *value = vv_string(arg->name);
        else
            VV_TRY(vv_constant(run, outer, arg, value));
        if (value->type == VV_INTERVAL)
            VV_TRY(vv_convert_to_text(value, &run->arena, value, run->err));
    }
    const varve_status st = args->n ? vv_argument_text(args, 0, "a name", &args->name) : VARVE_OK;
    return vv_run_blame(run, st, call->position);
}

static varve_status check_call(const vv_procedure *p, const vv_expr *call, bool may_write,
                               varve_error *err)
{
    if (!p) {
        vv_suggestion suggestion = { .wanted = call->name };
        for (size_t i = 0; (p = procedure_at(i)); i++)
            vv_suggestion_offer(&suggestion, p->name);
        vv_suggestion_explain(&suggestion, "table function", err);
        return vv_failed_at(err, call->position);
    }
    if (call->n_args < p->least || call->n_args > p->most)
        return vv_fail_at(err, call->position, "expected %s(%s), found %u argument%s", p->name,
                          p->arguments, call->n_args, call->n_args == 1 ? "" : "s");
    if (p->writes && !may_write)
        return vv_fail_at(err, call->position,
                          "%s() changes the table, so it must be a statement of its own", p->name);
    return VARVE_OK;
}

varve_status vv_procedure_call(vv_run *run, const vv_scope *outer, const vv_expr *call,
                               bool may_write, vv_relation *out)
{
    const vv_procedure *p = vv_procedure_find(call->name);
    VV_TRY(check_call(p, call, may_write, run->err));
    vv_procedure_args args = { run, .variant = p->variant };
    VV_TRY(read_arguments(outer, call, &args));
    if (p->plan)
        return vv_run_blame(run, p->plan(&args, out), call->position);
    varve_result *result = NULL;
    VV_TRY(vv_run_blame(run, p->report(&args, &result), call->position));
    return vv_plan_result(run, result, out);
}

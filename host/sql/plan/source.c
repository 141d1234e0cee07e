/* What stands after FROM. */
#include <stdio.h>

#include "host/query/filter/coerce.h"
#include "host/sql/command/procedure.h"
#include "host/sql/plan/plan.h"

vv_schema *vv_plan_schema(vv_run *run, size_t n)
{
    vv_schema *schema = vv_run_alloc(run, 1, sizeof *schema);
    if (!schema || !(schema->columns = vv_run_alloc(run, n, sizeof(vv_column))))
        return NULL;
    schema->name = "";
    schema->n_columns = n;
    return schema;
}

varve_status vv_plan_result(vv_run *run, varve_result *result, vv_relation *out)
{
    vv_stage *stage = vv_result_stage(run, result);
    vv_schema *schema = stage ? vv_plan_schema(run, result->n_columns) : NULL;
    if (!schema)
        return VARVE_NOMEM;
    for (size_t i = 0; i < schema->n_columns; i++)
        schema->columns[i] = (vv_column){ result->views[i].name, .type = result->arrays[i].type };
    *out = (vv_relation){ stage, schema, NULL };
    return VARVE_OK;
}

/* Gives each column of a table of expressions one type, which goes into the schema. */
static varve_status unify_columns(vv_run *run, const vv_expr **cells, size_t n_rows,
                                  vv_schema *schema)
{
    const size_t width = schema->n_columns;
    for (size_t i = 0; i < width; i++)
        VV_TRY(vv_coerce_alike(cells + i, (n_rows - 1) * width + 1, width, &schema->columns[i].type,
                               &run->arena, run->err));
    return VARVE_OK;
}

static varve_status plan_values(vv_run *run, const vv_scope *outer, const vv_expr *rows,
                                vv_relation *out)
{
    enum { NAME_BYTES = 32 };
    const size_t width = rows->args[0]->n_args;
    vv_scope scope = vv_scope_of(run, NULL, NULL, outer);
    vv_schema *schema = vv_plan_schema(run, width);
    const vv_expr **cells = vv_run_alloc(run, rows->n_args * width, sizeof(const vv_expr *));
    char *names = vv_run_alloc(run, width, NAME_BYTES);
    if (!schema || !cells || !names)
        return VARVE_NOMEM;
    for (size_t i = 0; i < rows->n_args * width; i++)
        VV_TRY(vv_scope_bind(&scope, rows->args[i / width]->args[i % width], &cells[i]));
    for (size_t i = 0; i < width; i++, names += NAME_BYTES) {
        snprintf(names, NAME_BYTES, "column%zu", i + 1);
        schema->columns[i].name = names;
    }
    VV_TRY(unify_columns(run, cells, rows->n_args, schema));
    *out = (vv_relation){ vv_values_stage(run, cells, rows->n_args, width), schema, NULL };
    return out->stage ? VARVE_OK : VARVE_NOMEM;
}

static varve_status copy_schema(vv_run *run, const vv_schema *from, vv_schema **out)
{
    if (!(*out = vv_plan_schema(run, from->n_columns)))
        return VARVE_NOMEM;
    for (size_t i = 0; i < from->n_columns; i++)
        (*out)->columns[i] = from->columns[i];
    return VARVE_OK;
}

/* Plans the terms, and lists the columns of each in turn. */
static varve_status plan_terms(vv_run *run, const vv_scope *outer, const vv_sql_source *source,
                               vv_relation *terms, vv_exprs *cells)
{
    for (size_t i = 0; i < source->n_queries; i++) {
        const vv_sql_query *query = &source->queries[i];
        VV_TRY(vv_plan_query(run, outer, query, &terms[i]));
        const vv_schema *schema = terms[i].schema;
        if (schema->n_columns != terms->schema->n_columns)
            return vv_fail_at(run->err, query->position,
                              "the first query of the UNION has %zu columns, and this has %zu",
                              terms->schema->n_columns, schema->n_columns);
        for (size_t j = 0; j < schema->n_columns; j++)
            VV_TRY(vv_exprs_add(run, cells,
                                vv_column_expr(run, &schema->columns[j], j, query->position)));
    }
    return VARVE_OK;
}

static varve_status plan_union(vv_run *run, const vv_scope *outer, const vv_sql_source *source,
                               vv_relation *out)
{
    vv_relation *terms = vv_run_alloc(run, source->n_queries, sizeof *terms);
    vv_exprs cells = { 0 };
    vv_schema *schema = NULL;
    if (!terms)
        return VARVE_NOMEM;
    VV_TRY(plan_terms(run, outer, source, terms, &cells));
    VV_TRY(copy_schema(run, terms->schema, &schema));
    VV_TRY(unify_columns(run, cells.items, source->n_queries, schema));

    vv_stage *first = NULL;
    for (size_t i = source->n_queries; i-- > 0;) {
        const vv_exprs columns = { cells.items + i * schema->n_columns, schema->n_columns };
        vv_stage *term = vv_project_stage(terms[i].stage, columns);
        if (!term)
            return VARVE_NOMEM;
        term->sibling = first;
        first = term;
    }
    *out = (vv_relation){ vv_union_stage(first), schema, NULL };
    return out->stage ? VARVE_OK : VARVE_NOMEM;
}

static varve_status rename_columns(vv_run *run, vv_sql_names names, vv_relation *rows)
{
    if (names.n > rows->schema->n_columns)
        return vv_fail_at(run->err, names.items[rows->schema->n_columns].position,
                          "there are %zu names for %zu columns", names.n, rows->schema->n_columns);
    vv_schema *schema = NULL;
    VV_TRY(copy_schema(run, rows->schema, &schema));
    for (size_t i = 0; i < names.n; i++)
        schema->columns[i].name = names.items[i].text;
    rows->schema = schema;
    return VARVE_OK;
}

varve_status vv_plan_source(vv_run *run, const vv_scope *outer, const vv_sql_source *source,
                            vv_relation *out)
{
    *out = (vv_relation){ 0 };
    switch (source->kind) {
    case VV_SOURCE_NONE:
        *out = (vv_relation){ vv_values_stage(run, NULL, 1, 0), vv_plan_schema(run, 0), NULL };
        return out->stage && out->schema ? VARVE_OK : VARVE_NOMEM;
    case VV_SOURCE_TABLE:
        VV_TRY(vv_run_snapshot(run, source->name.text, source->name.position, &out->table));
        out->schema = out->table->schema;
        return VARVE_OK;
    case VV_SOURCE_CALL: VV_TRY(vv_procedure_call(run, outer, source->call, false, out)); break;
    case VV_SOURCE_VALUES: VV_TRY(plan_values(run, outer, source->call, out)); break;
    default:
        VV_TRY(source->n_queries == 1 ? vv_plan_query(run, outer, source->queries, out)
                                      : plan_union(run, outer, source, out));
    }
    return source->columns.n ? rename_columns(run, source->columns, out) : VARVE_OK;
}

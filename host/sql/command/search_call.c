/* varve_search(table, query, k [, exactness [, ef_search]]): the C call's hits, as they are. */
#include "host/query/filter/convert.h"
#include "host/sql/command/procedure.h"

/* A table with several vector columns is named as 'table.column'. */
static varve_status find_column(const vv_procedure_args *args, vv_nearest_rows *request)
{
    vv_run *run = args->run;
    vv_table *table = NULL;
    const char *name = args->name;
    const char *dot = strrchr(name, '.');
    const vv_column *column = NULL;
    if (dot && vv_table_find(run->db, name, &table, NULL) == VARVE_OK)
        dot = NULL;
    if (dot && !(name = vv_arena_copy(&run->arena, name, (size_t)(dot - name))))
        return vv_no_memory(run->err);
    VV_TRY(vv_run_snapshot(run, name, 0, &request->snapshot));
    const vv_schema *schema = request->snapshot->schema;
    VV_TRY(vv_schema_find_vector(schema, dot ? dot + 1 : NULL, &column, run->err));
    request->column = vv_column_expr(run, column, vv_column_index(schema, column), 0);
    return request->column ? VARVE_OK : VARVE_NOMEM;
}

static varve_status read_request(const vv_procedure_args *args, vv_nearest_rows *request)
{
    vv_run *run = args->run;
    const char *mode = NULL;
    uint64_t width = run->variables.ef_search;
    *request = (vv_nearest_rows){ .options = run->variables };
    VV_TRY(find_column(args, request));
    const vv_type type = request->column->type;
    varve_value *query = &request->query;
    if (args->values[1].type == VARVE_NULL)
        return vv_fail(run->err, VARVE_INVALID, "the query is NULL");
    VV_TRY(vv_convert(&args->values[1], type, &run->arena, query, run->err));
    if (vv_value_cast(query, type, query, run->err) != VARVE_OK)
        return vv_fail_in(run->err, VARVE_INVALID, "the query");
    VV_TRY(vv_argument_count(args, 2, "k", 0, INT64_MAX, &request->k));
    if (args->values[3].type != VARVE_NULL) {
        VV_TRY(vv_argument_text(args, 3, "the exactness", &mode));
        VV_TRY(vv_mode_read(mode, &request->options.mode, run->err));
    }
    if (args->values[4].type != VARVE_NULL)
        VV_TRY(vv_argument_count(args, 4, "ef_search", 1, VARVE_MAX_EF_SEARCH, &width));
    request->options.ef_search = (uint32_t)width;
    return VARVE_OK;
}

static varve_status add(vv_run *run, vv_column column, size_t index, bool hidden, vv_schema *schema,
                        vv_exprs *columns)
{
    schema->columns[columns->n] = (vv_column){ column.name, .type = column.type, .hidden = hidden };
    return vv_exprs_add(run, columns, vv_column_expr(run, &column, index, 0));
}

/* With no joins to fetch them by, the table's other columns are there too, though * leaves them
 * out. So is a lone key, under the name `key`. */
varve_status vv_plan_search_call(const vv_procedure_args *args, vv_relation *out)
{
    static const vv_column scores[VV_HIT_COLUMNS] = {
        [VV_HIT_DISTANCE] = { "distance", .type.id = VARVE_FLOAT64 },
        [VV_HIT_TIER] = { "tier", .type.id = VARVE_STRING },
        [VV_HIT_IS_EXACT] = { "is_exact", .type.id = VARVE_BOOL },
    };
    vv_run *run = args->run;
    vv_nearest_rows request;
    vv_stage *hits = NULL;
    VV_TRY(read_request(args, &request));
    VV_TRY(vv_search_stage(run, &request, &hits));

    const vv_schema *table = request.snapshot->schema;
    const size_t n = table->n_columns;
    vv_schema *schema =
        vv_plan_schema(run, table->n_key + VV_HIT_COLUMNS + n + (table->n_key == 1));
    vv_exprs columns = { 0 };
    if (!schema)
        return VARVE_NOMEM;
    for (size_t i = 0; i < table->n_key; i++)
        VV_TRY(add(run, *table->key[i], vv_column_index(table, table->key[i]), false, schema,
                   &columns));
    for (size_t i = 0; i < VV_HIT_COLUMNS; i++)
        VV_TRY(add(run, scores[i], n + i, false, schema, &columns));
    for (size_t i = 0; i < n; i++)
        VV_TRY(add(run, table->columns[i], i, true, schema, &columns));
    if (table->n_key == 1)
        VV_TRY(add(run, (vv_column){ "key", .type = table->key[0]->type },
                   vv_column_index(table, table->key[0]), true, schema, &columns));
    *out = (vv_relation){ vv_project_stage(hits, columns), schema, NULL };
    return out->stage ? VARVE_OK : VARVE_NOMEM;
}

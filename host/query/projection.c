#include "host/query/projection.h"

#include "base/memory.h"

static bool is_star(const char *name)
{
    return name && strcmp(name, "*") == 0;
}

varve_status vv_projection_resolve(const vv_schema *schema, const char *const *names, size_t n,
                                   bool star_has_key, vv_arena *arena, vv_projection *out,
                                   varve_error *err)
{
    *out = (vv_projection){ 0 };
    if (n > 0 && !names)
        return vv_fail(err, VARVE_INVALID, "the list of columns to select is NULL");
    size_t most = 0;
    for (size_t i = 0; i < n; i++)
        most += is_star(names[i]) ? schema->n_columns : 1;
    out->columns = vv_arena_alloc(arena, most, sizeof(vv_column *));
    if (!out->columns)
        return vv_no_memory(err);

    for (size_t i = 0; i < n; i++) {
        if (!is_star(names[i])) {
            VV_TRY(vv_schema_find(schema, names[i], &out->columns[out->n++], err));
            continue;
        }
        for (const vv_column *c = schema->columns; c < schema->columns + schema->n_columns; c++)
            if (!c->hidden && (star_has_key ||
                               vv_column_position(schema->key, schema->n_key, c) == schema->n_key))
                out->columns[out->n++] = c;
    }
    return VARVE_OK;
}

void vv_projection_fields(vv_projection projection, vv_field *fields)
{
    for (size_t i = 0; i < projection.n; i++)
        fields[i] = (vv_field){ projection.columns[i]->name, projection.columns[i]->type };
}

static varve_status project_column(const vv_column *column, const vv_snapshot *snapshot,
                                   const vv_row_ref *refs, size_t n, vv_array *array,
                                   varve_error *err)
{
    float *scratch = NULL;
    if (column->type.id == VARVE_VECTOR &&
        !(scratch = vv_alloc(column->type.dims, sizeof *scratch)))
        return vv_no_memory(err);
    varve_status st = vv_array_reserve(array, n, 0, err);
    for (size_t i = 0; i < n && st == VARVE_OK; i++) {
        const vv_batch *batch = &snapshot->batches[refs[i].batch];
        varve_value value;
        st = vv_party_any(vv_batch_party(batch, snapshot->schema, column), refs[i].row, scratch,
                          &value, err);
        if (st == VARVE_OK)
            st = vv_array_append(array, &value, err);
    }
    vv_free(scratch);
    return st;
}

varve_status vv_project(vv_projection projection, const vv_snapshot *snapshot,
                        const vv_row_ref *refs, size_t n, vv_array *arrays, varve_error *err)
{
    for (size_t i = 0; i < projection.n; i++)
        VV_TRY(project_column(projection.columns[i], snapshot, refs, n, &arrays[i], err));
    return VARVE_OK;
}

static bool is_lossy(vv_projection projection, const vv_snapshot *snapshot, vv_row_ref ref,
                     const vv_array *arrays, size_t row)
{
    for (size_t i = 0; i < projection.n; i++) {
        const varve_array view = vv_array_view(&arrays[i], "");
        const varve_value value = vv_array_value(&view, row);
        if (vv_snapshot_is_decoded(snapshot, ref, projection.columns[i], &value))
            return true;
    }
    return false;
}

varve_status vv_project_result(vv_projection projection, const vv_snapshot *snapshot,
                               const vv_row_ref *refs, size_t n, varve_result **out,
                               varve_error *err)
{
    vv_field *fields = vv_alloc(projection.n, sizeof *fields);
    if (!fields)
        return vv_no_memory(err);
    vv_projection_fields(projection, fields);
    varve_result *result = NULL;
    varve_status st = vv_result_create(fields, projection.n, &result, err);
    vv_free(fields);
    if (st == VARVE_OK)
        st = vv_project(projection, snapshot, refs, n, result->arrays, err);
    for (size_t i = 0; i < n && st == VARVE_OK; i++)
        result->n_lossy_rows += is_lossy(projection, snapshot, refs[i], result->arrays, i);
    return vv_result_seal(result, st, out);
}

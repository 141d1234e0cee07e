#include "host/query/result.h"

#include "base/memory.h"

/* The result, its arrays, its views and its names are one block. */
varve_status vv_result_create(const vv_field *fields, size_t n_fields, varve_result **out,
                              varve_error *err)
{
    size_t bytes = sizeof(varve_result) + n_fields * (sizeof(vv_array) + sizeof(varve_array));
    for (size_t i = 0; i < n_fields; i++)
        bytes += strlen(fields[i].name) + 1;
    varve_result *result = *out = vv_alloc(bytes, 1);
    if (!result)
        return vv_no_memory(err);

    *result = (varve_result){ .references = 1,
                              .n_columns = n_fields,
                              .arrays = (vv_array *)(result + 1) };
    result->views = (varve_array *)(result->arrays + n_fields);
    char *name = (char *)(result->views + n_fields);
    for (size_t i = 0; i < n_fields; i++) {
        result->arrays[i] = (vv_array){ .type = fields[i].type };
        result->views[i].name = name;
        name = stpcpy(name, fields[i].name) + 1;
    }
    return VARVE_OK;
}

varve_status vv_result_append(varve_result *result, const varve_value *row, varve_error *err)
{
    for (size_t i = 0; i < result->n_columns; i++)
        VV_TRY(vv_array_append(&result->arrays[i], &row[i], err));
    return VARVE_OK;
}

varve_status vv_result_seal(varve_result *result, varve_status status, varve_result **out)
{
    if (status != VARVE_OK) {
        vv_result_free(result);
        *out = NULL;
        return status;
    }
    result->n_rows = result->n_columns ? result->arrays[0].n_rows : 0;
    for (size_t i = 0; i < result->n_columns; i++)
        result->views[i] = vv_array_view(&result->arrays[i], result->views[i].name);
    *out = result;
    return VARVE_OK;
}

varve_result *vv_result_share(const varve_result *result)
{
    varve_result *shared = (varve_result *)result;
    vv_retain(&shared->references);
    return shared;
}

void vv_result_free(varve_result *result)
{
    while (result && vv_release(&result->references)) {
        varve_result *plan = result->plan;
        for (size_t i = 0; i < result->n_columns; i++)
            vv_array_free(&result->arrays[i]);
        vv_free(result);
        result = plan;
    }
}

/* Entry points for values and results. */
#include "host/query/result.h"
#include "base/name.h"
#include "varve_search.h"

varve_value varve_array_value(const varve_array *array, size_t row)
{
    return array && array->type <= VARVE_VECTOR ? vv_array_value(array, row) : vv_null();
}

size_t varve_value_format(const varve_value *value, char *text, size_t capacity)
{
    const varve_value null = vv_null();
    const bool sound = value && vv_value_check(value, NULL) == VARVE_OK;
    return vv_value_format(sound ? value : &null, text, text ? capacity : 0);
}

size_t varve_result_rows(const varve_result *result)
{
    return result ? result->n_rows : 0;
}

size_t varve_result_columns(const varve_result *result)
{
    return result ? result->n_columns : 0;
}

const varve_array *varve_result_column(const varve_result *result, size_t index)
{
    return index < varve_result_columns(result) ? &result->views[index] : NULL;
}

const varve_array *varve_result_find(const varve_result *result, const char *name)
{
    for (size_t i = 0; name && i < varve_result_columns(result); i++)
        if (vv_name_equal(result->views[i].name, name))
            return &result->views[i];
    return NULL;
}

size_t varve_result_lossy_rows(const varve_result *result)
{
    return result ? result->n_lossy_rows : 0;
}

const varve_result *varve_result_plan(const varve_result *hits)
{
    return hits ? hits->plan : NULL;
}

varve_result *varve_result_share(const varve_result *result)
{
    return result ? vv_result_share(result) : NULL;
}

void varve_result_free(varve_result *result)
{
    vv_result_free(result);
}

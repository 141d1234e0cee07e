/* From a host's definition of a table to a schema. */
#include <inttypes.h>

#include "base/memory.h"
#include "codecs/timestamp.h"
#include "store/schema.h"

vv_column vv_column_draft(const varve_column_def *def, uint32_t id)
{
    return (vv_column){
        .name = def->name ? def->name : "",
        .id = id,
        .type = { def->type, def->unit, def->dims },
        .metric = def->metric,
        .not_null = def->not_null != 0,
        .default_value = def->default_value,
        .default_rule = def->default_rule,
    };
}

varve_value vv_column_default(const vv_column *column, int64_t now_ns)
{
    if (column->default_rule != VARVE_DEFAULT_NOW)
        return column->default_value;
    const int64_t unit_ns = 1000000000 / vv_units_per_second(column->type.unit);
    return vv_time(now_ns / unit_ns, column->type.unit);
}

static varve_status check_list(const void *items, uint32_t n, uint32_t most, const char *kind,
                               varve_error *err)
{
    if (n > most)
        return vv_fail(err, VARVE_INVALID, "a table may have %" PRIu32 " %s; this has %" PRIu32,
                       most, kind, n);
    if (n > 0 && !items)
        return vv_fail(err, VARVE_INVALID, "the list of %s is NULL", kind);
    return VARVE_OK;
}

static varve_status fill_draft(vv_schema *draft, const varve_table_def *def, varve_error *err)
{
    for (; draft->n_columns < def->n_columns; draft->n_columns++)
        draft->columns[draft->n_columns] =
            vv_column_draft(&def->columns[draft->n_columns], draft->next_column_id++);
    for (; draft->n_key < def->n_key; draft->n_key++)
        VV_TRY(vv_schema_find(draft, def->key[draft->n_key], &draft->key[draft->n_key], err));
    for (size_t i = 0; i < def->n_sort_by; i++)
        VV_TRY(vv_schema_find(draft, def->sort_by[i], &draft->order[draft->n_sort++], err));
    draft->given = def->settings;
    draft->n_given = def->n_settings;
    if (def->time)
        VV_TRY(vv_schema_find(draft, def->time, &draft->time, err));

    if (draft->n_key == 0) {
        vv_column *rowid = &draft->columns[draft->n_columns++];
        *rowid = (vv_column){
            .name = "rowid", .id = draft->next_column_id++, .type.id = VARVE_INT64, .hidden = true
        };
        draft->key[draft->n_key++] = rowid;
    }
    for (size_t i = 0; i < def->n_columns; i++)
        VV_TRY(vv_index_new_column(draft, &draft->columns[i], &def->columns[i], err));
    return VARVE_OK;
}

varve_status vv_schema_create(const char *name, const varve_table_def *def, vv_schema **out,
                              varve_error *err)
{
    *out = NULL;
    if (def->n_columns == 0)
        return vv_fail(err, VARVE_INVALID, "a table needs at least one column");
    VV_TRY(check_list(def->columns, def->n_columns, VARVE_MAX_COLUMNS, "columns", err));
    VV_TRY(check_list(def->key, def->n_key, VARVE_MAX_KEY_COLUMNS, "key columns", err));
    VV_TRY(check_list(def->sort_by, def->n_sort_by, VARVE_MAX_SORT_COLUMNS, "sort columns", err));

    vv_schema draft = { .name = name,
                        .columns = vv_alloc(def->n_columns + 1, sizeof(vv_column)),
                        .indexes = vv_alloc(def->n_columns, sizeof(vv_index)) };
    varve_status st =
        draft.columns && draft.indexes ? fill_draft(&draft, def, err) : vv_no_memory(err);
    if (st == VARVE_OK)
        st = vv_schema_build(&draft, out, err);
    vv_free(draft.indexes);
    vv_free(draft.columns);
    return st;
}

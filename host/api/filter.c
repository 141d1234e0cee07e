/* Entry points for filters. */
#include "base/memory.h"
#include "host/api/handles.h"
#include "host/sql/parse_filter.h"

varve_status varve_filter_prepare(varve_table *table, const char *text, varve_filter **out,
                                  varve_error *err)
{
    VV_REQUIRE_OUT(out, err);
    VV_REQUIRE(table, err);
    VV_REQUIRE(text, err);
    varve_filter *filter = vv_alloc_zeroed(1, sizeof *filter);
    if (!filter)
        return vv_no_memory(err);
    filter->table = table->store;

    vv_snapshot *snapshot = NULL;
    varve_status st = vv_table_snapshot(table->store, &snapshot, err);
    if (st == VARVE_OK)
        st = vv_parse_filter(text, snapshot->schema, &filter->filter, err);
    vv_snapshot_release(snapshot);
    if (st == VARVE_OK)
        *out = filter;
    else
        varve_filter_free(filter);
    return st;
}

size_t varve_filter_parameters(const varve_filter *filter)
{
    return filter ? vv_filter_parameters(filter->filter) : 0;
}

void varve_filter_free(varve_filter *filter)
{
    if (filter)
        vv_filter_free(filter->filter);
    vv_free(filter);
}

varve_status vv_check_where(const varve_table *table, const varve_filter *filter,
                            const varve_value *parameters, size_t n_parameters, varve_error *err)
{
    if (filter && filter->table != table->store)
        return vv_fail(err, VARVE_INVALID,
                       "the filter was prepared on another table or database handle");
    if (n_parameters > 0 && !parameters)
        return vv_fail(err, VARVE_INVALID, "the list of parameters is NULL");
    return VARVE_OK;
}

varve_status vv_bind_where(const varve_table *table, const vv_snapshot *snapshot,
                           const varve_filter *filter, const varve_value *parameters,
                           size_t n_parameters, const vv_column *not_null, vv_arena *arena,
                           const vv_condition **out, varve_error *err)
{
    VV_TRY(vv_check_where(table, filter, parameters, n_parameters, err));
    const vv_db *db = table->store->db;
    const vv_implied implied = { .not_null = not_null,
                                 .min_time = vv_db_cutoff(db, snapshot->schema),
                                 .now_ns = vv_db_now_ns(db) };
    return vv_filter_bind(filter ? filter->filter : NULL, snapshot->schema, parameters,
                          n_parameters, implied, arena, out, err);
}

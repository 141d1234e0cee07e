/* Entry points for vector indexes and their graphs. */
#include "host/api/handles.h"
#include "host/query/admin/admin.h"
#include "store/alter.h"
#include "store/indexing.h"

static varve_status change(varve_table *table, vv_index_change index, varve_error *err)
{
    return vv_table_alter(table->store, &(vv_alteration){ .index = &index }, err);
}

varve_status varve_index_add(varve_table *table, const char *name, const char *column,
                             const varve_setting *options, size_t n_options, varve_error *err)
{
    VV_REQUIRE(table, err);
    return change(table, (vv_index_change){ VV_INDEX_ADD, name, column, options, n_options }, err);
}

varve_status varve_index_set(varve_table *table, const char *name, const varve_setting *options,
                             size_t n_options, varve_error *err)
{
    VV_REQUIRE(table, err);
    VV_REQUIRE(name, err);
    return change(table, (vv_index_change){ VV_INDEX_SET, name, NULL, options, n_options }, err);
}

varve_status varve_index_drop(varve_table *table, const char *name, varve_error *err)
{
    VV_REQUIRE(table, err);
    VV_REQUIRE(name, err);
    return change(table, (vv_index_change){ .verb = VV_INDEX_DROP, .name = name }, err);
}

varve_status varve_index_build(varve_table *table, const varve_build_options *options,
                               varve_error *err)
{
    VV_REQUIRE(table, err);
    varve_build_options o;
    VV_TRY(vv_options_read(options, &o, sizeof o, err));
    const vv_index_job job = { .by = VV_INDEXER_HOST,
                               .index = o.index,
                               .rebuild = o.rebuild != 0,
                               .threads = table->db->store->threads,
                               .task = o.task };
    return vv_graphs_tend(table->store, &job, err);
}

varve_status varve_table_indexes(varve_table *table, varve_result **out, varve_error *err)
{
    VV_REQUIRE_OUT(out, err);
    VV_REQUIRE(table, err);
    return vv_describe_indexes(table->store, out, err);
}

varve_status varve_table_graphs(varve_table *table, varve_result **out, varve_error *err)
{
    VV_REQUIRE_OUT(out, err);
    VV_REQUIRE(table, err);
    return vv_describe_graphs(table->store, out, err);
}

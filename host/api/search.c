/* The entry point for searching. */
#include "host/query/search/search.h"
#include "host/api/handles.h"

static varve_status run(const varve_table *table, const varve_search_options *o, vv_search *search,
                        vv_workspace *workspace, varve_result **out, varve_error *err)
{
    vv_arena *arena = &workspace->arena;
    VV_TRY(vv_projection_resolve(search->snapshot->schema, o->select, o->n_select, false, arena,
                                 &search->select, err));
    VV_TRY(vv_bind_where(table, search->snapshot, o->filter, o->parameters, o->n_parameters,
                         search->column, arena, &search->condition, err));
    return vv_search_run(search, workspace, &table->db->workspaces, out, err);
}

varve_status varve_search(varve_table *table, const float *queries, size_t n_queries, size_t dims,
                          uint64_t k, const varve_search_options *options, varve_result **out,
                          varve_error *err)
{
    VV_REQUIRE_OUT(out, err);
    VV_REQUIRE(table, err);
    VV_REQUIRE(queries || n_queries == 0, err);
    varve_search_options o;
    VV_TRY(vv_options_read(options, &o, sizeof o, err));

    varve_db *db = table->db;
    vv_snapshot *snapshot = NULL;
    VV_TRY(vv_table_snapshot(table->store, &snapshot, err));
    vv_search search;
    vv_workspace *workspace = vv_workspace_take(&db->workspaces);
    varve_status st = workspace ? vv_search_request(db->store, snapshot, &o, dims, &search, err)
                                : vv_no_memory(err);
    if (st == VARVE_OK) {
        search.queries = queries;
        search.n_queries = n_queries;
        search.k = k;
        st = run(table, &o, &search, workspace, out, err);
    }
    vv_workspace_return(&db->workspaces, workspace);
    vv_cache_end_visit(&db->store->cache);
    vv_snapshot_release(snapshot);
    return st;
}

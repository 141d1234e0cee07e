/* The entry point for searching: checking its arguments and filling in their defaults. */
#include <math.h>

#include "base/parallel.h"
#include "host/api/handles.h"
#include "host/query/search/search.h"

static varve_status check_options(const varve_search_options *o, varve_error *err)
{
    if (o->mode > VARVE_FAST)
        return vv_fail(err, VARVE_INVALID, "%u is not a mode", o->mode);
    if (o->metric > VARVE_DOT)
        return vv_fail(err, VARVE_INVALID, "%u is not a metric", o->metric);
    if (o->device > VARVE_DEVICE_CUDA)
        return vv_fail(err, VARVE_INVALID, "%u is not a device", o->device);
    if (o->device == VARVE_DEVICE_CUDA)
        return vv_fail(err, VARVE_DEVICE,
                       "there is no usable CUDA device: this library has no CUDA back end");
    if (!(o->recall >= 0 && o->recall <= 1))
        return vv_fail(err, VARVE_INVALID, "the recall target must be above 0 and at most 1");
    if (o->within && isnan(*o->within))
        return vv_fail(err, VARVE_INVALID, "the distance to search within is NaN");
    return VARVE_OK;
}

static varve_status resolve(const varve_table *table, const varve_search_options *o, size_t dims,
                            vv_arena *arena, vv_search *search, varve_error *err)
{
    const vv_schema *schema = search->snapshot->schema;
    VV_TRY(vv_schema_find_vector(schema, o->vector, &search->column, err));
    if (dims != search->column->type.dims)
        return vv_fail(err, VARVE_INVALID,
                       "column \"%s\" holds %u-dimensional vectors; the query has %zu",
                       search->column->name, search->column->type.dims, dims);
    search->metric = o->metric ? o->metric : search->column->metric;
    VV_TRY(
        vv_projection_resolve(schema, o->select, o->n_select, false, arena, &search->select, err));
    return vv_bind_where(table, search->snapshot, o->filter, o->parameters, o->n_parameters,
                         search->column, arena, &search->condition, err);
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
    VV_TRY(check_options(&o, err));

    varve_db *db = table->db;
    vv_snapshot *snapshot = NULL;
    VV_TRY(vv_table_snapshot(table->store, &snapshot, err));
    const vv_settings *settings = &snapshot->schema->settings;
    vv_search search = {
        .snapshot = snapshot,
        .kernels = &db->store->kernels,
        .queries = queries,
        .n_queries = n_queries,
        .k = k,
        .within = o.within ? *o.within : INFINITY,
        .mode = o.mode ? o.mode : (varve_mode)settings->mode,
        .recall = o.recall > 0 ? o.recall : (double)settings->recall_ppm / 1e6,
        .now_s = vv_db_now_s(db->store),
        .threads = o.threads ? vv_min(o.threads, VV_MAX_THREADS) : db->store->threads,
        .explain = o.explain != 0,
        .task = o.task,
    };
    vv_workspace *workspace = vv_workspace_take(&db->workspaces);
    varve_status st =
        workspace ? resolve(table, &o, dims, &workspace->arena, &search, err) : vv_no_memory(err);
    if (st == VARVE_OK)
        st = vv_search_run(&search, workspace, &db->workspaces, out, err);
    vv_workspace_return(&db->workspaces, workspace);
    vv_cache_end_visit(&db->store->cache);
    vv_snapshot_release(snapshot);
    return st;
}

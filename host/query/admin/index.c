/* Indexes and their graphs, as rows. */
#include <stdio.h>

#include "host/query/admin/admin.h"
#include "store/graph/engine.h"
#include "store/indexing.h"

typedef varve_status fill_fn(const vv_snapshot *snapshot, const vv_site *sites, size_t n_sites,
                             varve_result *result, varve_error *err);

static varve_status report(vv_table *table, const vv_field *fields, size_t n_fields, fill_fn *fill,
                           varve_result **out, varve_error *err)
{
    vv_snapshot *snapshot = NULL;
    VV_TRY(vv_table_snapshot(table, &snapshot, err));
    vv_buffer sites = { 0 };
    varve_result *result = NULL;
    varve_status st = vv_sites_list(snapshot, &sites, err);
    if (st == VARVE_OK)
        st = vv_result_create(fields, n_fields, &result, err);
    if (st == VARVE_OK)
        st = fill(snapshot, sites.data, sites.bytes / sizeof(vv_site), result, err);
    vv_buffer_free(&sites);
    vv_snapshot_release(snapshot);
    return vv_result_seal(result, st, out);
}

static varve_status fill_indexes(const vv_snapshot *snapshot, const vv_site *sites, size_t n_sites,
                                 varve_result *result, varve_error *err)
{
    const vv_schema *schema = snapshot->schema;
    for (size_t at = 0; at < schema->n_indexes; at++) {
        const vv_index *index = &schema->indexes[at];
        const vv_index_options *o = &index->options;
        uint64_t n_graphs[2] = { 0, 0 }; /* missing and built */
        uint64_t bytes = 0;
        for (size_t i = 0; i < n_sites; i++) {
            n_graphs[sites[i].graph != NULL] += sites[i].index == index;
            if (sites[i].graph && sites[i].index == index)
                bytes += sites[i].graph->pack->mapping.bytes;
        }
        char warning[80];
        snprintf(warning, sizeof warning, "the engine %s is not built in, so varve is used",
                 vv_engines[o->engine].name);
        const varve_value row[] = {
            vv_string(index->name),
            vv_string(vv_schema_column_by_id(schema, index->column_id)->name),
            vv_string(vv_metric_name(o->metric)),
            vv_string(vv_engines[o->engine].name),
            vv_uint(o->m),
            vv_uint(o->ef_construct),
            o->ef_search ? vv_uint(o->ef_search) : vv_null(),
            vv_uint(o->min_rows),
            vv_uint(n_graphs[1]),
            vv_uint(n_graphs[0]),
            vv_uint(bytes),
            vv_string(vv_engine_in_use(o->engine) == o->engine ? NULL : warning),
        };
        VV_TRY(vv_result_append(result, row, err));
    }
    return VARVE_OK;
}

varve_status vv_describe_indexes(vv_table *table, varve_result **out, varve_error *err)
{
    static const vv_field fields[] = {
        VV_TEXT_FIELD("index"),      VV_TEXT_FIELD("column"),    VV_TEXT_FIELD("metric"),
        VV_TEXT_FIELD("engine"),     VV_COUNT_FIELD("m"),        VV_COUNT_FIELD("ef_construct"),
        VV_COUNT_FIELD("ef_search"), VV_COUNT_FIELD("min_rows"), VV_COUNT_FIELD("graphs"),
        VV_COUNT_FIELD("missing"),   VV_COUNT_FIELD("bytes"),    VV_TEXT_FIELD("warning"),
    };
    return report(table, fields, VV_COUNT(fields), fill_indexes, out, err);
}

static varve_status fill_graphs(const vv_snapshot *snapshot, const vv_site *sites, size_t n_sites,
                                varve_result *result, varve_error *err)
{
    for (size_t i = 0; i < n_sites; i++) {
        const vv_graph *graph = sites[i].graph;
        const vv_batch_name batch = vv_batch_name_of(snapshot->schema, sites[i].batch);
        const varve_value row[] = {
            vv_string(sites[i].index->name),
            vv_string(batch.text),
            vv_uint(sites[i].begin),
            vv_uint(sites[i].end - sites[i].begin),
            vv_string(!graph              ? "missing"
                      : graph->node_bytes ? "hot"
                                          : "compact"),
            graph ? vv_uint(graph->header.n_indexed) : vv_null(),
            graph ? vv_string(vv_engines[graph->header.engine].name) : vv_null(),
            graph ? vv_uint(graph->header.m) : vv_null(),
            graph ? vv_uint(graph->pack->mapping.bytes) : vv_null(),
        };
        VV_TRY(vv_result_append(result, row, err));
    }
    return VARVE_OK;
}

varve_status vv_describe_graphs(vv_table *table, varve_result **out, varve_error *err)
{
    static const vv_field fields[] = {
        VV_TEXT_FIELD("index"),  VV_TEXT_FIELD("batch"), VV_COUNT_FIELD("first_row"),
        VV_COUNT_FIELD("rows"),  VV_TEXT_FIELD("form"),  VV_COUNT_FIELD("indexed"),
        VV_TEXT_FIELD("engine"), VV_COUNT_FIELD("m"),    VV_COUNT_FIELD("bytes"),
    };
    return report(table, fields, VV_COUNT(fields), fill_graphs, out, err);
}

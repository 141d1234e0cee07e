/* Compacting tables, with a report. */
#include "host/query/admin/admin.h"
#include "store/compaction.h"
#include "store/indexing.h"

static varve_status measure(vv_table *table, uint64_t *bytes, size_t *n_batches, varve_error *err)
{
    vv_snapshot *snapshot = NULL;
    VV_TRY(vv_table_snapshot(table, &snapshot, err));
    *bytes = vv_snapshot_bytes(snapshot);
    *n_batches = snapshot->n_batches;
    vv_snapshot_release(snapshot);
    return VARVE_OK;
}

static varve_status compact_table(vv_db *db, const char *name, const varve_compact_options *o,
                                  varve_result *result, varve_error *err)
{
    vv_compaction c = { .level = o->level, .threads = db->threads, .task = o->task };
    vv_table *table = NULL;
    uint64_t before = 0;
    uint64_t after = 0;
    size_t n_batches = 0;
    VV_TRY(vv_table_find(db, name, &table, err));
    VV_TRY(measure(table, &before, &n_batches, err));
    VV_TRY(vv_compact_live(table, &c, err));
    if (o->level != VARVE_COMPACT_ARCHIVE)
        VV_TRY(vv_compact_archives(table, &c, err));
    const vv_index_job job = { .by = VV_INDEXER_COMPACTION, .threads = c.threads, .task = c.task };
    if (o->level != VARVE_COMPACT_ARCHIVE && !o->no_index)
        VV_TRY(vv_graphs_tend(table, &job, err));
    VV_TRY(measure(table, &after, &n_batches, err));
    const varve_value row[] = {
        vv_string(name),         vv_uint(c.archived_rows), vv_uint(c.rewritten_rows),
        vv_uint(c.removed_rows), vv_uint(n_batches),       vv_uint(before),
        vv_uint(after)
    };
    return vv_result_append(result, row, err);
}

/* One damaged table must not keep the others from being compacted. */
static varve_status compact_all(vv_db *db, const varve_compact_options *o, varve_result *result,
                                varve_error *err)
{
    vv_manifest *manifest = NULL;
    VV_TRY(vv_db_manifest(db, &manifest, err));
    const size_t n_tables = manifest->n_tables;
    varve_status first = VARVE_OK;
    size_t n_done = 0;
    for (size_t i = 0; i < n_tables; i++) {
        const char *name = manifest->tables[i].schema->name;
        const varve_status st = compact_table(db, name, o, result, first == VARVE_OK ? err : NULL);
        if (st == VARVE_OK || vv_db_lost_table(db, &manifest->tables[i], st))
            n_done++;
        else if (first == VARVE_OK)
            first = vv_fail_in(err, st, "table \"%s\"", name);
        if (st == VARVE_CANCELLED)
            break;
    }
    vv_manifest_release(manifest);
    if (first == VARVE_OK || n_tables == 1)
        return first;
    return vv_fail_in(err, first, "compacted %zu of %zu tables", n_done, n_tables);
}

varve_status vv_admin_compact(vv_db *db, const varve_compact_options *options,
                              varve_result **report, varve_error *err)
{
    static const vv_field fields[] = {
        VV_TEXT_FIELD("table"),        VV_COUNT_FIELD("archived"), VV_COUNT_FIELD("rewritten"),
        VV_COUNT_FIELD("removed"),     VV_COUNT_FIELD("batches"),  VV_COUNT_FIELD("bytes_before"),
        VV_COUNT_FIELD("bytes_after"),
    };
    VV_TRY(vv_db_check_writable(db, err));

    varve_result *result = NULL;
    varve_status st = vv_result_create(fields, VV_COUNT(fields), &result, err);
    if (st == VARVE_OK)
        st = options->table ? compact_table(db, options->table, options, result, err)
                            : compact_all(db, options, result, err);
    if (report)
        return vv_result_seal(result, st, report);
    vv_result_free(result);
    return st;
}

/* Compacting tables, with a report. */
#include "host/query/admin/admin.h"
#include "store/compaction.h"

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
    VV_TRY(measure(table, &after, &n_batches, err));
    const varve_value row[] = {
        vv_string(name),         vv_uint(c.archived_rows), vv_uint(c.rewritten_rows),
        vv_uint(c.removed_rows), vv_uint(n_batches),       vv_uint(before),
        vv_uint(after)
    };
    return vv_result_append(result, row, err);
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

    vv_manifest *manifest = NULL;
    VV_TRY(vv_db_manifest(db, &manifest, err));
    varve_result *result = NULL;
    varve_status st = vv_result_create(fields, VV_COUNT(fields), &result, err);
    for (size_t i = 0; i < (options->table ? 1 : manifest->n_tables) && st == VARVE_OK; i++)
        st = compact_table(db, options->table ? options->table : manifest->tables[i].schema->name,
                           options, result, err);
    vv_manifest_release(manifest);
    if (report)
        return vv_result_seal(result, st, report);
    vv_result_free(result);
    return st;
}

/* Entry points for appending in bulk. */
#include "base/memory.h"
#include "host/api/handles.h"
#include "store/bulk.h"

struct varve_appender {
    vv_bulk *bulk;
};

varve_status varve_append_begin(varve_table *table, const varve_append_options *options,
                                varve_appender **out, varve_error *err)
{
    VV_REQUIRE_OUT(out, err);
    VV_REQUIRE(table, err);
    varve_append_options o;
    VV_TRY(vv_options_read(options, &o, sizeof o, err));
    const vv_bulk_options bulk_options = { .batch_rows = o.batch_rows,
                                           .task = o.task,
                                           .table = table->store };

    varve_appender *appender = vv_alloc_zeroed(1, sizeof *appender);
    vv_snapshot *snapshot = NULL;
    varve_status st =
        appender ? vv_table_snapshot(table->store, &snapshot, err) : vv_no_memory(err);
    if (st == VARVE_OK)
        st = vv_bulk_begin(table->db->store, snapshot->schema, &bulk_options, &appender->bulk, err);
    vv_snapshot_release(snapshot);
    if (st == VARVE_OK)
        *out = appender;
    else
        varve_append_abort(appender);
    return st;
}

varve_status varve_append(varve_appender *appender, const varve_array *arrays, size_t n_arrays,
                          size_t n_rows, varve_error *err)
{
    VV_REQUIRE(appender, err);
    VV_REQUIRE(arrays || n_arrays == 0, err);
    size_t bad_row = SIZE_MAX;
    const varve_status st = vv_bulk_append(appender->bulk, arrays, n_arrays, n_rows, &bad_row, err);
    return bad_row == SIZE_MAX ? st : vv_fail_in(err, st, "row %zu of %zu", bad_row + 1, n_rows);
}

varve_status varve_append_commit(varve_appender *appender, varve_error *err)
{
    VV_REQUIRE(appender, err);
    const varve_status st = vv_bulk_commit(appender->bulk, NULL, err);
    varve_append_abort(appender);
    return st;
}

void varve_append_abort(varve_appender *appender)
{
    if (appender)
        vv_bulk_free(appender->bulk);
    vv_free(appender);
}

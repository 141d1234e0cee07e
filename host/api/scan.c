/* Entry points that read a table through: cursors and export. */
#include "base/memory.h"
#include "base/outfile.h"
#include "host/api/handles.h"
#include "host/export/export.h"
#include "host/query/result.h"

enum { DEFAULT_BATCH_ROWS = 4096 };

/* All zeros holds nothing. */
struct varve_cursor {
    vv_snapshot *snapshot;
    vv_arena arena;
    vv_projection select;
    vv_cursor rows;
    size_t batch_rows;
    bool has_begun, has_failed;
};

static varve_status take_snapshot(varve_table *table, const varve_scan_options *o, varve_cursor *c,
                                  varve_error *err)
{
    static const char *const all[] = { "*" };
    c->batch_rows = o->batch_rows ? o->batch_rows : DEFAULT_BATCH_ROWS;
    VV_TRY(vv_table_snapshot(table->store, &c->snapshot, err));
    return vv_projection_resolve(c->snapshot->schema, o->n_select ? o->select : all,
                                 o->n_select ? o->n_select : 1, true, &c->arena, &c->select, err);
}

static varve_status find_rows(varve_table *table, const varve_scan_options *o, varve_cursor *c,
                              varve_error *err)
{
    const vv_condition *condition = NULL;
    VV_TRY(vv_bind_where(table, c->snapshot, o->filter, o->parameters, o->n_parameters, NULL,
                         &c->arena, &condition, err));
    return vv_cursor_open(c->snapshot, condition, &table->db->store->kernels, c->select, o->task,
                          &c->rows, err);
}

static void let_go(varve_cursor *c)
{
    vv_cursor_close(&c->rows);
    vv_arena_free(&c->arena);
    vv_snapshot_release(c->snapshot);
}

varve_status varve_scan(varve_table *table, const varve_scan_options *options, varve_cursor **out,
                        varve_error *err)
{
    VV_REQUIRE_OUT(out, err);
    VV_REQUIRE(table, err);
    varve_scan_options o;
    VV_TRY(vv_options_read(options, &o, sizeof o, err));
    varve_cursor *cursor = vv_alloc_zeroed(1, sizeof *cursor);
    varve_status st = cursor ? take_snapshot(table, &o, cursor, err) : vv_no_memory(err);
    if (st == VARVE_OK)
        st = find_rows(table, &o, cursor, err);
    if (st == VARVE_OK)
        *out = cursor;
    else
        varve_cursor_close(cursor);
    return st;
}

uint64_t varve_cursor_rows(const varve_cursor *cursor)
{
    return cursor ? cursor->rows.n_rows : 0;
}

uint64_t varve_cursor_lossy_rows(const varve_cursor *cursor)
{
    return cursor ? cursor->rows.n_lossy : 0;
}

varve_status varve_cursor_next(varve_cursor *cursor, varve_result **out, varve_error *err)
{
    VV_REQUIRE_OUT(out, err);
    VV_REQUIRE(cursor, err);
    if (cursor->has_failed)
        return vv_fail(err, VARVE_INVALID, "the cursor failed earlier, and has lost its place");
    if (cursor->has_begun && vv_cursor_is_done(&cursor->rows))
        return VARVE_OK;
    cursor->has_begun = true;
    const varve_status st = vv_cursor_fetch(&cursor->rows, cursor->batch_rows, out, err);
    cursor->has_failed = st != VARVE_OK;
    return st;
}

void varve_cursor_close(varve_cursor *cursor)
{
    if (cursor)
        let_go(cursor);
    vv_free(cursor);
}

static varve_status export_rows(varve_table *table, const char *path, const varve_export_options *o,
                                varve_cursor *c, varve_error *err)
{
    const varve_scan_options scan = { .filter = o->filter,
                                      .parameters = o->parameters,
                                      .n_parameters = o->n_parameters,
                                      .select = o->select,
                                      .n_select = o->n_select,
                                      .task = o->task };
    vv_export_plan plan;
    VV_TRY(take_snapshot(table, &scan, c, err));
    VV_TRY(vv_export_prepare(c->snapshot->schema, path, o, &c->arena, &c->select, &plan, err));
    for (size_t i = 0; i < plan.n_targets; i++)
        VV_TRY(vv_outfile_spare(plan.targets[i].path, table->db->store->directory.path.text, err));
    VV_TRY(find_rows(table, &scan, c, err));
    return vv_export(&c->rows, &plan, err);
}

/* With room for its row, so that nothing can fail once the file has its name. */
static varve_status begin_report(varve_result **out, varve_error *err)
{
    static const vv_field fields[] = { VV_COUNT_FIELD("rows"), VV_COUNT_FIELD("lossy_rows") };
    VV_TRY(vv_result_create(fields, VV_COUNT(fields), out, err));
    for (size_t i = 0; i < VV_COUNT(fields); i++)
        VV_TRY(vv_array_reserve(&(*out)->arrays[i], 1, 0, err));
    return VARVE_OK;
}

varve_status varve_export(varve_table *table, const char *path, const varve_export_options *options,
                          varve_result **report, varve_error *err)
{
    if (report)
        *report = NULL;
    VV_REQUIRE(table, err);
    VV_REQUIRE(path, err);
    varve_export_options o;
    VV_TRY(vv_options_read(options, &o, sizeof o, err));
    varve_cursor cursor = { 0 };
    varve_result *result = NULL;
    varve_status st = report ? begin_report(&result, err) : VARVE_OK;
    if (st == VARVE_OK)
        st = export_rows(table, path, &o, &cursor, err);
    const varve_value counts[] = { vv_int((int64_t)cursor.rows.n_given),
                                   vv_int((int64_t)cursor.rows.n_lossy) };
    let_go(&cursor);
    if (st == VARVE_OK && report)
        st = vv_result_append(result, counts, err);
    return report ? vv_result_seal(result, st, report) : st;
}

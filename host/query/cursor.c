#include "host/query/cursor.h"

#include "base/memory.h"
#include "base/task.h"

enum { FETCH_BYTES = 4 << 20, REPORT_ROWS = 1024 };

static varve_status add_selection(vv_cursor *cursor, size_t batch, const vv_selection *selection,
                                  varve_error *err)
{
    const vv_batch *b = &cursor->scan.snapshot->batches[batch];
    cursor->n_rows += selection->n_rows;
    if (selection->n_rows == 0)
        return VARVE_OK;
    if (selection->n_rows == b->n_rows - b->n_deleted)
        return vv_key_scan_add(&cursor->scan, batch, NULL, 0, err);

    uint64_t *chosen = vv_alloc_zeroed(vv_bitmap_words(b->n_rows), sizeof *chosen);
    if (!chosen)
        return vv_no_memory(err);
    for (size_t i = 0; i < selection->n_ranges; i++)
        for (size_t row = selection->ranges[i].begin; row < selection->ranges[i].end; row++)
            if (!selection->mask || vv_bit(selection->mask, row - 64 * selection->first_word))
                vv_bit_set(chosen, row);
    return vv_key_scan_add(&cursor->scan, batch, chosen, selection->n_rows, err);
}

varve_status vv_cursor_open(const vv_snapshot *snapshot, const vv_condition *condition,
                            const vv_kernels *kernels, vv_projection select, const varve_task *task,
                            vv_cursor *out, varve_error *err)
{
    *out =
        (vv_cursor){ .select = select, .row = vv_alloc(select.n, sizeof *out->row), .task = task };
    if (!out->row)
        return vv_no_memory(err);
    varve_status st = vv_key_scan_open(snapshot, INT64_MIN, &out->scan, err);
    vv_arena arena = { 0 };
    for (size_t i = 0; i < snapshot->n_batches && st == VARVE_OK; i++) {
        vv_selection selection;
        vv_arena_reset(&arena);
        st = vv_select(condition, &snapshot->batches[i], kernels, &arena, &selection, err);
        if (st == VARVE_OK)
            st = add_selection(out, i, &selection, err);
    }
    vv_arena_free(&arena);
    return st;
}

varve_status vv_cursor_step(vv_cursor *cursor, varve_error *err)
{
    if (cursor->n_given % REPORT_ROWS == 0)
        VV_TRY(vv_task_report(cursor->task, "reading rows", cursor->n_given, cursor->n_rows, err));
    cursor->n_given++;
    const vv_projection select = cursor->select;
    VV_TRY(vv_key_scan_next(&cursor->scan, select.columns, select.n, cursor->row, err));
    bool is_lossy = false;
    for (size_t i = 0; i < select.n && !is_lossy; i++)
        is_lossy = vv_snapshot_is_decoded(cursor->scan.snapshot, cursor->scan.last,
                                          select.columns[i], &cursor->row[i]);
    cursor->n_lossy += is_lossy;
    return VARVE_OK;
}

static varve_status fill(vv_cursor *cursor, size_t max_rows, varve_result *result, varve_error *err)
{
    VV_TRY(vv_task_poll(cursor->task, err));
    for (size_t n = 0, bytes = 0; n < max_rows && bytes < FETCH_BYTES && !vv_cursor_is_done(cursor);
         n++) {
        const uint64_t n_lossy = cursor->n_lossy;
        VV_TRY(vv_cursor_step(cursor, err));
        result->n_lossy_rows += cursor->n_lossy - n_lossy;
        VV_TRY(vv_result_append(result, cursor->row, err));
        bytes = 0;
        for (size_t i = 0; i < result->n_columns; i++)
            bytes += vv_array_bytes(&result->arrays[i]);
    }
    return VARVE_OK;
}

varve_status vv_cursor_fetch(vv_cursor *cursor, size_t max_rows, varve_result **out,
                             varve_error *err)
{
    varve_result *result = NULL;
    VV_TRY(vv_project_result(cursor->select, cursor->scan.snapshot, NULL, 0, &result, err));
    return vv_result_seal(result, fill(cursor, max_rows, result, err), out);
}

void vv_cursor_close(vv_cursor *cursor)
{
    vv_key_scan_close(&cursor->scan);
    vv_free(cursor->row);
    *cursor = (vv_cursor){ 0 };
}

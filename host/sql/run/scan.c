/* Reading a table: as its rows lie, one batch's selection at a time, or in the order of the keys.
 */
#include "host/query/cursor.h"
#include "host/query/filter/batch_row.h"
#include "host/sql/run/stage.h"

typedef struct scan {
    vv_stage stage;
    const vv_snapshot *snapshot;
    const vv_expr *where;
    const vv_condition *condition; /* NULL until the first row is asked for */
    vv_cursor cursor;

    size_t n_begun; /* batches */
    vv_arena arena; /* the selection's */
    vv_selection selection;
    size_t range;
    uint32_t row;
} scan;

static varve_status select_next_batch(scan *s)
{
    vv_run *run = s->stage.run;
    if (!s->condition)
        VV_TRY(vv_run_condition(run, s->snapshot->schema, s->where, NULL, &s->condition));
    VV_TRY(vv_run_pause(run));
    vv_arena_reset(&s->arena);
    s->range = 0;
    s->row = 0;
    return vv_select(s->condition, &s->snapshot->batches[s->n_begun++], &run->db->kernels,
                     &s->arena, &s->selection, run->err);
}

/* Moves to the first selected row from `row` on. False if the batch has none. */
static bool find_row(scan *s)
{
    const vv_selection *selection = &s->selection;
    for (; s->range < selection->n_ranges; s->range++) {
        const vv_range range = selection->ranges[s->range];
        for (s->row = (uint32_t)vv_max(s->row, range.begin); s->row < range.end; s->row++)
            if (!selection->mask || vv_bit(selection->mask, s->row - 64 * selection->first_word))
                return true;
    }
    return false;
}

static varve_status next_as_stored(vv_stage *stage, const vv_row **out)
{
    scan *s = (scan *)stage;
    while (!find_row(s)) {
        if (s->n_begun == s->snapshot->n_batches)
            return VARVE_OK;
        VV_TRY(select_next_batch(s));
    }
    stage->row = vv_batch_row(&s->snapshot->batches[s->n_begun - 1], s->row++, &stage->scratch);
    *out = &stage->row;
    return VARVE_OK;
}

static varve_status count_rows(vv_stage *stage, uint64_t *out)
{
    scan *s = (scan *)stage;
    for (; s->n_begun < s->snapshot->n_batches; stage->n_rows += s->selection.n_rows)
        VV_TRY(select_next_batch(s));
    *out = stage->n_rows;
    return VARVE_OK;
}

static varve_status next_by_key(vv_stage *stage, const vv_row **out)
{
    scan *s = (scan *)stage;
    vv_run *run = stage->run;
    if (!s->condition) {
        VV_TRY(vv_run_condition(run, s->snapshot->schema, s->where, NULL, &s->condition));
        VV_TRY(vv_cursor_open(s->snapshot, s->condition, &run->db->kernels, (vv_projection){ 0 },
                              NULL, &s->cursor, run->err));
    }
    if (vv_cursor_is_done(&s->cursor))
        return VARVE_OK;
    VV_TRY(vv_cursor_step(&s->cursor, run->err));
    const vv_row_ref ref = s->cursor.scan.last;
    stage->row = vv_batch_row(&s->snapshot->batches[ref.batch], ref.row, &stage->scratch);
    *out = &stage->row;
    return VARVE_OK;
}

static varve_status describe(const vv_stage *stage, vv_buffer *text)
{
    const scan *s = (const scan *)stage;
    return vv_buffer_printf(text, stage->run->err, "%s%s%s", s->snapshot->schema->name,
                            s->where ? ", filtered" : "",
                            stage->kind->next == next_by_key ? ", in key order" : "");
}

static void close_scan(vv_stage *stage)
{
    scan *s = (scan *)stage;
    vv_cursor_close(&s->cursor);
    vv_arena_free(&s->arena);
}

vv_stage *vv_scan_stage(vv_run *run, const vv_snapshot *snapshot, const vv_expr *where,
                        bool in_key_order)
{
    static const vv_stage_kind as_stored = { "scan", next_as_stored, describe, close_scan,
                                             count_rows };
    static const vv_stage_kind by_key = { "scan", next_by_key, describe, close_scan, NULL };
    scan *s = vv_stage_make(run, in_key_order ? &by_key : &as_stored, sizeof *s, NULL);
    if (s) {
        s->snapshot = snapshot;
        s->where = where;
    }
    return (vv_stage *)s;
}

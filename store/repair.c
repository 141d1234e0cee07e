#include "store/repair.h"

#include "base/memory.h"
#include "store/vector_write.h"

typedef struct repair {
    uint64_t sequence;
    uint32_t column_id;
    vv_output output;
} repair;

static varve_status write_codes(repair *r, const vv_snapshot *snapshot, varve_error *err)
{
    const vv_batch *batch = vv_snapshot_find(snapshot, r->sequence);
    const vv_column *column = vv_schema_column_by_id(snapshot->schema, r->column_id);
    const vv_codes *codes =
        batch && column ? vv_batch_party(batch, snapshot->schema, column)->codes : NULL;
    if (!codes)
        return VARVE_OK;
    const vv_rows rows = { snapshot->schema, batch, 1, vv_alloc(batch->n_rows, sizeof(vv_row_ref)),
                           batch->n_rows };
    if (!rows.refs)
        return vv_no_memory(err);
    for (uint32_t row = 0; row < batch->n_rows; row++)
        rows.refs[row] = (vv_row_ref){ 0, row };
    const varve_status st = vv_vectors_write_codes(&r->output, &rows, column, codes->coder, err);
    vv_free(rows.refs);
    return st;
}

static varve_status swap_files(void *context, vv_snapshot *draft, varve_error *err)
{
    repair *r = context;
    vv_batch *batch = vv_snapshot_find(draft, r->sequence);
    if (!batch || !vv_schema_column_by_id(draft->schema, r->column_id))
        return VARVE_OK;

    vv_batch_entry entry = batch->archive->entry;
    vv_buffer files = { 0 };
    varve_status st = VARVE_OK;
    for (const vv_file_entry *file = entry.files;
         file < entry.files + entry.n_files && st == VARVE_OK; file++)
        if (!vv_file_is_derived(file->kind) || file->column_id != r->column_id)
            st = vv_buffer_append(&files, file, sizeof *file, err);
    if (st == VARVE_OK)
        st = vv_buffer_append(&files, r->output.files.data, r->output.files.bytes, err);
    entry.files = files.data;
    entry.n_files = files.bytes / sizeof *entry.files;
    if (st == VARVE_OK)
        st = vv_snapshot_reopen(draft, batch, &r->output.db->directory, &entry, err);
    vv_buffer_free(&files);
    return st;
}

varve_status vv_repair_codes(vv_table *table, uint64_t sequence, uint32_t column_id,
                             const varve_task *task, varve_error *err)
{
    VV_TRY(vv_db_check_writable(table->db, err));
    repair r = {
        sequence, column_id, { .db = table->db, .threads = table->db->threads, .task = task }
    };
    vv_snapshot *snapshot = NULL;
    varve_status st = vv_table_snapshot(table, &snapshot, err);
    if (st == VARVE_OK)
        st = write_codes(&r, snapshot, err);
    if (st == VARVE_OK && vv_output_count(&r.output) > 0)
        st = vv_table_change(table, swap_files, &r, err);
    vv_snapshot_release(snapshot);
    vv_output_end(&r.output);
    return st;
}

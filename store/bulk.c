#include "store/bulk.h"

#include "base/memory.h"
#include "base/task.h"
#include "store/archive_write.h"
#include "store/background.h"
#include "store/input.h"
#include "store/key.h"
#include "store/rewrite.h"
#include "store/staging.h"
#include "store/table.h"
#include "store/tier/move.h"

/* With the sort's own 60 bytes a row, this keeps an import under three quarters of a GiB. */
enum { STAGED_SCALAR_BYTES = 192 << 20 };

struct vv_bulk {
    vv_table *table; /* NULL if it is to be created */
    size_t batch_rows;
    bool lossy;
    vv_codec codec;
    vv_output output;
    vv_staging stage;
    vv_snapshot *written; /* the batches so far, oldest first */
    varve_value *row;
    vv_bulk_report report;
    bool broken, committed;

    vv_rowids rowids;
    _Atomic int64_t own_next_rowid, own_least_rowid; /* for a table that is to be created */
};

static varve_status set_up(vv_bulk *bulk, vv_schema *schema, bool create, varve_error *err)
{
    vv_db *db = bulk->output.db;
    if (!create && !bulk->table)
        VV_TRY(vv_table_find(db, schema->name, &bulk->table, err));
    bulk->rowids.next = create ? &bulk->own_next_rowid : &bulk->table->next_rowid;
    bulk->rowids.least = create ? &bulk->own_least_rowid : &bulk->table->least_rowid;
    VV_TRY(vv_snapshot_create(schema, &bulk->written, err));
    VV_TRY(vv_staging_init(&bulk->stage, &db->directory, schema, err));
    bulk->row = vv_alloc(schema->n_columns, sizeof *bulk->row);
    return bulk->row ? VARVE_OK : vv_no_memory(err);
}

varve_status vv_bulk_begin(vv_db *db, vv_schema *schema, const vv_bulk_options *options,
                           vv_bulk **out, varve_error *err)
{
    *out = NULL;
    VV_TRY(vv_db_check_writable(db, err));
    vv_bulk *bulk = vv_alloc_zeroed(1, sizeof *bulk);
    if (!bulk)
        return vv_no_memory(err);
    bulk->table = options->table;
    bulk->batch_rows =
        options->batch_rows ? vv_min(options->batch_rows, VV_BATCH_ROWS) : VV_BATCH_ROWS;
    bulk->lossy = options->lossy;
    bulk->codec = options->codec;
    bulk->output = (vv_output){ .db = db, .threads = db->threads, .task = options->task };
    const varve_status st = set_up(bulk, schema, options->create, err);
    if (st == VARVE_OK)
        *out = bulk;
    else
        vv_bulk_free(bulk);
    return st;
}

void vv_bulk_free(vv_bulk *bulk)
{
    if (!bulk)
        return;
    if (!bulk->committed)
        vv_rowids_undo(&bulk->rowids);
    vv_staging_free(&bulk->stage);
    vv_snapshot_release(bulk->written);
    vv_output_end(&bulk->output);
    vv_free(bulk->row);
    vv_free(bulk);
}

/* ---- From the stage to a batch ------------------------------------------------------------ */

/* Keeps the last row of each key, in the order of the keys. */
static varve_status drop_repeats(vv_rows *rows, varve_error *err)
{
    uint32_t *order = vv_alloc(rows->n, sizeof *order);
    uint64_t *starts = vv_alloc(vv_bitmap_words(rows->n), sizeof *starts);
    varve_status st = order && starts ? VARVE_OK : vv_no_memory(err);
    for (size_t i = 0; i < rows->n; i++)
        rows->refs[i] = (vv_row_ref){ 0, (uint32_t)i };
    if (st == VARVE_OK)
        st = vv_rows_sort(rows, rows->schema->key, rows->schema->n_key, order, starts, err);
    size_t kept = 0;
    for (size_t i = 0; i < rows->n && st == VARVE_OK; i++)
        if (i + 1 == rows->n || vv_bit(starts, i + 1))
            rows->refs[kept++].row = order[i];
    rows->n = kept;
    vv_free(order);
    vv_free(starts);
    return st;
}

static varve_status drop_originals(vv_bulk *bulk, vv_archive **archive, varve_error *err)
{
    const size_t n = (*archive)->entry.n_chunks;
    vv_destination *orders = vv_alloc(n, sizeof *orders);
    if (!orders)
        return vv_no_memory(err);
    for (size_t i = 0; i < n; i++)
        orders[i] = (vv_destination){
            .given = true, .lossy = true, .tier = VV_TIER_COLD, .codec = bulk->codec
        };
    const varve_status st = vv_move_new_batch(&bulk->output, orders, archive, err);
    vv_free(orders);
    return st;
}

static varve_status write_batch(vv_bulk *bulk, varve_error *err)
{
    vv_schema *schema = bulk->written->schema;
    vv_batch staged;
    VV_TRY(vv_staging_batch(&bulk->stage, &staged, err));
    vv_rows rows = { schema, &staged, 1, vv_alloc(staged.n_rows, sizeof(vv_row_ref)),
                     staged.n_rows };
    vv_archive *archive = NULL;
    varve_status st = rows.refs ? drop_repeats(&rows, err) : vv_no_memory(err);
    if (st == VARVE_OK)
        st = vv_archive_write(&bulk->output, schema, &rows, &archive, err);
    if (st == VARVE_OK && bulk->lossy)
        st = drop_originals(bulk, &archive, err);
    if (st == VARVE_OK) {
        const vv_batch batch = vv_archive_batch(archive);
        st = vv_snapshot_add(bulk->written, &batch, err);
        vv_archive_evict(archive);
    }
    vv_archive_release(archive);
    vv_free(rows.refs);
    vv_staging_clear(&bulk->stage);
    return st;
}

/* ---- Appending ---------------------------------------------------------------------------- */

varve_status vv_bulk_put(vv_bulk *bulk, const varve_value *row, varve_error *err)
{
    const vv_staging *stage = &bulk->stage;
    VV_TRY(vv_task_poll(bulk->output.task, err));
    VV_TRY(vv_staging_add(&bulk->stage, row, err));
    bulk->report.rows++;
    const bool full = stage->n_rows == bulk->batch_rows ||
                      stage->scalar_bytes >= STAGED_SCALAR_BYTES ||
                      stage->vector_bytes >= VV_BATCH_VECTOR_BYTES;
    return full ? write_batch(bulk, err) : VARVE_OK;
}

static varve_status take_rows(vv_bulk *bulk, const vv_input *input, varve_error *err)
{
    for (size_t row = 0; row < input->n_rows; row++) {
        VV_TRY(vv_input_row(input, row, bulk->row, err));
        vv_rowids_assign(&bulk->rowids, input->schema, bulk->row);
        VV_TRY(vv_bulk_put(bulk, bulk->row, err));
    }
    return VARVE_OK;
}

static varve_status check_usable(const vv_bulk *bulk, varve_error *err)
{
    VV_TRY(vv_db_check_writable(bulk->output.db, err));
    VV_TRY(vv_task_poll(bulk->output.task, err));
    if (bulk->broken)
        return vv_fail(err, VARVE_INVALID, "an earlier append failed, so nothing can be committed");
    return VARVE_OK;
}

/* Free the input even after a failure. */
static varve_status open_input(const vv_bulk *bulk, const varve_array *arrays, size_t n_arrays,
                               size_t n_rows, vv_input *out, varve_error *err)
{
    const int64_t now_ns = vv_db_now_ns(bulk->output.db);
    VV_TRY(vv_input_match(bulk->written->schema, arrays, n_arrays, n_rows, now_ns, out, err));
    return vv_input_embed(out, true, bulk->output.task, err);
}

varve_status vv_bulk_append(vv_bulk *bulk, const varve_array *arrays, size_t n_arrays,
                            size_t n_rows, size_t *bad_row, varve_error *err)
{
    *bad_row = SIZE_MAX;
    VV_TRY(check_usable(bulk, err));
    vv_input input;
    varve_status st = open_input(bulk, arrays, n_arrays, n_rows, &input, err);
    if (st == VARVE_OK)
        st = vv_input_check(&input, bad_row, err);
    if (st == VARVE_OK)
        st = take_rows(bulk, &input, err);
    bulk->broken = st != VARVE_OK && st != VARVE_INVALID;
    vv_input_free(&input);
    return st;
}

static varve_status sift_row(vv_bulk *bulk, const vv_input *input, size_t row, vv_row_sieve sieve,
                             varve_error *err)
{
    const vv_schema *schema = input->schema;
    bool keep = false;
    VV_TRY(sieve.judge(sieve.context, row, vv_input_row(input, row, bulk->row, err), &keep, err));
    if (!keep)
        bulk->row[vv_column_index(schema, schema->key[0])] = vv_null();
    vv_rowids_assign(&bulk->rowids, schema, bulk->row);
    return keep ? vv_bulk_put(bulk, bulk->row, err) : VARVE_OK;
}

varve_status vv_bulk_sift(vv_bulk *bulk, const varve_array *arrays, size_t n_arrays, size_t n_rows,
                          vv_row_sieve sieve, varve_error *err)
{
    VV_TRY(check_usable(bulk, err));
    vv_input input;
    varve_status st = open_input(bulk, arrays, n_arrays, n_rows, &input, err);
    for (size_t row = 0; row < n_rows && st == VARVE_OK; row++)
        st = sift_row(bulk, &input, row, sieve, err);
    bulk->broken = st != VARVE_OK;
    vv_input_free(&input);
    return st;
}

/* ---- Committing --------------------------------------------------------------------------- */

/* Live rows are archived first. Were one only marked as replaced, its log would bring it back. */
varve_status vv_bulk_apply(vv_bulk *bulk, vv_snapshot *draft, varve_error *err)
{
    if (bulk->stage.n_rows > 0)
        VV_TRY(write_batch(bulk, err));
    VV_TRY(vv_rewrite_live(&bulk->output, draft, err));
    draft->sequence++;
    const uint64_t rows_before = vv_snapshot_rows(draft);
    for (size_t i = 0; i < bulk->written->n_batches; i++) {
        const uint32_t newer = (uint32_t)draft->n_batches;
        VV_TRY(vv_snapshot_add_archive(draft, &bulk->output.db->directory,
                                       bulk->written->batches[i].archive, err));
        for (uint32_t older = 0; older < newer; older++) {
            VV_TRY(vv_key_supersede(draft, older, newer, err));
            VV_TRY(vv_task_report(bulk->output.task, "matching keys", i, bulk->written->n_batches,
                                  err));
            if (bulk->written->n_batches > 1)
                vv_archive_evict(draft->batches[older].archive);
        }
    }
    bulk->report.replaced = rows_before + bulk->report.rows - vv_snapshot_rows(draft);
    return vv_task_poll(bulk->output.task, err);
}

static varve_status add_batches(void *bulk, vv_snapshot *draft, varve_error *err)
{
    return vv_bulk_apply(bulk, draft, err);
}

static varve_status create_table(vv_bulk *bulk, varve_error *err)
{
    vv_snapshot *draft = NULL;
    varve_status st = vv_snapshot_create(bulk->written->schema, &draft, err);
    if (st == VARVE_OK)
        st = add_batches(bulk, draft, err);
    if (st == VARVE_OK)
        st = vv_table_create(bulk->output.db, draft, bulk->own_next_rowid, err);
    vv_snapshot_release(draft);
    return st;
}

varve_status vv_bulk_commit(vv_bulk *bulk, vv_bulk_report *report, varve_error *err)
{
    VV_TRY(check_usable(bulk, err));
    bulk->broken = true;
    if (bulk->stage.n_rows > 0)
        VV_TRY(write_batch(bulk, err));
    VV_TRY(bulk->table ? vv_table_change(bulk->table, add_batches, bulk, err)
                       : create_table(bulk, err));
    bulk->committed = true;
    vv_background_wake(bulk->output.db);
    if (report)
        *report = bulk->report;
    return VARVE_OK;
}

/* From a draft to a table's entry in the next manifest. */
#include "store/live.h"
#include "store/marks.h"
#include "store/table.h"

/* The last of a batch's files is its marks, if it has any. */
static vv_file_entry *marks_file(const vv_batch_entry *entry)
{
    return &entry->files[entry->n_files - 1];
}

static varve_status describe_batch(vv_db *db, const vv_batch *batch, vv_arena *arena,
                                   vv_batch_entry *out, varve_error *err)
{
    const vv_batch_entry *stored = &batch->archive->entry;
    vv_file_entry *files = vv_arena_alloc(arena, stored->n_files + 1, sizeof *files);
    if (!files)
        return vv_no_memory(err);
    *out = *stored;
    out->files = memcpy(files, stored->files, stored->n_files * sizeof *files);
    out->n_deleted = batch->n_deleted;
    if (!batch->marks)
        return VARVE_OK;
    files[out->n_files++] = batch->marks->file;
    if (batch->marks->file.number)
        return VARVE_OK;
    *marks_file(out) = vv_directory_reserve(&db->directory, VV_FILE_MARKS, 0);
    return vv_marks_save(&db->directory, batch->marks, marks_file(out), err);
}

/* Live batches go oldest first, since a log also holds the deletes of the rows in those before it.
 */
static void drop_empty_batches(vv_snapshot *draft)
{
    bool earlier_live = false;
    for (size_t i = 0; i < draft->n_batches;) {
        const vv_batch *batch = &draft->batches[i];
        const bool may_go = !batch->live || (batch->live->live->sealed && !earlier_live);
        if (may_go && batch->n_deleted == batch->n_rows) {
            vv_snapshot_remove(draft, i);
        } else {
            earlier_live |= batch->live != NULL;
            i++;
        }
    }
}

/* The marks that are about to be saved show the log's deletes, so the puts beside them must last.
 */
static varve_status describe_log(vv_db *db, const vv_live_view *view, vv_file_entry *out,
                                 varve_error *err)
{
    vv_log *log = &view->live->log;
    *out = (vv_file_entry){ .number = view->live->number,
                            .bytes = view->log_bytes,
                            .kind = VV_FILE_LOG };
    if (log->synced_bytes < view->log_bytes)
        VV_TRY(vv_log_resume(log, err));
    return vv_db_stop_if_failed(db, vv_log_sync(log, view->log_bytes, err), err);
}

static varve_status describe(vv_db *db, const vv_snapshot *draft, vv_arena *arena,
                             vv_table_entry *entry, varve_error *err)
{
    entry->schema = draft->schema;
    entry->sequence = draft->sequence;
    entry->next_rowid = draft->next_rowid;
    entry->batches = vv_arena_alloc_zeroed(arena, draft->n_batches, sizeof *entry->batches);
    entry->logs = vv_arena_alloc(arena, draft->n_batches, sizeof *entry->logs);
    if (!entry->batches || !entry->logs)
        return vv_no_memory(err);
    for (const vv_batch *batch = draft->batches; batch < draft->batches + draft->n_batches; batch++)
        VV_TRY(batch->live
                   ? describe_log(db, batch->live, &entry->logs[entry->n_logs++], err)
                   : describe_batch(db, batch, arena, &entry->batches[entry->n_batches++], err));
    return VARVE_OK;
}

static varve_status commit(vv_db *db, uint64_t table_id, vv_snapshot *draft, varve_error *err)
{
    drop_empty_batches(draft);
    vv_arena arena = { 0 };
    vv_table_entry entry = { .id = table_id };
    varve_status st = describe(db, draft, &arena, &entry, err);
    if (st == VARVE_OK)
        st = vv_db_commit(db, &entry, err);

    for (size_t i = 0; i < entry.n_batches; i++) {
        const vv_batch_entry *batch = &entry.batches[i];
        if (batch->n_deleted > 0 && st == VARVE_OK)
            vv_snapshot_find(draft, batch->sequence)->marks->file = *marks_file(batch);
        else if (batch->n_deleted > 0)
            vv_db_discard(db, marks_file(batch), 1);
    }
    vv_arena_free(&arena);
    return st;
}

varve_status vv_table_change_held(vv_table *table, vv_change_fn *change, void *context,
                                  varve_error *err)
{
    vv_snapshot *current = NULL;
    vv_snapshot *draft = NULL;
    VV_TRY(vv_db_check_writable(table->db, err));
    VV_TRY(vv_table_latest(table, &current, err));
    varve_status st = vv_snapshot_copy(current, &draft, err);
    vv_snapshot_release(current);
    if (st == VARVE_OK && change)
        st = change(context, draft, err);
    if (st == VARVE_OK) {
        draft->next_rowid = table->next_rowid;
        st = commit(table->db, table->id, draft, err);
    }
    if (st != VARVE_OK) {
        vv_snapshot_release(draft);
        return st;
    }
    table->logged_since_commit = false;
    vv_table_publish(table, draft);
    return VARVE_OK;
}

varve_status vv_table_change(vv_table *table, vv_change_fn *change, void *context, varve_error *err)
{
    VV_TRY(vv_db_check_writable(table->db, err));
    pthread_mutex_lock(&table->writing);
    const varve_status st = vv_table_change_held(table, change, context, err);
    pthread_mutex_unlock(&table->writing);
    return st;
}

varve_status vv_table_create(vv_db *db, vv_snapshot *draft, int64_t next_rowid, varve_error *err)
{
    draft->next_rowid = next_rowid;
    return commit(db, 0, draft, err);
}

varve_status vv_table_create_empty(vv_db *db, vv_schema *schema, varve_error *err)
{
    vv_snapshot *draft = NULL;
    varve_status st = vv_snapshot_create(schema, &draft, err);
    if (st == VARVE_OK)
        st = vv_table_create(db, draft, schema->key[0]->default_rule == VARVE_DEFAULT_SERIAL, err);
    vv_snapshot_release(draft);
    return st;
}

varve_status vv_table_drop(vv_table *table, varve_error *err)
{
    VV_TRY(vv_db_check_writable(table->db, err));
    pthread_mutex_lock(&table->writing);
    const varve_status st = vv_db_commit(table->db, &(vv_table_entry){ .id = table->id }, err);
    if (st == VARVE_OK) {
        table->logged_since_commit = false;
        vv_table_publish(table, NULL);
    }
    pthread_mutex_unlock(&table->writing);
    return st;
}

/* Older logs were synced by the commit that began the newest. */
static varve_status sync_table(vv_table *table, varve_error *err)
{
    vv_snapshot *latest = NULL;
    pthread_mutex_lock(&table->writing);
    varve_status st = table->logged_since_commit ? vv_table_latest(table, &latest, err) : VARVE_OK;
    pthread_mutex_unlock(&table->writing);
    const vv_batch *newest = latest ? vv_snapshot_newest_live(latest) : NULL;
    if (newest)
        st = vv_log_sync(&newest->live->live->log, newest->live->log_bytes, err);
    vv_snapshot_release(latest);
    return vv_db_stop_if_failed(table->db, st, err);
}

varve_status vv_tables_sync(vv_db *db, varve_error *err)
{
    VV_TRY(vv_db_check_writable(db, err));
    for (vv_table *table = vv_tables_in_use(db); table; table = table->next)
        VV_TRY(sync_table(table, err));
    return VARVE_OK;
}

/* A write goes into the log, lets the next writer in, and only then waits for its sync. So the
 * writers that arrive during one sync all share the next. Each builds on the one before, but this
 * process's readers see none until it is synced. */
#include "store/write.h"

#include "store/background.h"
#include "store/compaction.h"
#include "store/replay.h"

enum {
    /* Every process that opens the table reads its logs, so they are kept short. */
    LIVE_BATCH_BYTES = 32 << 20,
    LOGGED_DELETES = 1 << 18,

    /* If archiving is this far behind, or is never asked for, the writer does it. Memory is finite.
     */
    BACKLOG_BYTES = 512 << 20,
    BACKLOG_BATCHES = 64
};

static bool has_backlog(const vv_snapshot *snapshot)
{
    uint64_t bytes = 0;
    size_t n = 0;
    for (size_t i = 0; i < snapshot->n_batches; i++) {
        n += snapshot->batches[i].live != NULL;
        bytes += snapshot->batches[i].live ? vv_batch_bytes(&snapshot->batches[i]) : 0;
    }
    return n >= BACKLOG_BATCHES || (n > 1 && bytes >= BACKLOG_BYTES);
}

static varve_status enter(vv_table *table, vv_snapshot **snapshot, varve_error *err)
{
    VV_TRY(vv_db_check_writable(table->db, err));
    pthread_mutex_lock(&table->writing);
    varve_status st = vv_db_check_writable(table->db, err);
    if (st == VARVE_OK)
        st = vv_table_latest(table, snapshot, err);
    if (st != VARVE_OK)
        pthread_mutex_unlock(&table->writing);
    return st;
}

varve_status vv_write_begin(vv_table *table, vv_write *out, varve_error *err)
{
    *out = (vv_write){ .table = table,
                       .rowids = { .next = &table->next_rowid, .least = &table->least_rowid } };
    VV_TRY(enter(table, &out->snapshot, err));
    if (has_backlog(out->snapshot)) {
        pthread_mutex_unlock(&table->writing);
        vv_snapshot_release(out->snapshot);
        vv_compaction due = { .level = VARVE_COMPACT_DUE, .threads = table->db->threads };
        VV_TRY(vv_compact_live(table, &due, err));
        VV_TRY(enter(table, &out->snapshot, err));
    }
    out->cutoff = vv_db_cutoff(table->db, out->snapshot->schema);
    return VARVE_OK;
}

static size_t most_live_rows(const vv_schema *schema)
{
    size_t row_bytes = 0;
    for (size_t i = 0; i < schema->n_columns; i++)
        row_bytes += vv_max(vv_type_bytes(schema->columns[i].type), sizeof(varve_value));
    return vv_max(1, vv_min(LIVE_BATCH_BYTES / vv_max(row_bytes, 1), VV_MAX_LIVE_ROWS));
}

varve_status vv_write_plan(vv_write *w, size_t n_puts, size_t n_deletes, varve_error *err)
{
    vv_schema *schema = w->snapshot->schema;
    if (n_puts > most_live_rows(schema) || n_deletes > LOGGED_DELETES)
        return vv_bulk_begin(w->table->db, schema, &(vv_bulk_options){ 0 }, &w->bulk, err);
    vv_record_begin(&w->record);
    return vv_writer_status(&w->record, err);
}

varve_status vv_write_put(vv_write *w, varve_value *row, varve_error *err)
{
    vv_rowids_assign(&w->rowids, w->snapshot->schema, row);
    w->n_puts++;
    if (w->bulk)
        return vv_bulk_put(w->bulk, row, err);
    vv_record_put(&w->record, w->snapshot->schema, row);
    return vv_writer_status(&w->record, err);
}

varve_status vv_write_delete(vv_write *w, vv_row_ref ref, varve_error *err)
{
    w->n_deletes++;
    if (w->bulk)
        return vv_buffer_append(&w->deleted, &ref, sizeof ref, err);
    vv_key key;
    VV_TRY(
        vv_key_of_row(w->snapshot->schema, &w->snapshot->batches[ref.batch], ref.row, &key, err));
    vv_record_delete(&w->record, w->snapshot->schema, &key);
    return vv_writer_status(&w->record, err);
}

/* ---- A large call ------------------------------------------------------------------------- */

static varve_status apply_directly(void *context, vv_snapshot *draft, varve_error *err)
{
    const vv_write *w = context;
    const vv_row_ref *refs = w->deleted.data;
    for (size_t i = 0; i < w->n_deletes; i++)
        VV_TRY(vv_snapshot_delete(draft, refs[i], err));
    return vv_bulk_apply(w->bulk, draft, err);
}

/* ---- Through the log ---------------------------------------------------------------------- */

static bool has_room(const vv_write *w)
{
    const vv_batch *batch = vv_snapshot_newest_live(w->snapshot);
    const vv_live *live = batch ? batch->live->live : NULL;
    return live && !live->sealed && live->schema->version == w->snapshot->schema->version &&
           live->n_logged + w->n_puts <= live->capacity && live->log.bytes < LIVE_BATCH_BYTES;
}

typedef struct opening {
    const vv_write *write;
    vv_file_entry log;
} opening;

static varve_status open_batch(void *context, vv_snapshot *draft, varve_error *err)
{
    opening *o = context;
    const vv_batch *last = vv_snapshot_newest_live(draft);
    if (last)
        last->live->live->sealed = true;
    const size_t usual =
        vv_min((size_t)draft->schema->settings.live_rows, most_live_rows(draft->schema));
    return vv_replay_start(o->write->table->db, draft, (uint32_t)vv_max(usual, o->write->n_puts),
                           &o->log, err);
}

static varve_status make_room(vv_write *w, varve_error *err)
{
    if (has_room(w))
        return VARVE_OK;
    opening o = { .write = w };
    const varve_status st = vv_table_change_held(w->table, open_batch, &o, err);
    vv_db_discard(w->table->db, &o.log, o.log.number != 0);
    VV_TRY(st);
    vv_background_wake(w->table->db);
    vv_snapshot_release(w->snapshot);
    return vv_table_latest(w->table, &w->snapshot, err);
}

/* All that can fail is done to a draft before the log has the record. */
static varve_status log_to(vv_write *w, vv_snapshot *draft, varve_error *err)
{
    vv_batch *batch = vv_snapshot_newest_live(draft);
    vv_log *log = &batch->live->live->log;
    vv_reader payload = vv_record_payload(&w->record);
    VV_TRY(vv_log_resume(log, err));
    VV_TRY(vv_replay_record(w->table->db, draft, &payload, err));
    VV_TRY(vv_log_append(log, &w->record, ++draft->sequence, err));
    batch->live->log_bytes = log->bytes;
    return VARVE_OK;
}

/* Under `writing`. */
static void update_in_place(vv_table *table)
{
    vv_latch_lock(&table->db->latch);
    vv_snapshot *current = table->snapshot;
    vv_batch *batch = current ? vv_snapshot_newest_live(current) : NULL;
    if (batch && !table->ahead && vv_is_sole_owner(&current->references))
        vv_live_fill_holes(current->schema, batch);
    vv_latch_unlock(&table->db->latch);
}

/* Leaves the write's snapshot as the one that has its changes. */
static varve_status commit_logged(vv_write *w, varve_error *err)
{
    vv_snapshot *draft = NULL;
    VV_TRY(make_room(w, err));
    VV_TRY(vv_snapshot_copy(w->snapshot, &draft, err));
    const varve_status st = log_to(w, draft, err);
    if (st != VARVE_OK) {
        vv_snapshot_release(draft);
        return st;
    }
    w->table->logged_since_commit = true;
    vv_table_advance(w->table, vv_snapshot_retain(draft));
    vv_snapshot_release(w->snapshot);
    w->snapshot = draft;
    return VARVE_OK;
}

/* ---- Ending ------------------------------------------------------------------------------- */

/* Makes the write's snapshot durable, and then lets readers see it. */
static varve_status settle(const vv_write *w, const vv_live_view *view, varve_error *err)
{
    vv_db *db = w->table->db;
    varve_status st = db->relaxed ? VARVE_OK : vv_log_sync(&view->live->log, view->log_bytes, err);
    if (st == VARVE_OK)
        st = vv_pulse_beat(&db->pulse, VV_PULSE_LOG, err);
    if (st == VARVE_OK)
        vv_table_reveal(w->table, w->snapshot);
    return vv_db_stop_if_failed(db, st, err);
}

/* Lets go of `writing`. A call that changed nothing comes here too: that a key is gone, or is
 * taken, may be the doing of a write that is not synced yet, even one by a process that has since
 * died. */
static varve_status finish_logged(vv_write *w, varve_error *err)
{
    vv_table *table = w->table;
    const vv_batch *batch = vv_snapshot_newest_live(w->snapshot);
    vv_live *live = batch ? batch->live->live : NULL;
    const bool full = live && live->n_logged == live->capacity;
    const bool has_holes = live && batch->n_deleted > 0;
    varve_status st = live && live->log.synced_bytes < live->log.bytes
                          ? vv_log_resume(&live->log, err)
                          : VARVE_OK;
    pthread_mutex_unlock(&table->writing);
    if (live && st == VARVE_OK)
        st = settle(w, batch->live, err);

    vv_snapshot_release(w->snapshot);
    w->snapshot = NULL;
    if (has_holes && pthread_mutex_trylock(&table->writing) == 0) {
        update_in_place(table);
        pthread_mutex_unlock(&table->writing);
    }
    if (full)
        vv_background_wake(table->db);
    return st;
}

varve_status vv_write_end(vv_write *w, varve_status st, varve_error *err)
{
    const bool changes = st == VARVE_OK && w->n_puts + w->n_deletes > 0;
    const bool direct = changes && w->bulk;
    if (changes)
        st =
            direct ? vv_table_change_held(w->table, apply_directly, w, err) : commit_logged(w, err);
    if (st != VARVE_OK)
        vv_rowids_undo(&w->rowids);

    if (!direct && (st == VARVE_OK || st == VARVE_EXISTS)) {
        const varve_status finished = finish_logged(w, err);
        st = finished == VARVE_OK ? st : finished;
    } else {
        pthread_mutex_unlock(&w->table->writing);
    }
    if (direct)
        vv_background_wake(w->table->db);
    vv_bulk_free(w->bulk);
    vv_snapshot_release(w->snapshot);
    vv_buffer_free(&w->record.buffer);
    vv_buffer_free(&w->deleted);
    return st;
}

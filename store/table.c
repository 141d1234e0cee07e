#include "store/table.h"

#include "base/memory.h"
#include "store/replay.h"

/* ---- Finding and following ---------------------------------------------------------------- */

static varve_status find_under_latch(vv_db *db, const char *name, vv_table **out, varve_error *err)
{
    const vv_table_entry *entry = NULL;
    VV_TRY(vv_db_follow(db, false, err));
    VV_TRY(vv_manifest_find(db->manifest, name, &entry, err));
    vv_table *table = db->tables;
    while (table && table->id != entry->id)
        table = table->next;
    if (!table) {
        table = vv_alloc(1, sizeof *table);
        if (!table)
            return vv_no_memory(err);
        *table = (vv_table){
            .db = db, .id = entry->id, .next = db->tables, .fork_depth = vv_fork_depth()
        };
        pthread_mutex_init(&table->writing, NULL);
        pthread_mutex_init(&table->moving, NULL);
        pthread_mutex_init(&table->indexing, NULL);
        db->tables = table;
    }
    *out = table;
    return VARVE_OK;
}

varve_status vv_table_find(vv_db *db, const char *name, vv_table **out, varve_error *err)
{
    *out = NULL;
    vv_latch_lock(&db->latch);
    const varve_status st = find_under_latch(db, name, out, err);
    vv_latch_unlock(&db->latch);
    return st;
}

vv_table *vv_tables_in_use(vv_db *db)
{
    vv_latch_lock(&db->latch);
    vv_table *first = db->tables;
    vv_latch_unlock(&db->latch);
    return first;
}

/* The parent may have been adding to a live batch as it forked, so ours cannot even be freed. */
static void part_from_parent(vv_table *table)
{
    if (table->fork_depth != vv_fork_depth() && table->snapshot && table->db->opened_to_write &&
        vv_snapshot_newest_live(table->snapshot))
        table->snapshot = NULL;
    table->fork_depth = vv_fork_depth();
}

void vv_tables_release_dropped(vv_db *db)
{
    for (vv_table *table = db->tables; table; table = table->next) {
        if (!table->snapshot || vv_manifest_table(db->manifest, table->id))
            continue;
        part_from_parent(table);
        vv_snapshot_release(table->snapshot);
        table->snapshot = NULL;
    }
}

void vv_tables_close(vv_db *db)
{
    while (db->tables) {
        vv_table *table = db->tables;
        db->tables = table->next;
        vv_snapshot_release(table->snapshot);
        vv_snapshot_release(table->ahead);
        vv_free(table);
    }
}

static varve_status read_changes(vv_table *table, uint64_t log_beat, vv_snapshot **out,
                                 varve_error *err)
{
    vv_db *db = table->db;
    const vv_snapshot *last = table->snapshot;
    const vv_table_entry *entry = vv_manifest_table(db->manifest, table->id);
    if (!entry)
        return vv_fail(err, VARVE_NOT_FOUND, "the table has been dropped");
    if (!last || entry->generation > table->generation)
        return vv_replay_table(db, entry, last, out, err);
    if (log_beat == table->log_beat || entry->n_logs == 0)
        return VARVE_OK;
    VV_TRY(vv_snapshot_copy(last, out, err));
    return vv_replay_tail(db, *out, err);
}

/* A failure may leave a live batch half way through a record, so the next try starts afresh. */
static varve_status catch_up(vv_table *table, uint64_t log_beat, varve_error *err)
{
    vv_snapshot *next = NULL;
    const varve_status st = read_changes(table, log_beat, &next, err);
    if (st != VARVE_OK || next) {
        vv_snapshot_release(table->snapshot);
        table->snapshot = st == VARVE_OK ? next : NULL;
    }
    if (st != VARVE_OK) {
        vv_snapshot_release(next);
        return st;
    }
    table->generation = table->db->manifest->generation;
    table->log_beat = log_beat;
    if (next && next->next_rowid > table->next_rowid)
        table->next_rowid = next->next_rowid;
    return VARVE_OK;
}

static varve_status follow(vv_table *table, varve_error *err)
{
    vv_db *db = table->db;
    if (table->snapshot && vv_db_is_writer(db))
        return VARVE_OK;
    part_from_parent(table);

    const uint64_t log_beat = vv_pulse_read(&db->pulse, VV_PULSE_LOG);
    VV_TRY(vv_db_follow(db, false, err));
    if (table->snapshot && table->generation == db->manifest->generation &&
        table->log_beat == log_beat)
        return VARVE_OK;
    for (;;) {
        /* A file may be missing because a later commit has just dropped it. */
        const uint64_t generation = db->manifest->generation;
        const varve_status st = catch_up(table, log_beat, err);
        if (st != VARVE_CORRUPT || vv_db_follow(db, true, NULL) != VARVE_OK ||
            db->manifest->generation == generation)
            return st;
    }
}

varve_status vv_table_snapshot(vv_table *table, vv_snapshot **out, varve_error *err)
{
    vv_latch_lock(&table->db->latch);
    const varve_status st = follow(table, err);
    *out = st == VARVE_OK ? vv_snapshot_retain(table->snapshot) : NULL;
    vv_latch_unlock(&table->db->latch);
    return st;
}

varve_status vv_db_snapshot(vv_db *db, const char *name, vv_snapshot **out, varve_error *err)
{
    *out = NULL;
    vv_table *table = NULL;
    VV_TRY(vv_table_find(db, name, &table, err));
    return vv_table_snapshot(table, out, err);
}

/* ---- The writer's snapshots --------------------------------------------------------------- */

varve_status vv_table_latest(vv_table *table, vv_snapshot **out, varve_error *err)
{
    vv_latch_lock(&table->db->latch);
    const varve_status st = follow(table, err);
    *out =
        st == VARVE_OK ? vv_snapshot_retain(table->ahead ? table->ahead : table->snapshot) : NULL;
    vv_latch_unlock(&table->db->latch);
    return st;
}

/* Gives the one that was there, to be released once the latch is free. */
static vv_snapshot *exchange(vv_snapshot **place, vv_snapshot *next)
{
    vv_snapshot *last = *place;
    *place = next;
    return last;
}

void vv_table_publish(vv_table *table, vv_snapshot *draft)
{
    vv_latch_lock(&table->db->latch);
    vv_snapshot *last = exchange(&table->snapshot, draft);
    vv_snapshot *ahead = exchange(&table->ahead, NULL);
    vv_latch_unlock(&table->db->latch);
    vv_snapshot_release(last);
    vv_snapshot_release(ahead);
}

void vv_table_advance(vv_table *table, vv_snapshot *draft)
{
    vv_latch_lock(&table->db->latch);
    vv_snapshot *ahead = exchange(&table->ahead, draft);
    vv_latch_unlock(&table->db->latch);
    vv_snapshot_release(ahead);
}

void vv_table_reveal(vv_table *table, vv_snapshot *synced)
{
    vv_latch_lock(&table->db->latch);
    /* There is none if the table was dropped meanwhile. */
    vv_snapshot *last = table->snapshot && synced->sequence > table->snapshot->sequence
                            ? exchange(&table->snapshot, vv_snapshot_retain(synced))
                            : NULL;
    vv_snapshot *ahead = table->ahead == synced ? exchange(&table->ahead, NULL) : NULL;
    vv_latch_unlock(&table->db->latch);
    vv_snapshot_release(last);
    vv_snapshot_release(ahead);
}

/* ---- Rowids ------------------------------------------------------------------------------- */

static void raise_to(_Atomic int64_t *counter, int64_t least)
{
    int64_t seen = *counter;
    while (seen < least && !atomic_compare_exchange_weak(counter, &seen, least))
        ;
}

void vv_rowids_assign(vv_rowids *rowids, const vv_schema *schema, varve_value *row)
{
    if (!vv_column_counts(schema->key[0]))
        return;
    varve_value *rowid = &row[vv_column_index(schema, schema->key[0])];
    if (rowid->type == VARVE_NULL) {
        *rowid = vv_int(atomic_fetch_add(rowids->next, 1));
        rowids->first = rowids->n++ ? rowids->first : rowid->as.i;
        return;
    }
    raise_to(rowids->least, rowid->as.i + 1);
    raise_to(rowids->next, rowid->as.i + 1);
}

void vv_rowids_undo(vv_rowids *rowids)
{
    int64_t end = rowids->first + rowids->n;
    if (rowids->n > 0 && atomic_compare_exchange_strong(rowids->next, &end, rowids->first))
        raise_to(rowids->next, *rowids->least);
}

#include "store/table.h"

#include "base/memory.h"
#include "store/marks.h"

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
            .db = db, .id = entry->id, .next = db->tables, .next_rowid = entry->next_rowid
        };
        pthread_mutex_init(&table->writing, NULL);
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

void vv_tables_close(vv_db *db)
{
    while (db->tables) {
        vv_table *table = db->tables;
        db->tables = table->next;
        vv_snapshot_release(table->snapshot);
        vv_free(table);
    }
}

static varve_status load(vv_table *table, varve_error *err)
{
    const vv_db *db = table->db;
    const vv_table_entry *entry = vv_manifest_table(db->manifest, table->id);
    if (!entry)
        return vv_fail(err, VARVE_NOT_FOUND, "the table is gone");
    if (!table->snapshot || entry->generation > table->generation) {
        vv_snapshot *snapshot = NULL;
        VV_TRY(vv_snapshot_load(&db->directory, entry, table->snapshot, &snapshot, err));
        vv_snapshot_release(table->snapshot);
        table->snapshot = snapshot;
    }
    table->generation = db->manifest->generation;
    return VARVE_OK;
}

static varve_status follow(vv_table *table, varve_error *err)
{
    vv_db *db = table->db;
    VV_TRY(vv_db_follow(db, false, err));
    if (table->snapshot && (vv_db_is_writer(db) || table->generation == db->manifest->generation))
        return VARVE_OK;
    for (;;) {
        /* A file may be missing because a later commit has just dropped it. */
        const uint64_t generation = db->manifest->generation;
        const varve_status st = load(table, err);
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

/* ---- Committing --------------------------------------------------------------------------- */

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

static varve_status commit(vv_db *db, vv_table_entry *entry, vv_snapshot *draft, varve_error *err)
{
    for (size_t i = draft->n_batches; i-- > 0;)
        if (draft->batches[i].n_deleted == draft->batches[i].n_rows)
            vv_snapshot_remove(draft, i);

    vv_arena arena = { 0 };
    entry->schema = draft->schema;
    entry->batches = vv_arena_alloc_zeroed(&arena, draft->n_batches, sizeof(vv_batch_entry));
    varve_status st = entry->batches ? VARVE_OK : vv_no_memory(err);
    for (size_t i = 0; i < draft->n_batches && st == VARVE_OK; i++)
        st = describe_batch(db, &draft->batches[i], &arena, &entry->batches[entry->n_batches++],
                            err);
    if (st == VARVE_OK)
        st = vv_db_commit(db, entry, err);

    for (size_t i = 0; i < entry->n_batches; i++) {
        vv_marks *marks = draft->batches[i].marks;
        if (entry->batches[i].n_deleted == 0 || marks->file.number)
            continue;
        if (st == VARVE_OK)
            marks->file = *marks_file(&entry->batches[i]);
        else
            vv_db_discard(db, marks_file(&entry->batches[i]), 1);
    }
    vv_arena_free(&arena);
    return st;
}

static void publish(vv_table *table, vv_snapshot *draft)
{
    vv_latch_lock(&table->db->latch);
    vv_snapshot *last = table->snapshot;
    table->snapshot = vv_snapshot_retain(draft);
    vv_latch_unlock(&table->db->latch);
    vv_snapshot_release(last);
}

varve_status vv_table_change(vv_table *table, vv_change_fn *change, void *context, varve_error *err)
{
    VV_TRY(vv_db_check_writable(table->db, err));
    vv_snapshot *current = NULL;
    vv_snapshot *draft = NULL;
    pthread_mutex_lock(&table->writing);
    varve_status st = vv_table_snapshot(table, &current, err);
    if (st == VARVE_OK)
        st = vv_snapshot_copy(current, &draft, err);
    if (st == VARVE_OK)
        st = change(context, draft, err);
    vv_table_entry entry = { .id = table->id, .next_rowid = table->next_rowid };
    if (st == VARVE_OK)
        st = commit(table->db, &entry, draft, err);
    if (st == VARVE_OK)
        publish(table, draft);
    pthread_mutex_unlock(&table->writing);
    vv_snapshot_release(draft);
    vv_snapshot_release(current);
    return st;
}

varve_status vv_table_create(vv_db *db, vv_snapshot *draft, int64_t next_rowid, varve_error *err)
{
    vv_table_entry entry = { .next_rowid = next_rowid };
    return commit(db, &entry, draft, err);
}

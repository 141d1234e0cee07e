/* A feed as a new database. It is built beside its place, and one rename makes it appear. */
#include "base/task.h"
#include "store/backup/drain.h"
#include "store/bulk.h"
#include "store/table.h"
#include "varve_backup.h"

enum { REPORT_ROWS = 4096 };

typedef struct loader {
    vv_feed *feed;
    vv_db *db;
    varve_task *task;
    vv_codec codec; /* of rows without originals */
    vv_backup_tally *tally;

    vv_rowids rowids; /* the table's counter, which is kept above every row's */

    /* A chunk cannot hold both, so the table's lossy rows go apart from the others. */
    vv_bulk *bulks[2];
} loader;

static varve_status put_row(loader *l, varve_error *err)
{
    const vv_feed_table *table = &l->feed->table;
    const vv_feed_change *change = &l->feed->change;
    vv_rowids_assign(&l->rowids, table->schema, change->row.values);
    const bool lossy = vv_feed_row_is_lossy(change->row, table->schema);
    const vv_bulk_options options = { .task = l->task, .lossy = lossy, .codec = l->codec };
    if (!l->bulks[lossy])
        VV_TRY(vv_bulk_begin(l->db, table->schema, &options, &l->bulks[lossy], err));
    vv_backup_tally_put(l->tally, table->schema, change->row);
    if (l->tally->counts.puts % REPORT_ROWS == 0)
        VV_TRY(vv_task_report(l->task, "restoring rows", l->tally->counts.puts, 0, err));
    return vv_bulk_put(l->bulks[lossy], change->row.values, err);
}

static varve_status copy_rows(loader *l, varve_error *err)
{
    vv_table *table = NULL;
    VV_TRY(vv_table_find(l->db, l->feed->table.schema->name, &table, err));
    l->rowids = (vv_rowids){ .next = &table->next_rowid, .least = &table->least_rowid };
    VV_TRY(vv_feed_next_change(l->feed, err));
    while (l->feed->change.kind != VV_NO_CHANGE) {
        VV_TRY(put_row(l, err));
        VV_TRY(vv_feed_next_change(l->feed, err));
    }
    return VARVE_OK;
}

/* The table is made first, as its next rowid may lie above every row's. */
static varve_status load_table(loader *l, varve_error *err)
{
    vv_snapshot *draft = NULL;
    VV_TRY(vv_snapshot_create(l->feed->table.schema, &draft, err));
    varve_status st = vv_table_create(l->db, draft, l->feed->table.next_rowid, err);
    vv_snapshot_release(draft);
    l->tally->counts.tables++;
    if (st == VARVE_OK)
        st = copy_rows(l, err);
    for (size_t i = 0; i < VV_COUNT(l->bulks); i++) {
        if (st == VARVE_OK && l->bulks[i])
            st = vv_bulk_commit(l->bulks[i], NULL, err);
        vv_bulk_free(l->bulks[i]);
        l->bulks[i] = NULL;
    }
    return st;
}

static varve_status load_tables(loader *l, varve_error *err)
{
    VV_TRY(vv_feed_next_table(l->feed, err));
    while (l->feed->table.schema) {
        VV_TRY(load_table(l, err));
        VV_TRY(vv_feed_next_table(l->feed, err));
    }
    return vv_task_poll(l->task, err);
}

static bool note_any(void *context, const char *name)
{
    (void)name;
    *(bool *)context = true;
    return false;
}

/* The rename would refuse too, but only after all the work. */
static varve_status check_vacant(const char *path, varve_error *err)
{
    vv_file_facts facts;
    const varve_status st = vv_path_describe(path, &facts, err);
    if (st != VARVE_OK)
        return st == VARVE_NOT_FOUND ? VARVE_OK : st;
    bool is_taken = facts.is_regular;
    if (!is_taken)
        VV_TRY(vv_directory_list(path, note_any, &is_taken, err));
    if (is_taken)
        return vv_fail(err, VARVE_EXISTS, "%s already exists; a restore makes a new database",
                       path);
    return VARVE_OK;
}

varve_status vv_restoration_build(vv_feed *feed, const char *path,
                                  const varve_restore_options *options, vv_restoration *out,
                                  vv_backup_tally *tally, varve_error *err)
{
    *out = (vv_restoration){ .path = vv_path_resolve(path) };
    *tally = (vv_backup_tally){ 0 };
    vv_settings cold;
    const varve_setting codec = { "cold_codec", options->codec ? options->codec : "none" };
    VV_TRY(vv_settings_read(&codec, 1, &cold, err));
    VV_TRY(check_vacant(path, err));
    out->partial = vv_path_partial(out->path.text);
    out->is_staged = true;

    const varve_open_options open = { .threads = options->threads,
                                      .manual = true,
                                      .memory_limit = options->memory_limit };
    loader l = { .feed = feed,
                 .task = options->task,
                 .codec = (vv_codec)cold.tiers[VV_TIER_COLD].codec,
                 .tally = tally };
    VV_TRY(vv_db_open(out->partial.text, &open, &l.db, err));
    const varve_status st = load_tables(&l, err);
    vv_db_close(l.db);
    return st;
}

varve_status vv_restoration_finish(vv_restoration *restoration, varve_error *err)
{
    const char *path = restoration->path.text;
    VV_TRY(vv_path_rename(restoration->partial.text, path, err));
    restoration->is_staged = false;
    const varve_status st = vv_directory_sync(vv_path_parent(path).text, err);
    return st == VARVE_OK ? st : vv_fail_in(err, st, "%s may or may not last", path);
}

static bool remove_file(void *directory, const char *name)
{
    (void)vv_path_remove(vv_path_join(directory, name).text, NULL);
    return true;
}

void vv_restoration_close(vv_restoration *restoration)
{
    char *partial = restoration->partial.text;
    if (restoration->is_staged &&
        vv_directory_list(partial, remove_file, partial, NULL) == VARVE_OK)
        (void)vv_path_remove(partial, NULL);
    restoration->is_staged = false;
}

/* A feed as a new database. It is built beside its place, and one rename makes it appear. */
#include "base/memory.h"
#include "base/task.h"
#include "store/array.h"
#include "store/backup/drain.h"
#include "store/bulk.h"
#include "store/table.h"

/* A guess: large enough to hide the cost of a call, and small enough to stay in the cache. */
enum { APPEND_BYTES = 256 << 10 };

typedef struct loader {
    vv_feed *feed;
    vv_db *db;
    varve_task *task;
    vv_backup_counts *counts;

    /* For the current table. */
    vv_bulk *bulk;
    vv_array *arrays;
    varve_array *views;
} loader;

static varve_status append_rows(loader *l, varve_error *err)
{
    const vv_schema *schema = l->feed->table.schema;
    const size_t n_rows = l->arrays[0].n_rows;
    for (size_t i = 0; i < schema->n_columns; i++)
        l->views[i] = vv_array_view(&l->arrays[i], schema->columns[i].name);
    size_t bad_row = SIZE_MAX;
    VV_TRY(vv_bulk_append(l->bulk, l->views, schema->n_columns, n_rows, &bad_row, err));
    for (size_t i = 0; i < schema->n_columns; i++)
        vv_array_truncate(&l->arrays[i], 0);
    l->counts->puts += n_rows;
    return vv_task_report(l->task, "restoring rows", l->counts->puts, 0, err);
}

static varve_status copy_rows(loader *l, varve_error *err)
{
    const vv_schema *schema = l->feed->table.schema;
    for (size_t i = 0; i < schema->n_columns; i++)
        l->arrays[i].type = schema->columns[i].type;
    for (;;) {
        VV_TRY(vv_feed_next_change(l->feed, err));
        if (l->feed->change.kind == VV_NO_CHANGE)
            return append_rows(l, err);
        size_t bytes = 0;
        for (size_t i = 0; i < schema->n_columns; i++) {
            VV_TRY(vv_array_append(&l->arrays[i], &l->feed->change.values[i], err));
            bytes += vv_array_bytes(&l->arrays[i]);
        }
        if (bytes >= APPEND_BYTES)
            VV_TRY(append_rows(l, err));
    }
}

/* The table is made first, as its next rowid may lie above every row's. */
static varve_status begin_table(loader *l, varve_error *err)
{
    const vv_feed_table *table = &l->feed->table;
    const vv_bulk_options options = { .task = l->task };
    vv_snapshot *draft = NULL;
    VV_TRY(vv_snapshot_create(table->schema, &draft, err));
    const varve_status st = vv_table_create(l->db, draft, table->next_rowid, err);
    vv_snapshot_release(draft);
    VV_TRY(st);
    l->counts->tables++;
    return vv_bulk_begin(l->db, table->schema, &options, &l->bulk, err);
}

static varve_status load_table(loader *l, varve_error *err)
{
    const size_t n_columns = l->feed->table.schema->n_columns;
    l->bulk = NULL;
    l->arrays = vv_alloc_zeroed(n_columns, sizeof *l->arrays);
    l->views = vv_alloc(n_columns, sizeof *l->views);
    varve_status st = l->arrays && l->views ? begin_table(l, err) : vv_no_memory(err);
    if (st == VARVE_OK)
        st = copy_rows(l, err);
    if (st == VARVE_OK)
        st = vv_bulk_commit(l->bulk, NULL, err);
    vv_bulk_free(l->bulk);
    for (size_t i = 0; l->arrays && i < n_columns; i++)
        vv_array_free(&l->arrays[i]);
    vv_free(l->arrays);
    vv_free(l->views);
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
        return vv_fail(err, VARVE_EXISTS, "%s already exists; a restore makes a new database", path);
    return VARVE_OK;
}

varve_status vv_restoration_build(vv_feed *feed, const char *path,
                                  const varve_restore_options *options, vv_restoration *out,
                                  vv_backup_counts *counts, varve_error *err)
{
    *out = (vv_restoration){ .path = vv_path_resolve(path) };
    *counts = (vv_backup_counts){ 0 };
    VV_TRY(check_vacant(path, err));
    out->partial = vv_path_partial(out->path.text);
    out->is_staged = true;

    const varve_open_options open = { .threads = options->threads, .manual = true };
    loader l = { .feed = feed, .task = options->task, .counts = counts };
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
    if (restoration->is_staged && vv_directory_list(partial, remove_file, partial, NULL) == VARVE_OK)
        (void)vv_path_remove(partial, NULL);
    restoration->is_staged = false;
}

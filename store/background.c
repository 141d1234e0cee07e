#include "store/background.h"

#include "base/memory.h"
#include "base/task.h"
#include "base/worker.h"
#include "store/compaction.h"
#include "store/indexing.h"

enum { SYNC_MS = 1000, LOOK_MS = 10000, INDEX_REST_S = 600 };

typedef struct vv_background {
    vv_db *db;
    varve_task task; /* cancelled at the close */
    vv_worker archiver, merger, indexer, syncer;
} vv_background;

typedef varve_status table_job(vv_table *table, vv_compaction *compaction, varve_error *err);

static void note_outcome(vv_table *table, vv_duty duty, varve_status st, const varve_error *err)
{
    vv_latch_lock(&table->db->latch);
    if (st == VARVE_OK)
        table->problems[duty].message[0] = '\0';
    else
        table->problems[duty] = *err;
    vv_latch_unlock(&table->db->latch);
}

static void for_each_table(vv_background *b, vv_duty duty, table_job *job,
                           vv_compaction *compaction)
{
    vv_manifest *manifest = NULL;
    if (vv_db_manifest(b->db, &manifest, NULL) != VARVE_OK)
        return;
    *compaction = (vv_compaction){
        .level = VARVE_COMPACT_DUE, .threads = 1, .task = &b->task, .heeds_floods = true
    };
    for (size_t i = 0; i < manifest->n_tables && !b->task.cancelled; i++) {
        const vv_table_entry *entry = &manifest->tables[i];
        vv_table *table = NULL;
        varve_error err;
        if ((duty == VV_DUTY_ARCHIVE ? entry->n_logs : entry->n_batches) > 0 &&
            vv_table_find(b->db, entry->schema->name, &table, NULL) == VARVE_OK)
            note_outcome(table, duty, job(table, compaction, &err), &err);
    }
    vv_manifest_release(manifest);
}

static void archive(void *context)
{
    vv_background *b = context;
    vv_compaction done = { 0 };
    for_each_table(b, VV_DUTY_ARCHIVE, vv_compact_live, &done);
    if (done.archived_rows + done.removed_rows > 0)
        vv_worker_wake(&b->merger);
}

static void merge(void *context)
{
    vv_compaction done;
    for_each_table(context, VV_DUTY_MERGE, vv_compact_archives, &done);
    vv_worker_wake(&((vv_background *)context)->indexer);
}

/* A build may fail after minutes of work, so it is not tried again at once. */
static varve_status tend_graphs(vv_table *table, vv_compaction *c, varve_error *err)
{
    const vv_index_job job = { .by = VV_INDEXER_BACKGROUND, .threads = 1, .task = c->task };
    if (vv_db_now_s(table->db) < table->index_again_s) {
        *err = table->problems[VV_DUTY_INDEX];
        return VARVE_BUSY;
    }
    const varve_status st = vv_graphs_tend(table, &job, err);
    table->index_again_s = st == VARVE_OK ? 0 : vv_db_now_s(table->db) + INDEX_REST_S;
    return st;
}

static void build_graphs(void *context)
{
    vv_compaction unused;
    for_each_table(context, VV_DUTY_INDEX, tend_graphs, &unused);
}

/* A failure stops all writes, and the next one says so. */
static void sync_logs(void *context)
{
    (void)vv_tables_sync(((vv_background *)context)->db, NULL);
}

varve_status vv_background_start(vv_db *db, varve_error *err)
{
    vv_background *b = db->background = vv_alloc_zeroed(1, sizeof *b);
    if (!b)
        return vv_no_memory(err);
    b->db = db;
    VV_TRY(vv_worker_start(&b->indexer, "varve-index", build_graphs, b, LOOK_MS, err));
    VV_TRY(vv_worker_start(&b->merger, "varve-merge", merge, b, LOOK_MS, err));
    VV_TRY(vv_worker_start(&b->archiver, "varve-archive", archive, b, LOOK_MS, err));
    return db->relaxed ? vv_worker_start(&b->syncer, "varve-sync", sync_logs, b, SYNC_MS, err)
                       : VARVE_OK;
}

void vv_background_wake(vv_db *db)
{
    if (!db->background)
        return;
    vv_worker_wake(&db->background->archiver);
    vv_worker_wake(&db->background->merger);
}

void vv_background_stop(vv_db *db)
{
    vv_background *b = db->background;
    if (b && vv_db_is_writer(db)) { /* a forked child has no threads to stop */
        b->task.cancelled = true;
        vv_worker_stop(&b->syncer);
        vv_worker_stop(&b->archiver);
        vv_worker_stop(&b->merger);
        vv_worker_stop(&b->indexer);
    }
    vv_free(b);
    db->background = NULL;
}

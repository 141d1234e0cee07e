/* A search pays for every batch and for every short run, so merging is eager: a batch is merged
 * with all smaller ones once they have an eighth of its rows. That leaves about three that are not
 * full. Each time a row is rewritten its batch grows by an eighth or more, so that happens O(log n)
 * times, and a few late rows never move a large batch. */
#include "store/compaction.h"

#include <stdlib.h>

#include "base/memory.h"
#include "base/random.h"
#include "store/archive_write.h"
#include "store/live.h"
#include "store/rewrite.h"
#include "store/tier/cycle.h"

enum {
    MERGE_RATIO = 8,
    PURGE_RATIO = 4, /* in the background, a batch is rewritten when a quarter of it is dead */
    EXPIRY_SAMPLES = 256,
    EMPTY_LOG_BYTES = 1 << 20, /* a live batch with no rows left goes once its log is this long */
    HANDOVER_MS = 20
};

/* The last owner of a batch unmaps it and frees its files' pages. That can take a while, and should
 * be our time and not a query's. */
static void outwait_queries(const vv_snapshot *sources)
{
    size_t waited_ms = 0;
    for (const vv_batch *batch = sources->batches; batch < sources->batches + sources->n_batches;
         batch++) {
        vv_references *owners =
            batch->live ? &batch->live->live->references : &batch->archive->references;
        for (; !vv_is_sole_owner(owners) && waited_ms < HANDOVER_MS; waited_ms++)
            vv_sleep_ms(1);
    }
}

static varve_status rewrite(vv_table *table, const vv_snapshot *sources, vv_compaction *c,
                            uint64_t *tally, varve_error *err)
{
    uint64_t n_rows = 0;
    VV_TRY(vv_rewrite(table, sources, c->threads, c->task, &n_rows, err));
    *tally += n_rows;
    for (size_t i = 0; i < sources->n_batches; i++)
        c->removed_rows += sources->batches[i].n_rows;
    c->removed_rows -= n_rows;
    outwait_queries(sources);
    return VARVE_OK;
}

/* ---- Live batches ------------------------------------------------------------------------- */

static bool is_due(const vv_db *db, const vv_schema *schema, const vv_batch *batch)
{
    const vv_live *live = batch->live->live;
    const int64_t age_s = vv_db_now_ns(db) / 1000000000 - live->born_ns / 1000000000;
    return live->sealed || live->n_logged == live->capacity ||
           age_s >= schema->settings.archive_after_s ||
           (batch->n_deleted == batch->n_rows && batch->live->log_bytes >= EMPTY_LOG_BYTES);
}

static varve_status seal_due(vv_table *table, bool all, vv_snapshot **sources, varve_error *err)
{
    vv_snapshot *snapshot = NULL;
    VV_TRY(vv_table_latest(table, &snapshot, err));
    const vv_batch *newest = vv_snapshot_newest_live(snapshot);
    varve_status st = vv_snapshot_create(snapshot->schema, sources, err);
    for (const vv_batch *batch = snapshot->batches; newest && batch <= newest && st == VARVE_OK;
         batch++) {
        if (batch->live && (all || batch != newest || is_due(table->db, snapshot->schema, batch))) {
            batch->live->live->sealed = true;
            st = vv_snapshot_add(*sources, batch, err);
        }
    }
    vv_snapshot_release(snapshot);
    return st;
}

varve_status vv_compact_live(vv_table *table, vv_compaction *c, varve_error *err)
{
    VV_TRY(vv_db_check_writable(table->db, err));
    const uint64_t start_ns = vv_monotonic_ns(), rows_before = c->archived_rows;
    vv_snapshot *sources = NULL;
    pthread_mutex_lock(&table->writing);
    varve_status st = seal_due(table, c->level != VARVE_COMPACT_DUE, &sources, err);
    pthread_mutex_unlock(&table->writing);
    if (st == VARVE_OK && sources->n_batches > 0)
        st = rewrite(table, sources, c, &c->archived_rows, err);
    if (c->heeds_floods)
        vv_flood_note(&table->flood, c->archived_rows - rows_before, start_ns, vv_monotonic_ns());
    vv_snapshot_release(sources);
    return st;
}

/* ---- Archive batches ---------------------------------------------------------------------- */

typedef struct candidate {
    const vv_batch *batch;
    uint64_t n_rows; /* that would be left, by a sample */
    bool has_dead;
    bool
        lossy; /* it never merges, since a chunk cannot hold both originals and rows without them */
} candidate;

static varve_status appraise(const vv_schema *schema, const vv_batch *batch, int64_t cutoff,
                             candidate *out, varve_error *err)
{
    uint64_t n_kept = EXPIRY_SAMPLES;
    for (uint64_t i = 0; i < EXPIRY_SAMPLES && batch->min_time < cutoff; i++) {
        bool expired = false;
        VV_TRY(vv_batch_is_expired(schema, batch, (uint32_t)(vv_mix(i) % batch->n_rows), cutoff,
                                   &expired, err));
        n_kept -= expired;
    }
    *out = (candidate){ batch, (batch->n_rows - batch->n_deleted) * n_kept / EXPIRY_SAMPLES,
                        batch->n_deleted > 0 || batch->min_time < cutoff,
                        vv_batch_entry_is_lossy(&batch->archive->entry) };
    return VARVE_OK;
}

static int by_rows(const void *a, const void *b)
{
    const candidate *x = a;
    const candidate *y = b;
    if (x->lossy != y->lossy)
        return x->lossy ? 1 : -1;
    return x->n_rows != y->n_rows ? (x->n_rows < y->n_rows ? -1 : 1) : x->batch < y->batch ? -1 : 1;
}

static uint64_t most_rows(const vv_schema *schema)
{
    uint64_t row_bytes = 1;
    for (size_t i = 0; i < schema->n_columns; i++)
        row_bytes += schema->columns[i].type.dims * sizeof(float);
    return vv_min(VV_BATCH_ROWS, VV_BATCH_VECTOR_BYTES / row_bytes);
}

/* The candidates that may merge come first, in order of size. Gives those to rewrite together:
 * `*first` and n - 1 more. */
static size_t choose(const candidate *candidates, size_t n, uint64_t limit, varve_compaction level,
                     size_t *first)
{
    size_t n_merged = 0;
    uint64_t smaller = 0;
    for (size_t i = 0; i < n && !candidates[i].lossy && smaller + candidates[i].n_rows <= limit;
         smaller += candidates[i++].n_rows)
        if (i > 0 && (level == VARVE_COMPACT_FULL || smaller * MERGE_RATIO >= candidates[i].n_rows))
            n_merged = i + 1;
    *first = 0;
    if (n_merged > 0)
        return n_merged;
    for (; *first < n; ++*first) {
        const candidate *c = &candidates[*first];
        const uint64_t n_dead = c->batch->n_rows - c->n_rows;
        if (level == VARVE_COMPACT_DUE ? n_dead * PURGE_RATIO >= c->batch->n_rows : c->has_dead)
            return 1;
    }
    return 0;
}

/* Batches from `since` on are this call's own work or later. Only what is due touches those, or a
 * writer that keeps deleting would keep the call going for ever. */
static varve_status pick(const vv_db *db, const vv_snapshot *snapshot, varve_compaction level,
                         uint64_t since, vv_snapshot *sources, varve_error *err)
{
    const int64_t cutoff = vv_db_cutoff(db, snapshot->schema);
    candidate *candidates = vv_alloc(snapshot->n_batches, sizeof *candidates);
    varve_status st = candidates ? VARVE_OK : vv_no_memory(err);
    size_t n = 0;
    bool any_old = false;
    for (size_t i = 0; i < snapshot->n_batches && st == VARVE_OK; i++) {
        const vv_batch *batch = &snapshot->batches[i];
        if (!batch->archive ||
            (st = appraise(snapshot->schema, batch, cutoff, &candidates[n], err)) != VARVE_OK)
            continue;
        any_old |= vv_batch_sequence(batch) < since;
        candidates[n++].has_dead &= vv_batch_sequence(batch) < since;
    }
    if (st == VARVE_OK) {
        size_t first = 0;
        qsort(candidates, n, sizeof *candidates, by_rows);
        n = choose(candidates, n, most_rows(snapshot->schema), any_old ? level : VARVE_COMPACT_DUE,
                   &first);
        for (size_t i = first; i < first + n && st == VARVE_OK; i++)
            st = vv_snapshot_add(sources, candidates[i].batch, err);
    }
    vv_free(candidates);
    return st;
}

static varve_status tend_tiers(vv_table *table, const vv_compaction *c, varve_error *err)
{
    vv_tier_job job = { .errand = VV_ERRAND_MEND, .threads = c->threads, .task = c->task };
    varve_status st = vv_tiers_run(table, &job, err);
    job.errand = VV_ERRAND_FINISH;
    if (st == VARVE_OK)
        st = c->level == VARVE_COMPACT_DUE ? vv_tiers_run_if_due(table, &job, err)
                                           : vv_tiers_run(table, &job, err);
    vv_buffer_free(&job.moves);
    return st;
}

varve_status vv_compact_archives(vv_table *table, vv_compaction *c, varve_error *err)
{
    VV_TRY(vv_db_check_writable(table->db, err));
    const uint64_t since = table->db->directory.next_number;
    for (bool more = true; more;) {
        vv_snapshot *snapshot = NULL;
        vv_snapshot *sources = NULL;
        VV_TRY(vv_table_snapshot(table, &snapshot, err));
        varve_status st = vv_snapshot_create(snapshot->schema, &sources, err);
        const bool waits =
            c->heeds_floods &&
            vv_flood_holds_merges(&table->flood, snapshot->n_batches, vv_monotonic_ns());
        if (st == VARVE_OK && !waits)
            st = pick(table->db, snapshot, c->level, since, sources, err);
        more = st == VARVE_OK && sources->n_batches > 0;
        vv_snapshot_release(snapshot);
        if (more)
            st = rewrite(table, sources, c, &c->rewritten_rows, err);
        vv_snapshot_release(sources);
        VV_TRY(st);
    }
    return tend_tiers(table, c, err);
}

#include "store/tier/cycle.h"

#include <math.h>
#include <stdlib.h>

#include "base/task.h"
#include "store/span.h"
#include "store/tier/move.h"

/* One chunk that could move. */
typedef struct wish {
    vv_destination *order;
    int64_t idle_s;
    uint32_t n_rows;
    bool promotion;
} wish;

typedef struct cycle {
    vv_table *table;
    vv_tier_job *job;
    vv_snapshot *snapshot;
    vv_arena arena;
    vv_destination **orders; /* for each batch; NULL for a live one */
    vv_buffer wishes;
} cycle;

/* ---- What each chunk needs ---------------------------------------------------------------- */

static vv_tier tier_for(const vv_settings *settings, int64_t idle_s)
{
    vv_tier tier = VV_TIER_COLD;
    while (tier > VV_TIER_HOT && idle_s < settings->tiers[tier].after_s)
        tier--;
    return tier;
}

static vv_destination order_to(const vv_settings *settings, vv_tier tier)
{
    const vv_tier_settings *to = &settings->tiers[tier];
    return (vv_destination){
        .given = true, .tier = tier, .codec = (vv_codec)to->codec, .lossy = to->drop_originals != 0
    };
}

/* What a chunk's vector columns have among them. */
typedef struct state {
    bool has_vectors, damaged, has_codebook;
    bool outdated; /* its tier's settings have changed since it was coded */
} state;

static state state_of(const vv_schema *schema, const vv_batch *batch, size_t chunk)
{
    state s = { 0 };
    for (const vv_party *party = batch->parties; party < batch->parties + schema->n_columns;
         party++) {
        if (!party->spans)
            continue;
        const vv_span span = vv_party_span_at(party, vv_chunk_begin(&batch->archive->entry, chunk));
        const vv_tier_settings *wanted = &schema->settings.tiers[span.tier];
        s.has_vectors = true;
        s.damaged |= span.codes && span.codes->damaged;
        s.has_codebook |= span.codes && vv_codec_is_pq(span.codes->facts.codec);
        s.outdated |= span.tier != VV_TIER_HOT &&
                      (wanted->drop_originals ||
                       wanted->codec != (span.codes ? span.codes->facts.asked : VV_CODEC_NONE));
    }
    return s;
}

static varve_status consider(cycle *c, uint32_t index, size_t chunk, int64_t idle_s,
                             varve_error *err)
{
    const vv_settings *settings = &c->snapshot->schema->settings;
    const vv_batch *batch = &c->snapshot->batches[index];
    const vv_batch_entry *entry = &batch->archive->entry;
    const vv_chunk_entry *now = &entry->chunks[chunk];
    const state s = state_of(c->snapshot->schema, batch, chunk);
    vv_destination *order = &c->orders[index][chunk];
    const vv_errand errand = c->job->errand;

    /* A chunk with no originals has nothing to rebuild from, and must not pass for a hotter one. */
    if (errand == VV_ERRAND_MEND || errand == VV_ERRAND_RETRAIN) {
        const bool needs = errand == VV_ERRAND_MEND
                               ? s.damaged || c->job->damaged_batch == entry->sequence
                               : s.has_codebook || s.damaged;
        if (needs && !now->lossy) {
            *order = order_to(settings, now->tier);
            order->rebuild = errand == VV_ERRAND_MEND;
            order->lossy = false;
        }
        return VARVE_OK;
    }
    const vv_tier due = tier_for(settings, idle_s);
    const bool promotion = due < now->tier && idle_s < settings->promote_within_s && !now->lossy;
    if (!s.has_vectors || (!promotion && due <= now->tier && (!s.outdated || now->lossy)))
        return VARVE_OK;
    *order = order_to(settings, promotion || due > now->tier ? due : now->tier);
    const wish w = { order, idle_s, now->end - vv_chunk_begin(entry, chunk), promotion };
    return vv_buffer_append(&c->wishes, &w, sizeof w, err);
}

static varve_status survey(cycle *c, uint32_t index, int64_t now_s, varve_error *err)
{
    const vv_archive *archive = c->snapshot->batches[index].archive;
    const size_t n = archive->entry.n_chunks;
    vv_use *uses = vv_arena_alloc_zeroed(&c->arena, n, sizeof *uses);
    c->orders[index] = vv_arena_alloc_zeroed(&c->arena, n, sizeof(vv_destination));
    if (!uses || !c->orders[index])
        return vv_no_memory(err);
    if (c->job->errand <= VV_ERRAND_FINISH)
        vv_usage_read(&archive->usage, uses);
    for (size_t chunk = 0; chunk < n && c->job->errand != VV_ERRAND_PROMOTE; chunk++)
        VV_TRY(consider(c, index, chunk, vv_idle_s(uses[chunk], now_s), err));
    return VARVE_OK;
}

/* Promotions first, the most recently used leading; then demotions, the longest idle leading. */
static int by_urgency(const void *a, const void *b)
{
    const wish *x = a;
    const wish *y = b;
    if (x->promotion != y->promotion)
        return x->promotion ? -1 : 1;
    if (x->idle_s != y->idle_s)
        return (x->idle_s < y->idle_s) == x->promotion ? -1 : 1;
    return x->order < y->order ? -1 : 1;
}

static void keep_to_budget(cycle *c)
{
    const vv_settings *settings = &c->snapshot->schema->settings;
    int64_t left[2] = { settings->demote_rows, settings->promote_rows };
    wish *wishes = c->wishes.data;
    const size_t n = c->wishes.bytes / sizeof *wishes;
    if (n > 1)
        qsort(wishes, n, sizeof *wishes, by_urgency);
    for (size_t i = 0; i < n; i++) {
        if (left[wishes[i].promotion] <= 0)
            *wishes[i].order = (vv_destination){ 0 };
        left[wishes[i].promotion] -= wishes[i].n_rows;
    }
}

static varve_status order_promotion(cycle *c, varve_error *err)
{
    const vv_db *db = c->table->db;
    const vv_schema *schema = c->snapshot->schema;
    vv_key key;
    vv_row_ref ref;
    bool found = false;
    VV_TRY(vv_key_from_values(schema, c->job->key, c->job->n_key, &key, err));
    VV_TRY(vv_key_find_unexpired(c->snapshot, &key, vv_db_cutoff(db, schema), &found, &ref, err));
    if (!found)
        return vv_fail(err, VARVE_NOT_FOUND, "table \"%s\" has no row with the key %s",
                       schema->name, vv_value_show(key.parts).text);
    vv_archive *archive = c->snapshot->batches[ref.batch].archive;
    if (!archive)
        return VARVE_OK;
    const size_t chunk = vv_chunk_at(&archive->entry, ref.row);
    if (archive->entry.chunks[chunk].lossy)
        return vv_fail(
            err, VARVE_INVALID,
            "the row's originals were dropped, so it cannot be hot again; write it anew");
    vv_usage_touch(&archive->usage, chunk, vv_db_now_s(db), 1);
    vv_usage_flush(&archive->usage);
    if (archive->entry.chunks[chunk].tier != VV_TIER_HOT)
        c->orders[ref.batch][chunk] = order_to(&schema->settings, VV_TIER_HOT);
    return VARVE_OK;
}

static varve_status decide(cycle *c, varve_error *err)
{
    const int64_t now_s = vv_db_now_s(c->table->db);
    c->orders = vv_arena_alloc_zeroed(&c->arena, c->snapshot->n_batches, sizeof(vv_destination *));
    if (!c->orders)
        return vv_no_memory(err);
    for (uint32_t i = 0; i < c->snapshot->n_batches; i++)
        if (c->snapshot->batches[i].archive)
            VV_TRY(survey(c, i, now_s, err));
    if (c->job->errand == VV_ERRAND_CYCLE)
        keep_to_budget(c);
    return c->job->errand == VV_ERRAND_PROMOTE ? order_promotion(c, err) : VARVE_OK;
}

/* ---- Doing it ----------------------------------------------------------------------------- */

typedef struct landing {
    cycle *cycle;
    uint32_t index;
    vv_move move;
} landing;

static varve_status note_moves(const landing *l, const vv_schema *schema, const vv_batch *moved,
                               varve_error *err)
{
    const vv_batch_entry *old = &l->cycle->snapshot->batches[l->index].archive->entry;
    const vv_party *party = moved->parties;
    while (party + 1 < moved->parties + schema->n_columns && !party->spans)
        party++;
    for (uint32_t i = 0; i < old->n_chunks; i++) {
        const vv_span span = vv_party_span_at(party, vv_chunk_begin(old, i));
        const vv_chunk_move note = {
            vv_batch_name_of(schema, moved),
            i,
            old->chunks[i].end - vv_chunk_begin(old, i),
            old->chunks[i].tier,
            span.tier,
            span.codes ? span.codes->facts
                       : (vv_code_facts){ .codec = VV_CODEC_NONE, .recall = NAN },
            span.lossy,
        };
        if (l->cycle->orders[l->index][i].given)
            VV_TRY(vv_buffer_append(&l->cycle->job->moves, &note, sizeof note, err));
    }
    return VARVE_OK;
}

/* A batch that was rewritten meanwhile waits for the next cycle. So does one whose table has new
 * settings, which may forbid dropping its originals. */
static varve_status land(void *context, vv_snapshot *draft, varve_error *err)
{
    const landing *l = context;
    const vv_snapshot *then = l->cycle->snapshot;
    vv_batch *batch = vv_snapshot_find(draft, vv_batch_sequence(&then->batches[l->index]));
    vv_archive *moved = NULL;
    if (!batch || draft->schema != then->schema)
        return VARVE_OK;
    VV_TRY(vv_move_open(&l->move, &l->cycle->table->db->directory, batch->archive, &moved, err));
    vv_batch_replace_archive(batch, moved);
    return note_moves(l, draft->schema, batch, err);
}

static size_t rows_to_move(const cycle *c, size_t index)
{
    const vv_archive *archive = c->snapshot->batches[index].archive;
    size_t n_rows = 0;
    for (size_t i = 0; archive && i < archive->entry.n_chunks; i++)
        n_rows += c->orders[index][i].given
                      ? archive->entry.chunks[i].end - vv_chunk_begin(&archive->entry, i)
                      : 0;
    return n_rows;
}

/* The vectors that a move reads are checked as it reads them. */
static varve_status check_integrity(const vv_snapshot *snapshot, varve_error *err)
{
    for (size_t i = 0; i < snapshot->n_batches; i++) {
        vv_pack *pack = snapshot->batches[i].archive ? snapshot->batches[i].archive->pack : NULL;
        if (pack && !vv_pack_is_checked(pack))
            VV_TRY(vv_pack_check(pack, pack->mapping.data, pack->body_bytes, err));
    }
    return VARVE_OK;
}

static varve_status carry_out(cycle *c, varve_error *err)
{
    const vv_tier_job *job = c->job;
    size_t total = 0;
    for (size_t i = 0; i < c->snapshot->n_batches; i++)
        total += rows_to_move(c, i);
    if (total == 0)
        return VARVE_OK;

    const size_t train_rows =
        job->train_rows ? job->train_rows : (size_t)c->snapshot->schema->settings.train_rows;
    vv_output output = { .db = c->table->db, .threads = job->threads, .task = job->task };
    vv_chooser chooser = { .output = &output,
                           .snapshot = c->snapshot,
                           .retrain_rows = job->errand == VV_ERRAND_RETRAIN ? train_rows : 0 };
    varve_status st = check_integrity(c->snapshot, err);
    for (size_t i = 0, done = 0; done < total && st == VARVE_OK; done += rows_to_move(c, i++)) {
        landing l = { .cycle = c, .index = (uint32_t)i };
        if (rows_to_move(c, i) == 0)
            continue;
        st = vv_task_report(job->task, "moving", done, total, err);
        if (st == VARVE_OK)
            st = vv_move_prepare(&output, &chooser, &c->snapshot->batches[i], c->orders[i], &l.move,
                                 err);
        if (st == VARVE_OK)
            st = vv_table_change(c->table, land, &l, err);
        vv_move_free(&l.move);
    }
    vv_chooser_free(&chooser);
    vv_output_end(&output);
    return st;
}

varve_status vv_tiers_run(vv_table *table, vv_tier_job *job, varve_error *err)
{
    VV_TRY(vv_db_check_writable(table->db, err));
    cycle c = { .table = table, .job = job };
    pthread_mutex_lock(&table->moving);
    varve_status st = vv_table_snapshot(table, &c.snapshot, err);
    if (st == VARVE_OK)
        st = decide(&c, err);
    if (st == VARVE_OK)
        st = carry_out(&c, err);
    pthread_mutex_unlock(&table->moving);
    vv_snapshot_release(c.snapshot);
    vv_cache_end_visit(&table->db->cache);
    vv_buffer_free(&c.wishes);
    vv_arena_free(&c.arena);
    return st == VARVE_CORRUPT
               ? vv_fail_in(err, st, "the table is skipped, as it fails its integrity check")
               : st;
}

varve_status vv_tiers_run_if_due(vv_table *table, vv_tier_job *job, varve_error *err)
{
    vv_snapshot *snapshot = NULL;
    VV_TRY(vv_table_snapshot(table, &snapshot, err));
    const int64_t every_s = snapshot->schema->settings.cycle_every_s;
    const int64_t now_s = vv_db_now_s(table->db);
    vv_snapshot_release(snapshot);
    if (every_s == VV_NEVER || (table->cycled_s != 0 && llabs(now_s - table->cycled_s) < every_s))
        return VARVE_OK;
    job->errand = VV_ERRAND_CYCLE;
    VV_TRY(vv_tiers_run(table, job, err));
    table->cycled_s = now_s;
    return VARVE_OK;
}

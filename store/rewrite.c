#include "store/rewrite.h"

#include "base/memory.h"
#include "base/task.h"
#include "store/archive_write.h"
#include "store/tier/move.h"

typedef struct rewrite {
    vv_output *output;
    const vv_snapshot *sources;
    vv_rows rows;
    vv_archive *archive; /* NULL if no row is left */
} rewrite;

/* Batch after batch, so that the sort finds sorted stretches and has only to merge them. */
static varve_status list_survivors(rewrite *r, varve_error *err)
{
    const vv_snapshot *sources = r->sources;
    const int64_t cutoff = vv_db_cutoff(r->output->db, sources->schema);
    vv_row_ref *refs = vv_alloc(vv_snapshot_rows(sources), sizeof *refs);
    r->rows = (vv_rows){ sources->schema, sources->batches, sources->n_batches, refs, 0 };
    if (!refs)
        return vv_no_memory(err);
    for (uint32_t i = 0; i < sources->n_batches; i++) {
        const vv_batch *batch = &sources->batches[i];
        for (uint32_t row = 0; row < batch->n_rows; row++) {
            bool dead = vv_batch_is_deleted(batch, row);
            if (!dead)
                VV_TRY(vv_batch_is_expired(sources->schema, batch, row, cutoff, &dead, err));
            if (!dead)
                refs[r->rows.n++] = (vv_row_ref){ i, row };
        }
    }
    return VARVE_OK;
}

/* A batch that is only losing its dead rows keeps its chunks as they were. Rows with no originals
 * went in as what their codes stand for, and this is what keeps those from passing as originals. */
static varve_status restore_tiers(rewrite *r, varve_error *err)
{
    const vv_archive *old = r->sources->batches[0].archive;
    const vv_batch_entry *entry = &r->archive->entry;
    vv_destination *orders = vv_alloc(entry->n_chunks, sizeof *orders);
    if (!orders)
        return vv_no_memory(err);
    bool any = false;
    for (size_t i = 0; i < entry->n_chunks; i++) {
        const uint32_t row = r->rows.refs[vv_chunk_begin(entry, i)].row;
        const vv_chunk_entry *was = &old->entry.chunks[vv_chunk_at(&old->entry, row)];
        orders[i] = (vv_destination){
            .given = was->tier != VV_TIER_HOT,
            .lossy = was->lossy != 0,
            .tier = was->tier,
            .codec = (vv_codec)old->schema->settings.tiers[was->tier].codec,
            .like = old,
            .like_row = row,
        };
        any |= orders[i].given;
    }
    const varve_status st = any ? vv_move_new_batch(r->output, orders, &r->archive, err) : VARVE_OK;
    vv_free(orders);
    return st;
}

static varve_status recheck_sources(const rewrite *r, varve_error *err)
{
    for (size_t i = 0; i < r->sources->n_batches; i++) {
        const vv_archive *archive = r->sources->batches[i].archive;
        for (size_t j = 0; archive && j < archive->entry.n_files; j++) {
            VV_TRY(vv_task_poll(r->output->task, err));
            if (!vv_file_is_derived(&archive->entry, &archive->entry.files[j]))
                VV_TRY(vv_pack_recheck(archive->files[j].pack, err));
        }
    }
    return VARVE_OK;
}

static varve_status prepare(rewrite *r, varve_error *err)
{
    VV_TRY(list_survivors(r, err));
    if (r->rows.n == 0)
        return VARVE_OK;
    VV_TRY(recheck_sources(r, err));
    vv_archive *archive = NULL;
    VV_TRY(vv_archive_write(r->output, r->sources->schema, &r->rows, &archive, err));
    r->archive = archive;
    return r->sources->n_batches == 1 && r->sources->batches[0].archive ? restore_tiers(r, err)
                                                                        : VARVE_OK;
}

static varve_status carry_deletes(const rewrite *r, vv_snapshot *draft, varve_error *err)
{
    const uint32_t target = (uint32_t)draft->n_batches - 1;
    for (uint32_t i = 0; i < r->sources->n_batches; i++) {
        const vv_batch *then = &r->sources->batches[i];
        const vv_batch *now = vv_snapshot_find(draft, vv_batch_sequence(then));
        if (now && now->n_deleted == then->n_deleted)
            continue;
        for (uint32_t row = 0; row < r->rows.n; row++) {
            const vv_row_ref from = r->rows.refs[row];
            if (from.batch == i && (!now || vv_batch_is_deleted(now, from.row)))
                VV_TRY(vv_snapshot_delete(draft, (vv_row_ref){ target, row }, err));
        }
    }
    return VARVE_OK;
}

static varve_status apply(void *context, vv_snapshot *draft, varve_error *err)
{
    const rewrite *r = context;
    if (r->archive) {
        VV_TRY(vv_snapshot_add_archive(draft, &r->output->db->directory, r->archive, err));
        VV_TRY(carry_deletes(r, draft, err));
    }
    for (size_t i = 0; i < r->sources->n_batches; i++) {
        const vv_batch *batch = vv_snapshot_find(draft, vv_batch_sequence(&r->sources->batches[i]));
        if (batch)
            vv_snapshot_remove(draft, (size_t)(batch - draft->batches));
    }
    return VARVE_OK;
}

static void free_rewrite(rewrite *r)
{
    vv_archive_release(r->archive);
    vv_free(r->rows.refs);
}

varve_status vv_rewrite(vv_table *table, const vv_snapshot *sources, size_t threads,
                        const varve_task *task, uint64_t *n_rows, varve_error *err)
{
    vv_output output = { .db = table->db, .threads = threads, .task = task };
    rewrite r = { .output = &output, .sources = sources };
    varve_status st = prepare(&r, err);
    if (st == VARVE_OK)
        st = vv_table_change(table, apply, &r, err);
    *n_rows = r.rows.n;
    free_rewrite(&r);
    vv_output_end(&output);
    return st;
}

varve_status vv_rewrite_live(vv_output *output, vv_snapshot *draft, varve_error *err)
{
    vv_snapshot *sources = NULL;
    VV_TRY(vv_snapshot_create(draft->schema, &sources, err));
    rewrite r = { .output = output, .sources = sources };
    varve_status st = VARVE_OK;
    for (size_t i = 0; i < draft->n_batches && st == VARVE_OK; i++)
        if (draft->batches[i].live)
            st = vv_snapshot_add(sources, &draft->batches[i], err);
    if (st == VARVE_OK)
        st = prepare(&r, err);
    if (st == VARVE_OK)
        st = apply(&r, draft, err);
    free_rewrite(&r);
    vv_snapshot_release(sources);
    return st;
}

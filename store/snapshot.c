#include "store/snapshot.h"

#include "base/memory.h"
#include "store/marks.h"

static void show_marks(vv_batch *batch)
{
    batch->deleted = batch->marks ? batch->marks->bits : NULL;
    batch->n_deleted = batch->marks ? batch->marks->n_deleted : 0;
}

static void retain_batch(const vv_batch *batch)
{
    vv_archive_retain(batch->archive);
    vv_marks_retain(batch->marks);
}

static void release_batch(const vv_batch *batch)
{
    vv_archive_release(batch->archive);
    vv_marks_release(batch->marks);
}

varve_status vv_snapshot_create(vv_schema *schema, vv_snapshot **out, varve_error *err)
{
    *out = vv_alloc(1, sizeof **out);
    if (!*out)
        return vv_no_memory(err);
    **out = (vv_snapshot){ .references = 1, .schema = vv_schema_retain(schema) };
    return VARVE_OK;
}

vv_snapshot *vv_snapshot_retain(vv_snapshot *snapshot)
{
    vv_retain(&snapshot->references);
    return snapshot;
}

void vv_snapshot_release(vv_snapshot *snapshot)
{
    if (!snapshot || !vv_release(&snapshot->references))
        return;
    for (size_t i = 0; i < snapshot->n_batches; i++)
        release_batch(&snapshot->batches[i]);
    vv_schema_release(snapshot->schema);
    vv_free(snapshot->batches);
    vv_free(snapshot);
}

uint64_t vv_snapshot_rows(const vv_snapshot *snapshot)
{
    uint64_t rows = 0;
    for (size_t i = 0; i < snapshot->n_batches; i++)
        rows += snapshot->batches[i].n_rows - snapshot->batches[i].n_deleted;
    return rows;
}

vv_batch *vv_snapshot_find(const vv_snapshot *snapshot, uint64_t sequence)
{
    for (vv_batch *batch = snapshot->batches; batch < snapshot->batches + snapshot->n_batches;
         batch++)
        if (batch->archive && batch->archive->entry.sequence == sequence)
            return batch;
    return NULL;
}

varve_status vv_snapshot_reopen(const vv_snapshot *draft, vv_batch *batch,
                                const vv_directory *directory, const vv_batch_entry *entry,
                                varve_error *err)
{
    vv_archive *archive = NULL;
    VV_TRY(vv_archive_open(directory, draft->schema, entry, &archive, err));
    vv_archive_release(batch->archive);
    batch->archive = archive;
    batch->parties = archive->parties;
    return VARVE_OK;
}

static varve_status add_batches(vv_snapshot *draft, const vv_batch *batches, size_t n,
                                varve_error *err)
{
    vv_batch *grown = vv_resize(draft->batches, draft->n_batches + n, sizeof *grown);
    if (!grown)
        return vv_no_memory(err);
    draft->batches = grown;
    for (size_t i = 0; i < n; i++) {
        retain_batch(&batches[i]);
        grown[draft->n_batches++] = batches[i];
    }
    return VARVE_OK;
}

varve_status vv_snapshot_add(vv_snapshot *draft, const vv_batch *batch, varve_error *err)
{
    return add_batches(draft, batch, 1, err);
}

void vv_snapshot_remove(vv_snapshot *draft, size_t index)
{
    vv_batch *batch = &draft->batches[index];
    release_batch(batch);
    memmove(batch, batch + 1, (--draft->n_batches - index) * sizeof *batch);
}

varve_status vv_snapshot_delete(vv_snapshot *draft, vv_row_ref ref, varve_error *err)
{
    vv_batch *batch = &draft->batches[ref.batch];
    VV_TRY(vv_marks_set(&batch->marks, batch->n_rows, ref.row, err));
    show_marks(batch);
    return VARVE_OK;
}

static varve_status keep_if_ok(varve_status st, vv_snapshot **draft)
{
    if (st != VARVE_OK) {
        vv_snapshot_release(*draft);
        *draft = NULL;
    }
    return st;
}

varve_status vv_snapshot_copy(const vv_snapshot *from, vv_snapshot **out, varve_error *err)
{
    VV_TRY(vv_snapshot_create(from->schema, out, err));
    return keep_if_ok(add_batches(*out, from->batches, from->n_batches, err), out);
}

static varve_status load_batch(const vv_directory *directory, const vv_batch_entry *entry,
                               const vv_snapshot *last, vv_snapshot *draft, varve_error *err)
{
    vv_archive *archive = NULL;
    for (size_t i = 0; last && i < last->n_batches && !archive; i++) {
        vv_archive *known = last->batches[i].archive;
        if (known && vv_archive_matches(known, draft->schema, entry))
            archive = vv_archive_retain(known);
    }
    if (!archive)
        VV_TRY(vv_archive_open(directory, draft->schema, entry, &archive, err));

    vv_batch batch = vv_archive_batch(archive);
    varve_status st = vv_marks_load(directory, entry, &batch.marks, err);
    show_marks(&batch);
    if (st == VARVE_OK)
        st = vv_snapshot_add(draft, &batch, err);
    release_batch(&batch);
    return st;
}

varve_status vv_snapshot_load(const vv_directory *directory, const vv_table_entry *table,
                              const vv_snapshot *last, vv_snapshot **out, varve_error *err)
{
    const bool same = last && last->schema->version == table->schema->version;
    varve_status st = vv_snapshot_create(same ? last->schema : table->schema, out, err);
    for (size_t i = 0; i < table->n_batches && st == VARVE_OK; i++)
        st = load_batch(directory, &table->batches[i], last, *out, err);
    return keep_if_ok(st, out);
}

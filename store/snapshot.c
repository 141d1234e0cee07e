#include "store/snapshot.h"

#include <inttypes.h>
#include <stdio.h>

#include "base/memory.h"
#include "codecs/timestamp.h"
#include "store/live.h"
#include "store/marks.h"
#include "store/span.h"

static void retain_batch(const vv_batch *batch)
{
    vv_archive_retain(batch->archive);
    vv_marks_retain(batch->marks);
    if (batch->live)
        vv_retain(&batch->live->references);
}

static void release_batch(const vv_batch *batch)
{
    vv_archive_release(batch->archive);
    vv_marks_release(batch->marks);
    vv_live_view_release(batch->live);
}

varve_status vv_snapshot_create(vv_schema *schema, vv_snapshot **out, varve_error *err)
{
    /* Even an empty list has an address, since C allows no arithmetic on NULL. */
    vv_batch *batches = vv_alloc(0, sizeof *batches);
    *out = batches ? vv_alloc(1, sizeof **out) : NULL;
    if (!*out) {
        vv_free(batches);
        return vv_no_memory(err);
    }
    **out =
        (vv_snapshot){ .references = 1, .schema = vv_schema_retain(schema), .batches = batches };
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

varve_status vv_batch_count(const vv_schema *schema, const vv_batch *batch, int64_t cutoff,
                            uint64_t *n_rows, varve_error *err)
{
    if (batch->min_time >= cutoff) {
        *n_rows += batch->n_rows - batch->n_deleted;
        return VARVE_OK;
    }
    for (uint32_t row = 0; row < batch->n_rows && batch->max_time >= cutoff; row++) {
        bool expired = false;
        VV_TRY(vv_batch_is_expired(schema, batch, row, cutoff, &expired, err));
        *n_rows += !expired && !vv_batch_is_deleted(batch, row);
    }
    return VARVE_OK;
}

uint64_t vv_batch_sequence(const vv_batch *batch)
{
    return batch->live ? batch->live->live->number : batch->archive->entry.sequence;
}

vv_batch_name vv_batch_name_of(const vv_schema *schema, const vv_batch *batch)
{
    const uint64_t sequence = vv_batch_sequence(batch);
    vv_batch_name name;
    if (batch->live)
        snprintf(name.text, sizeof name.text, "%" PRId64, INT32_MIN + (int64_t)sequence);
    else if (schema->time)
        snprintf(name.text, sizeof name.text, "%" PRId64 "-%" PRIu64,
                 vv_instant_day(vv_instant_of(batch->min_time, schema->time->type.unit)), sequence);
    else
        snprintf(name.text, sizeof name.text, "%" PRIu64, sequence);
    return name;
}

uint64_t vv_batch_bytes(const vv_batch *batch)
{
    uint64_t bytes = batch->live ? batch->live->log_bytes : 0;
    for (size_t i = 0; batch->archive && i < batch->archive->entry.n_files; i++)
        bytes += batch->archive->entry.files[i].bytes;
    return bytes;
}

uint64_t vv_snapshot_bytes(const vv_snapshot *snapshot)
{
    uint64_t bytes = 0;
    for (size_t i = 0; i < snapshot->n_batches; i++)
        bytes += vv_batch_bytes(&snapshot->batches[i]);
    return bytes;
}

vv_batch *vv_snapshot_newest_live(const vv_snapshot *snapshot)
{
    for (size_t i = snapshot->n_batches; i-- > 0;)
        if (snapshot->batches[i].live)
            return &snapshot->batches[i];
    return NULL;
}

vv_batch *vv_snapshot_find(const vv_snapshot *snapshot, uint64_t sequence)
{
    for (vv_batch *batch = snapshot->batches; batch < snapshot->batches + snapshot->n_batches;
         batch++)
        if (vv_batch_sequence(batch) == sequence)
            return batch;
    return NULL;
}

void vv_batch_replace_archive(vv_batch *batch, vv_archive *archive)
{
    const vv_archive *old = batch->archive;
    for (size_t i = 0; i < archive->entry.n_files; i++)
        for (size_t j = 0; j < old->entry.n_files; j++)
            if (old->entry.files[j].number == archive->entry.files[i].number &&
                old->files[j].pack && vv_pack_is_checked(old->files[j].pack))
                vv_pack_trust(archive->files[i].pack);
    vv_usage_flush(&batch->archive->usage);
    vv_archive_release(batch->archive);
    batch->archive = archive;
    batch->parties = archive->parties;
}

varve_status vv_snapshot_reopen(const vv_snapshot *draft, vv_batch *batch,
                                const vv_directory *directory, const vv_batch_entry *entry,
                                varve_error *err)
{
    vv_archive *archive = NULL;
    VV_TRY(vv_archive_open(directory, draft->schema, entry, &archive, err));
    vv_batch_replace_archive(batch, archive);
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

varve_status vv_snapshot_add_archive(vv_snapshot *draft, const vv_directory *directory,
                                     vv_archive *archive, varve_error *err)
{
    const vv_batch batch = vv_archive_batch(archive);
    VV_TRY(vv_snapshot_add(draft, &batch, err));
    if (archive->schema == draft->schema)
        return VARVE_OK;
    return vv_snapshot_reopen(draft, &draft->batches[draft->n_batches - 1], directory,
                              &archive->entry, err);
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
    const uint32_t most_rows = batch->live ? batch->live->live->capacity : batch->n_rows;
    VV_TRY(vv_marks_set(&batch->marks, most_rows, ref.row, err));
    vv_marks_show(batch);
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
    (*out)->sequence = from->sequence;
    (*out)->next_rowid = from->next_rowid;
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
    vv_marks_show(&batch);
    if (st == VARVE_OK)
        st = vv_snapshot_add(draft, &batch, err);
    release_batch(&batch);
    return st;
}

varve_status vv_snapshot_load(const vv_directory *directory, const vv_table_entry *table,
                              const vv_snapshot *last, vv_snapshot **out, varve_error *err)
{
    const bool same = last && last->schema->version == table->schema->version;
    VV_TRY(vv_snapshot_create(same ? last->schema : table->schema, out, err));
    (*out)->sequence = table->sequence;
    (*out)->next_rowid = table->next_rowid;
    varve_status st = VARVE_OK;
    for (size_t i = 0; i < table->n_batches && st == VARVE_OK; i++)
        st = load_batch(directory, &table->batches[i], last, *out, err);
    return keep_if_ok(st, out);
}

bool vv_snapshot_is_decoded(const vv_snapshot *snapshot, vv_row_ref ref, const vv_column *column,
                            const varve_value *value)
{
    const vv_party *party = vv_batch_party(&snapshot->batches[ref.batch], snapshot->schema, column);
    return value->type == VARVE_VECTOR && vv_party_span_at(party, ref.row).lossy;
}

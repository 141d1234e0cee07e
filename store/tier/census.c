#include "store/tier/census.h"

#include <math.h>

#include "base/memory.h"
#include "store/span.h"
#include "store/tier/choose.h"

typedef struct tally {
    vv_tier_census *tiers;
    uint64_t measured_rows[VV_TIERS];
    vv_population largest_hot;
    const vv_codes *largest_hot_codes;
} tally;

static void count_originals(const vv_span *span, size_t row_bytes, vv_tier_census *tier)
{
    const vv_originals *originals = span->originals;
    const size_t n_rows = span->end - span->begin;
    if (span->tier == VV_TIER_HOT)
        tier->memory_bytes += n_rows * row_bytes;
    if (originals && originals->rows)
        tier->cached_bytes += vv_pack_cached_bytes(
            originals->pack, originals->rows + span->begin * originals->dims, n_rows * row_bytes);
}

static void count_codes(const vv_span *span, vv_tier_census *tier)
{
    const vv_codes *codes = span->codes;
    for (size_t i = 0; i < VV_STREAMS; i++) {
        const size_t bytes = (span->end - span->begin) * codes->row_bytes[i];
        tier->memory_bytes += bytes;
        if (codes->packs[i])
            tier->cached_bytes += vv_pack_cached_bytes(
                codes->packs[i], codes->rows[i] + span->begin * codes->row_bytes[i], bytes);
    }
    tier->fallbacks |= 1U << codes->facts.fallback;
    tier->damaged |= codes->damaged;
}

static void count_span(tally *t, const vv_batch *batch, size_t column, const vv_span *span)
{
    vv_tier_census *tier = &t->tiers[span->tier];
    const uint32_t n_rows = span->end - span->begin;
    const vv_codes *codes = span->codes;
    tier->n_rows += n_rows;
    tier->n_lossy_rows += span->lossy ? n_rows : 0;
    tier->codecs |= 1U << (codes ? codes->scheme.codec : VV_CODEC_NONE);
    count_originals(span, vv_type_bytes(batch->parties[column].column->type), tier);
    if (!codes)
        return;
    count_codes(span, tier);
    if (span->tier != VV_TIER_HOT && !isnan(codes->facts.recall)) {
        tier->recall += (double)codes->facts.recall * n_rows;
        t->measured_rows[span->tier] += n_rows;
    }
    if (span->tier == VV_TIER_HOT && n_rows > t->largest_hot.end - t->largest_hot.begin) {
        t->largest_hot = (vv_population){ batch, 1, column, span->begin, span->end };
        t->largest_hot_codes = codes;
    }
}

/* A file of the whole batch is shared among the tiers by their rows; its hot codes are the hot
 * tier's. */
static void count_file(const vv_batch *batch, const vv_party *party, size_t index,
                       vv_tier_census *tiers)
{
    const vv_batch_entry *entry = &batch->archive->entry;
    const vv_file_entry *file = &entry->files[index];
    if (file->chunk != VV_WHOLE_BATCH) {
        tiers[entry->chunks[file->chunk - 1].tier].disk_bytes += file->bytes;
        return;
    }
    for (const vv_span *span = party->spans; span < party->spans + party->n_spans; span++) {
        vv_tier_census *tier = &tiers[span->tier];
        if (file->kind == VV_FILE_VECTORS) {
            tier->disk_bytes +=
                (uint64_t)((double)file->bytes * (span->end - span->begin) / entry->n_rows);
        } else if (file->kind != VV_FILE_CODEBOOK) {
            tiers[VV_TIER_HOT].disk_bytes += file->bytes;
            return;
        } else if (span->codes && span->codes->facts.codebook == file->number) {
            tier->disk_bytes += file->bytes;
            tier->memory_bytes += file->bytes;
            tier->cached_bytes += file->bytes;
            return;
        }
    }
}

static varve_status count_archive(const vv_batch *batch, const vv_party *party, int64_t now_s,
                                  vv_tier_census *tiers, varve_error *err)
{
    const vv_batch_entry *entry = &batch->archive->entry;
    for (size_t i = 0; i < entry->n_files; i++)
        if (vv_file_holds_vectors(&entry->files[i]) &&
            entry->files[i].column_id == party->column->id)
            count_file(batch, party, i, tiers);

    vv_use *uses = vv_alloc(entry->n_chunks, sizeof *uses);
    if (!uses)
        return vv_no_memory(err);
    vv_usage_read(&batch->archive->usage, uses);
    for (size_t i = 0; i < entry->n_chunks; i++) {
        vv_tier_census *tier = &tiers[entry->chunks[i].tier];
        const int64_t idle_s = vv_idle_s(uses[i], now_s);
        tier->idle_s = tier->n_chunks++ == 0 || idle_s < tier->idle_s ? idle_s : tier->idle_s;
        tier->uses += uses[i].count;
    }
    vv_free(uses);
    return VARVE_OK;
}

varve_status vv_tier_census_take(const vv_db *db, const vv_snapshot *snapshot, size_t column,
                                 vv_tier_census out[VV_TIERS], varve_error *err)
{
    tally t = { .tiers = memset(out, 0, VV_TIERS * sizeof *out) };
    for (const vv_batch *batch = snapshot->batches; batch < snapshot->batches + snapshot->n_batches;
         batch++) {
        const vv_party *party = &batch->parties[column];
        for (size_t i = 0; i < vv_party_span_count(party) && party->mode != VV_MODE_DEFAULT; i++) {
            const vv_span span = vv_party_span(party, i);
            count_span(&t, batch, column, &span);
        }
        if (party->spans)
            VV_TRY(count_archive(batch, party, vv_db_now_s(db), out, err));
    }
    for (vv_tier tier = 0; tier < VV_TIERS; tier++)
        out[tier].recall =
            t.measured_rows[tier] ? out[tier].recall / (double)t.measured_rows[tier] : NAN;
    if (!t.largest_hot_codes)
        return VARVE_OK;

    float recall = NAN;
    vv_scheme sq8 = t.largest_hot_codes->scheme;
    sq8.codec = VV_CODEC_SQ8;
    VV_TRY(vv_measure_recall(&t.largest_hot, &sq8, &recall, err));
    out[VV_TIER_HOT].recall = recall;
    return VARVE_OK;
}

/* Moving chunks between tiers, and what each tier holds, as rows. */
#include <math.h>

#include "host/query/admin/admin.h"
#include "store/tier/census.h"

static const char *const fallback_notes[VV_FALLBACKS] = {
    [VV_FALLBACK_FEW_ROWS] = "too few rows to train a codebook",
    [VV_FALLBACK_FEW_DIMS] = "too few dimensions for sq8",
    [VV_FALLBACK_EXTREME_ROWS] = "rows of extreme length need f16",
};

static varve_value measured(double value)
{
    return isnan(value) ? vv_null() : vv_double(round(value * 1000) / 1000);
}

/* ---- Moves -------------------------------------------------------------------------------- */

static varve_status report_moves(const vv_buffer *buffer, varve_result **out, varve_error *err)
{
    static const vv_field fields[] = {
        VV_TEXT_FIELD("batch"),   VV_COUNT_FIELD("chunk"),
        VV_COUNT_FIELD("rows"),   VV_TEXT_FIELD("from"),
        VV_TEXT_FIELD("to"),      VV_TEXT_FIELD("codec"),
        VV_FLOAT_FIELD("recall"), VV_FLAG_FIELD("has_originals"),
        VV_TEXT_FIELD("note"),
    };
    const vv_chunk_move *moves = buffer->data;
    varve_result *result = NULL;
    varve_status st = vv_result_create(fields, VV_COUNT(fields), &result, err);
    for (size_t i = 0; i < buffer->bytes / sizeof *moves && st == VARVE_OK; i++) {
        const vv_chunk_move *m = &moves[i];
        const varve_value row[VV_COUNT(fields)] = {
            vv_string(m->batch.text),
            vv_uint(m->chunk),
            vv_uint(m->n_rows),
            vv_string(vv_tier_name(m->from)),
            vv_string(vv_tier_name(m->to)),
            vv_string(vv_codec_name(m->facts.codec)),
            measured(m->facts.recall),
            vv_bool(!m->lossy),
            vv_string(fallback_notes[m->facts.fallback]),
        };
        st = vv_result_append(result, row, err);
    }
    return vv_result_seal(result, st, out);
}

varve_status vv_admin_move(vv_table *table, vv_tier_job job, varve_result **report,
                           varve_error *err)
{
    job.threads = table->db->threads;
    varve_status st = vv_tiers_run(table, &job, err);
    if (st == VARVE_OK && report)
        st = report_moves(&job.moves, report, err);
    vv_buffer_free(&job.moves);
    return st;
}

/* ---- What each tier holds ----------------------------------------------------------------- */

/* Those in use; for a tier with no rows, its setting. */
static varve_status name_codecs(uint32_t codecs, int64_t setting, vv_buffer *text, varve_error *err)
{
    codecs = codecs ? codecs : 1U << setting;
    for (vv_codec codec = 0; codec < VV_CODECS; codec++)
        if (codecs >> codec & 1)
            VV_TRY(
                vv_buffer_printf(text, err, "%s%s", text->bytes ? ", " : "", vv_codec_name(codec)));
    return VARVE_OK;
}

static const char *note_on(const vv_tier_census *census, const vv_tier_settings *settings)
{
    const uint32_t fallbacks = census->fallbacks & ~(1U << VV_FALLBACK_NONE);
    if (census->damaged)
        return "some codes are damaged";
    if (fallbacks)
        return fallback_notes[__builtin_ctz(fallbacks)];
    return settings->after_s == VV_NEVER ? "switched off" : NULL;
}

static varve_status add_tier(const vv_schema *schema, const vv_column *column, vv_tier tier,
                             const vv_tier_census *c, varve_result *result, varve_error *err)
{
    const vv_tier_settings *settings = &schema->settings.tiers[tier];
    const double f32_bytes = (double)c->n_rows * (double)vv_type_bytes(column->type);
    vv_buffer codecs = { 0 };
    varve_status st = name_codecs(c->codecs, settings->codec, &codecs, err);
    const varve_value row[] = {
        vv_string(column->name),
        vv_string(vv_tier_name(tier)),
        vv_uint(c->n_rows),
        vv_uint(c->n_chunks),
        vv_text(codecs.data, codecs.bytes),
        vv_uint(c->memory_bytes),
        vv_uint(c->cached_bytes),
        vv_uint(c->disk_bytes),
        measured(c->memory_bytes ? f32_bytes / (double)c->memory_bytes : NAN),
        measured(c->recall),
        c->n_chunks ? vv_int(c->idle_s) : vv_null(),
        vv_uint(c->uses),
        vv_uint(c->n_lossy_rows),
        vv_string(note_on(c, settings)),
    };
    if (st == VARVE_OK)
        st = vv_result_append(result, row, err);
    vv_buffer_free(&codecs);
    return st;
}

varve_status vv_describe_tiers(vv_table *table, varve_result **out, varve_error *err)
{
    static const vv_field fields[] = {
        VV_TEXT_FIELD("column"),        VV_TEXT_FIELD("tier"),
        VV_COUNT_FIELD("rows"),         VV_COUNT_FIELD("chunks"),
        VV_TEXT_FIELD("codec"),         VV_COUNT_FIELD("memory_bytes"),
        VV_COUNT_FIELD("cached_bytes"), VV_COUNT_FIELD("disk_bytes"),
        VV_FLOAT_FIELD("ratio"),        VV_FLOAT_FIELD("recall"),
        VV_COUNT_FIELD("idle_seconds"), VV_COUNT_FIELD("uses"),
        VV_COUNT_FIELD("lossy_rows"),   VV_TEXT_FIELD("note"),
    };
    vv_snapshot *snapshot = NULL;
    VV_TRY(vv_table_snapshot(table, &snapshot, err));
    const vv_schema *schema = snapshot->schema;
    varve_result *result = NULL;
    varve_status st = vv_result_create(fields, VV_COUNT(fields), &result, err);
    for (size_t i = 0; i < schema->n_columns && st == VARVE_OK; i++) {
        vv_tier_census census[VV_TIERS];
        if (schema->columns[i].type.id != VARVE_VECTOR)
            continue;
        st = vv_tier_census_take(table->db, snapshot, i, census, err);
        for (vv_tier tier = 0; tier < VV_TIERS && st == VARVE_OK; tier++)
            st = add_tier(schema, &schema->columns[i], tier, &census[tier], result, err);
    }
    vv_snapshot_release(snapshot);
    return vv_result_seal(result, st, out);
}

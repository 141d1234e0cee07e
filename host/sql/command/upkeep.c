/* Procedures that change a table. Each gives the report that its C call does. */
#include <math.h>
#include <stdio.h>

#include "base/name.h"
#include "host/query/admin/admin.h"
#include "host/query/filter/arithmetic.h"
#include "host/sql/command/procedure.h"
#include "store/alter.h"
#include "store/indexing.h"

enum { SETTING_BYTES = 32, IDLE_TIERS = VV_TIERS - 1 };

static varve_status find_table(const vv_procedure_args *args, vv_table **out)
{
    return vv_table_find(args->run->db, args->name, out, args->run->err);
}

static varve_status compact(const vv_procedure_args *args, varve_result **out)
{
    const varve_compact_options options = { .level = (varve_compaction)args->variant,
                                            .table = args->name,
                                            .task = (varve_task *)args->run->task };
    return vv_admin_compact(args->run->db, &options, out, args->run->err);
}

static varve_status move(const vv_procedure_args *args, varve_result **out)
{
    vv_tier_job job = { (vv_errand)args->variant, .task = args->run->task };
    uint64_t sample = 0;
    vv_table *table = NULL;
    VV_TRY(find_table(args, &table));
    if (job.errand == VV_ERRAND_PROMOTE) {
        job.key = args->values + 1;
        job.n_key = args->n - 1;
    } else if (args->n > 1) {
        VV_TRY(vv_argument_count(args, 1, "a sample", 1, 1 << 20, &sample));
        job.train_rows = sample;
    }
    return vv_admin_move(table, job, out, args->run->err);
}

static varve_status build_index(const vv_procedure_args *args, varve_result **out)
{
    const vv_run *run = args->run;
    const vv_index_job job = { VV_INDEXER_HOST, .threads = run->db->threads, .task = run->task };
    vv_table *table = NULL;
    VV_TRY(find_table(args, &table));
    VV_TRY(vv_graphs_tend(table, &job, run->err));
    return vv_describe_indexes(table, out, run->err);
}

/* ---- Settings ----------------------------------------------------------------------------- */

/* Gives a row for each setting. */
static varve_status set(const vv_procedure_args *args, const varve_setting *settings, size_t n,
                        varve_result **out)
{
    static const vv_field fields[] = { VV_TEXT_FIELD("setting"), VV_TEXT_FIELD("value") };
    varve_error *err = args->run->err;
    vv_table *table = NULL;
    varve_result *result = NULL;
    VV_TRY(find_table(args, &table));
    varve_status st = vv_result_create(fields, VV_COUNT(fields), &result, err);
    for (size_t i = 0; i < n && st == VARVE_OK; i++) {
        const varve_value row[] = { vv_string(settings[i].name), vv_string(settings[i].value) };
        st = vv_result_append(result, row, err);
    }
    if (st == VARVE_OK)
        st = vv_table_alter(table, &(vv_alteration){ .settings = settings, .n_settings = n }, err);
    return vv_result_seal(result, st, out);
}

static varve_status spell_hours(const varve_value *hours, char text[SETTING_BYTES],
                                varve_error *err)
{
    const double seconds = vv_is_number(hours->type) ? round(vv_double_of(hours) * 3600) : NAN;
    if (hours->type == VARVE_NULL)
        snprintf(text, SETTING_BYTES, "never");
    else if (!(seconds >= 0 && seconds < 0x1p53))
        return vv_fail(err, VARVE_INVALID,
                       "expected hours, or NULL to switch the tier off; found %s",
                       vv_value_show(hours).text);
    else if (fmod(seconds, 3600) == 0)
        snprintf(text, SETTING_BYTES, "%lldh", (long long)seconds / 3600);
    else
        snprintf(text, SETTING_BYTES, "%llds", (long long)seconds);
    return VARVE_OK;
}

static varve_status set_tiers(const vv_procedure_args *args, varve_result **out)
{
    char texts[IDLE_TIERS][SETTING_BYTES];
    const varve_setting settings[IDLE_TIERS] = { { "warm_after", texts[0] },
                                                 { "cool_after", texts[1] },
                                                 { "cold_after", texts[2] } };
    for (size_t i = 0; i < IDLE_TIERS; i++)
        VV_TRY(spell_hours(&args->values[1 + i], texts[i], args->run->err));
    return set(args, settings, IDLE_TIERS, out);
}

static varve_status set_compression(const vv_procedure_args *args, varve_result **out)
{
    char name[SETTING_BYTES];
    const char *wanted = NULL;
    varve_setting setting = { name, NULL };
    VV_TRY(vv_argument_text(args, 1, "a tier", &wanted));
    VV_TRY(vv_argument_text(args, 2, "a codec", &setting.value));
    for (vv_tier tier = VV_TIER_WARM; tier < VV_TIERS; tier++) {
        snprintf(name, sizeof name, "%s_codec", vv_tier_name(tier));
        if (vv_name_equal(wanted, vv_tier_name(tier)))
            return set(args, &setting, 1, out);
    }
    return vv_fail(args->run->err, VARVE_INVALID, "expected warm, cool or cold, found %s",
                   vv_value_show(&args->values[1]).text);
}

const vv_procedure vv_upkeep_procedures[] = {
    { "flush_table", "table", 1, 1, true, compact, .variant = VARVE_COMPACT_ARCHIVE },
    { "compact_table", "table", 1, 1, true, compact, .variant = VARVE_COMPACT_DEFAULT },
    { "varve_compact", "table", 1, 1, true, compact, .variant = VARVE_COMPACT_DEFAULT },
    { "build_index", "table", 1, 1, true, .report = build_index },
    { "varve_set_tiers", "table, warm_hours, cool_hours, cold_hours", 4, 4, true,
      .report = set_tiers },
    { "varve_set_compression", "table, tier, codec", 3, 3, true, .report = set_compression },
    { "varve_promote_vector", "table, key", 2, VV_MAX_PROCEDURE_ARGS, true, move,
      .variant = VV_ERRAND_PROMOTE },
    { "varve_retrain_compression", "table [, sample]", 1, 2, true, move,
      .variant = VV_ERRAND_RETRAIN },
    { 0 },
};

/* Entry points for reports, compaction and tiers. */
#include "host/query/admin/admin.h"
#include "host/api/handles.h"

varve_status varve_list_tables(varve_db *db, varve_result **out, varve_error *err)
{
    VV_REQUIRE_OUT(out, err);
    VV_REQUIRE(db, err);
    return vv_describe_tables(db->store, out, err);
}

varve_status varve_table_columns(varve_table *table, varve_result **out, varve_error *err)
{
    VV_REQUIRE_OUT(out, err);
    VV_REQUIRE(table, err);
    return vv_describe_columns(table->store, out, err);
}

varve_status varve_table_batches(varve_table *table, varve_result **out, varve_error *err)
{
    VV_REQUIRE_OUT(out, err);
    VV_REQUIRE(table, err);
    return vv_describe_batches(table->store, out, err);
}

varve_status varve_table_settings(varve_table *table, varve_result **out, varve_error *err)
{
    VV_REQUIRE_OUT(out, err);
    VV_REQUIRE(table, err);
    return vv_describe_settings(table->store, out, err);
}

varve_status varve_table_tiers(varve_table *table, varve_result **out, varve_error *err)
{
    VV_REQUIRE_OUT(out, err);
    VV_REQUIRE(table, err);
    return vv_describe_tiers(table->store, out, err);
}

uint64_t varve_cached_bytes(const varve_db *db)
{
    return db ? vv_cache_bytes(&db->store->cache) : 0;
}

varve_status varve_compact(varve_db *db, const varve_compact_options *options,
                           varve_result **report, varve_error *err)
{
    if (report)
        *report = NULL;
    VV_REQUIRE(db, err);
    varve_compact_options o;
    VV_TRY(vv_options_read(options, &o, sizeof o, err));
    if (o.level > VARVE_COMPACT_FULL)
        return vv_fail(err, VARVE_INVALID, "%u is not a level of compaction", o.level);
    return vv_admin_compact(db->store, &o, report, err);
}

static varve_status move(varve_table *table, vv_tier_job job, const varve_tier_options *options,
                         varve_result **report, varve_error *err)
{
    if (report)
        *report = NULL;
    if (!table)
        return vv_fail(err, VARVE_INVALID, "the table is NULL");
    varve_tier_options o;
    VV_TRY(vv_options_read(options, &o, sizeof o, err));
    if (job.errand == VV_ERRAND_CYCLE && o.finish)
        job.errand = VV_ERRAND_FINISH;
    job.task = o.task;
    job.train_rows = o.train_rows;
    return vv_admin_move(table->store, job, report, err);
}

varve_status varve_tier_cycle(varve_table *table, const varve_tier_options *options,
                              varve_result **report, varve_error *err)
{
    return move(table, (vv_tier_job){ .errand = VV_ERRAND_CYCLE }, options, report, err);
}

varve_status varve_tier_promote(varve_table *table, const varve_value *key, size_t n_key,
                                const varve_tier_options *options, varve_result **report,
                                varve_error *err)
{
    VV_REQUIRE(key, err);
    return move(table, (vv_tier_job){ .errand = VV_ERRAND_PROMOTE, .key = key, .n_key = n_key },
                options, report, err);
}

varve_status varve_tier_retrain(varve_table *table, const varve_tier_options *options,
                                varve_result **report, varve_error *err)
{
    return move(table, (vv_tier_job){ .errand = VV_ERRAND_RETRAIN }, options, report, err);
}

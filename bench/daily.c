/* The clock is the rows' own. Each day's rows are upserted, and at midnight maintenance does what
 * is due and no more. Tiers are off on both sides, so that only the shape of the batches differs.
 */
#include "base/bits.h"
#include "bench/scratch.h"
#include "bench/store.h"
#include "bench/workloads.h"

enum { AT_ONCE = 0, DAILY = 1, ROUNDS = 4 };

static const vv_report_column columns[] = {
    { "workload", 9, VV_REPORT_TEXT }, { "batches", 0, 0 }, { "at_once_per_s", 0, 0 },
    { "daily_per_s", 0, 0 },           { "ratio", 0, 2 },
};

static int64_t read_clock(void *now_s)
{
    return *(int64_t *)now_s * 1000000000;
}

static varve_status live_through(const vv_scratch *scratch, const vv_items *items, int64_t *now_s,
                                 varve_error *err)
{
    const varve_setting no_tiers[] = { { "warm_after", "never" },
                                       { "cool_after", "never" },
                                       { "cold_after", "never" } };
    const varve_compact_options due = { .struct_size = sizeof due, .level = VARVE_COMPACT_DUE };
    VV_TRY(varve_table_set(scratch->table, no_tiers, VV_COUNT(no_tiers), err));
    for (size_t first = 0, end = 0; first < items->n_rows; first = end) {
        const int64_t day = items->times[first] / VV_DAY_SECONDS;
        while (end < items->n_rows && items->times[end] / VV_DAY_SECONDS == day)
            end++;
        *now_s = day * VV_DAY_SECONDS;
        VV_TRY(vv_scratch_upsert(scratch, items, first, end - first, err));
        *now_s += VV_DAY_SECONDS;
        VV_TRY(varve_compact(scratch->db, &due, NULL, err));
    }
    return VARVE_OK;
}

static varve_status run_workload(const vv_search_bench *bench, const vv_search_workload *work,
                                 vv_trial trials[2], vv_report *report, varve_error *err)
{
    double speeds[2][ROUNDS];
    VV_TRY(vv_workload_apply(work, &trials[AT_ONCE], err));
    VV_TRY(vv_workload_apply(work, &trials[DAILY], err));
    for (size_t i = 0; i < 2 * ROUNDS; i++) {
        vv_measure measure;
        VV_TRY(vv_trial_time(&trials[i % 2], bench->seconds / ROUNDS, &measure, err));
        speeds[i % 2][i / 2] = measure.queries_per_second;
    }
    const double at_once = vv_quantile(speeds[AT_ONCE], ROUNDS, 0.75),
                 daily = vv_quantile(speeds[DAILY], ROUNDS, 0.75);
    varve_result *batches = NULL;
    VV_TRY(varve_table_batches(trials[DAILY].table, &batches, err));
    vv_report_text(report, work->name);
    vv_report_number(report, (double)varve_result_rows(batches));
    vv_report_number(report, at_once);
    vv_report_number(report, daily);
    vv_report_number(report, at_once / daily);
    varve_result_free(batches);
    return VARVE_OK;
}

varve_status vv_bench_daily(const vv_search_bench *bench, vv_items *items, varve_error *err)
{
    VV_TRY(vv_items_sort_by_time(items, err));
    int64_t now_s = items->times[0];
    vv_scratch tables[2] = { [AT_ONCE].options.manual = 1,
                             [DAILY].options = {
                                 .manual = 1, .clock = read_clock, .clock_context = &now_s } };
    vv_trial trials[2] = { 0 };
    varve_status st = VARVE_OK;
    for (size_t side = AT_ONCE; side <= DAILY && st == VARVE_OK; side++) {
        st = vv_scratch_create(&tables[side], items, side == DAILY ? 0 : items->n_rows, err);
        trials[side] = vv_bench_trial(bench, items, tables[side].table);
    }
    if (st == VARVE_OK)
        st = live_through(&tables[DAILY], items, &now_s, err);

    vv_report report = vv_report_begin(stdout, bench->format, columns, VV_COUNT(columns));
    for (size_t i = 0; i < VV_SEARCH_WORKLOADS && st == VARVE_OK; i++)
        if (vv_bench_wants(bench, &vv_search_workloads[i]))
            st = run_workload(bench, &vv_search_workloads[i], trials, &report, err);
    vv_report_end(&report);
    for (size_t side = AT_ONCE; side <= DAILY; side++) {
        (void)vv_workload_apply(NULL, &trials[side], NULL);
        vv_scratch_destroy(&tables[side]);
    }
    return st;
}

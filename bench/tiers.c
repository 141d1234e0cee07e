/* Each tier gets a table of its own, since the last step drops its originals. A cold query is the
 * first of a newly opened database, none of whose files is in the page cache. */
#include <math.h>

#include "base/bits.h"
#include "base/thread.h"
#include "bench/scratch.h"
#include "bench/store.h"
#include "bench/workloads.h"

enum { TIERS = 4, COLD_QUERIES = 9, MODES = 2 };

static const char *const names[TIERS] = { "hot", "warm", "cool", "cold" };
static const varve_mode modes[MODES] = { VARVE_BALANCED, VARVE_FAST };

static const vv_report_column columns[] = {
    { "tier", 0, VV_REPORT_TEXT },
    { "codec", 9, VV_REPORT_TEXT },
    { "workload", 9, VV_REPORT_TEXT },
    { "memory_ratio", 0, 2 },
    { "dropped_disk_ratio", 0, 2 },
    { "recall", 0, 4 },
    { "warm_us", 8, 1 },
    { "cold_us", 8, 0 },
    { "fast_recall", 0, 4 },
    { "fast_warm_us", 0, 1 },
    { "fast_cold_us", 0, 0 },
};

typedef struct figures {
    vv_measure warm[MODES];
    double cold_seconds[MODES];
} figures;

typedef struct run {
    const vv_search_bench *bench;
    const vv_items *items;
    size_t tier;
    vv_scratch scratch;
    vv_trial trial;
    varve_result *truths[VV_SEARCH_WORKLOADS]; /* from the hot tier */
    figures figures[VV_SEARCH_WORKLOADS];
} run;

/* Sets one of the tier's settings, and makes the moves that follow. */
static varve_status set(const run *r, const char *setting, const char *value, varve_error *err)
{
    char name[32];
    snprintf(name, sizeof name, "%s_%s", names[r->tier], setting);
    const varve_tier_options finish = { .struct_size = sizeof finish, .finish = 1 };
    VV_TRY(varve_table_set(r->scratch.table, &(varve_setting){ name, value }, 1, err));
    return varve_tier_cycle(r->scratch.table, &finish, NULL, err);
}

static varve_status demote(const run *r, varve_error *err)
{
    const varve_setting off[] = { { "warm_after", "never" },
                                  { "cool_after", "never" },
                                  { "cold_after", "never" } };
    VV_TRY(varve_table_set(r->scratch.table, off, VV_COUNT(off), err));
    VV_TRY(set(r, "codec", r->bench->codec, err));
    return set(r, "after", "0s", err);
}

static varve_status time_cold(run *r, const vv_search_workload *work, double *median,
                              varve_error *err)
{
    double seconds[COLD_QUERIES];
    for (size_t i = 0; i < COLD_QUERIES; i++) {
        (void)vv_workload_apply(NULL, &r->trial, NULL);
        vv_scratch_close(&r->scratch);
        vv_scratch_evict(&r->scratch);
        VV_TRY(vv_scratch_open(&r->scratch, err));
        r->trial.table = r->scratch.table;
        VV_TRY(vv_workload_apply(work, &r->trial, err));
        varve_result *hits = NULL;
        const uint64_t start = vv_monotonic_ns();
        VV_TRY(vv_trial_search(&r->trial, i % r->trial.n_queries, &hits, err));
        seconds[i] = vv_seconds_since(start);
        varve_result_free(hits);
    }
    *median = vv_quantile(seconds, COLD_QUERIES, 0.5);
    return VARVE_OK;
}

static varve_status measure(run *r, size_t workload, varve_error *err)
{
    figures *out = &r->figures[workload];
    VV_TRY(vv_workload_apply(&vv_search_workloads[workload], &r->trial, err));
    if (!r->truths[workload])
        VV_TRY(vv_trial_truth(&r->trial, &r->truths[workload], err));
    for (size_t i = 0; i < MODES; i++) {
        r->trial.options.mode = modes[i];
        VV_TRY(time_cold(r, &vv_search_workloads[workload], &out->cold_seconds[i], err));
        VV_TRY(vv_trial_measure(&r->trial, r->truths[workload], r->bench->seconds, &out->warm[i],
                                err));
    }
    return VARVE_OK;
}

static void print(const run *r, const varve_result *kept, const varve_result *dropped,
                  vv_report *report)
{
    const double f32_bytes = (double)(r->items->n_rows * r->items->dims * sizeof(float));
    const varve_value name = vv_result_cell(kept, "codec", r->tier);
    char codec[64];
    varve_value_format(&name, codec, sizeof codec);
    for (size_t w = 0; w < VV_SEARCH_WORKLOADS; w++) {
        if (!vv_bench_wants(r->bench, &vv_search_workloads[w]))
            continue;
        vv_report_text(report, names[r->tier]);
        vv_report_text(report, codec);
        vv_report_text(report, vv_search_workloads[w].name);
        vv_report_number(report,
                         f32_bytes / (double)vv_result_cell(kept, "memory_bytes", r->tier).as.u);
        vv_report_number(
            report, dropped
                        ? f32_bytes / (double)vv_result_cell(dropped, "disk_bytes", r->tier).as.u
                        : (double)NAN);
        for (size_t i = 0; i < MODES; i++) {
            vv_report_number(report, r->figures[w].warm[i].recall);
            vv_report_number(report, 1e6 / r->figures[w].warm[i].queries_per_second);
            vv_report_number(report, 1e6 * r->figures[w].cold_seconds[i]);
        }
    }
}

static varve_status run_tier(run *r, vv_report *report, varve_error *err)
{
    VV_TRY(vv_scratch_create(&r->scratch, r->items, r->items->n_rows, err));
    if (r->tier > 0)
        VV_TRY(demote(r, err));
    r->trial = vv_bench_trial(r->bench, r->items, r->scratch.table);
    for (size_t w = 0; w < VV_SEARCH_WORKLOADS; w++)
        if (vv_bench_wants(r->bench, &vv_search_workloads[w]))
            VV_TRY(measure(r, w, err));

    varve_result *kept = NULL, *dropped = NULL;
    varve_status st = varve_table_tiers(r->scratch.table, &kept, err);
    if (st == VARVE_OK && r->tier > 0 && (st = set(r, "originals", "drop", err)) == VARVE_OK)
        st = varve_table_tiers(r->scratch.table, &dropped, err);
    if (st == VARVE_OK)
        print(r, kept, dropped, report);
    varve_result_free(kept);
    varve_result_free(dropped);
    return st;
}

varve_status vv_bench_tiers(const vv_search_bench *bench, vv_items *items, varve_error *err)
{
    run r = { .bench = bench, .items = items };
    varve_status st = VARVE_OK;
    vv_report report = vv_report_begin(stdout, bench->format, columns, VV_COUNT(columns));
    for (; r.tier < TIERS && st == VARVE_OK; r.tier++) {
        r.scratch = (vv_scratch){ .options.manual = 1 };
        st = run_tier(&r, &report, err);
        (void)vv_workload_apply(NULL, &r.trial, NULL);
        vv_scratch_destroy(&r.scratch);
    }
    vv_report_end(&report);
    for (size_t w = 0; w < VV_SEARCH_WORKLOADS; w++)
        varve_result_free(r.truths[w]);
    return st;
}

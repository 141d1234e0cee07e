/* Tracking cannot be switched off, and costs less than two runs differ by. So this reaches inside
 * the library, and times alone what a search does for it: reading the clock and noting its plan's
 * chunks. */
#include <math.h>

#include "base/thread.h"
#include "bench/scratch.h"
#include "bench/store.h"
#include "bench/workloads.h"
#include "host/api/handles.h"
#include "host/query/search/plan.h"

enum { CALLS = 20000 };

static const vv_report_column columns[] = {
    { "workload", 9, VV_REPORT_TEXT },
    { "search_ns", 0, 0 },
    { "tracking_ns", 0, 0 },
    { "percent", 0, 3 },
};

static varve_status time_tracking(const vv_trial *trial, const vv_snapshot *snapshot,
                                  vv_arena *arena, double *seconds, varve_error *err)
{
    const vv_db *db = trial->table->db->store;
    vv_search search = { .snapshot = snapshot,
                         .kernels = &db->kernels,
                         .n_queries = 1,
                         .k = trial->k,
                         .within = INFINITY,
                         .metric = VARVE_COSINE,
                         .mode = VARVE_EXACT };
    vv_plan plan;
    VV_TRY(vv_schema_find_vector(snapshot->schema, NULL, &search.column, err));
    VV_TRY(vv_bind_where(trial->table, snapshot, trial->options.filter, trial->parameters,
                         trial->options.n_parameters, search.column, arena, &search.condition,
                         err));
    VV_TRY(vv_plan_make(&search, arena, &plan, err));
    const uint64_t start = vv_monotonic_ns();
    for (size_t i = 0; i < CALLS; i++) {
        search.now_s = vv_db_now_s(db);
        vv_plan_note_use(&plan);
    }
    *seconds = vv_seconds_since(start) / CALLS;
    return VARVE_OK;
}

static varve_status run_workload(const vv_search_bench *bench, const vv_search_workload *work,
                                 vv_trial *trial, vv_report *report, varve_error *err)
{
    vv_measure measure;
    VV_TRY(vv_workload_apply(work, trial, err));
    VV_TRY(vv_trial_time(trial, 0, &measure, err));
    VV_TRY(vv_trial_time(trial, bench->seconds, &measure, err));

    vv_snapshot *snapshot = NULL;
    vv_arena arena = { 0 };
    double seconds = NAN;
    VV_TRY(vv_table_snapshot(trial->table->store, &snapshot, err));
    const varve_status st = time_tracking(trial, snapshot, &arena, &seconds, err);
    vv_arena_free(&arena);
    vv_snapshot_release(snapshot);
    vv_report_text(report, work->name);
    vv_report_number(report, 1e9 / measure.queries_per_second);
    vv_report_number(report, 1e9 * seconds);
    vv_report_number(report, 100 * seconds * measure.queries_per_second);
    return st;
}

varve_status vv_bench_tracking(const vv_search_bench *bench, vv_items *items, varve_error *err)
{
    vv_scratch scratch = { .options.manual = 1 };
    varve_status st = vv_scratch_create(&scratch, items, items->n_rows, err);
    vv_trial trial = vv_bench_trial(bench, items, scratch.table);
    vv_report report = vv_report_begin(stdout, bench->format, columns, VV_COUNT(columns));
    for (size_t i = 0; i < VV_SEARCH_WORKLOADS && st == VARVE_OK; i++)
        if (vv_bench_wants(bench, &vv_search_workloads[i]))
            st = run_workload(bench, &vv_search_workloads[i], &trial, &report, err);
    vv_report_end(&report);
    (void)vv_workload_apply(NULL, &trial, NULL);
    vv_scratch_destroy(&scratch);
    return st;
}

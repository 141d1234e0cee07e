#include "bench/search.h"

#include <string.h>

#include "base/bits.h"
#include "bench/scratch.h"
#include "bench/search_device.h"
#include "bench/workloads.h"

static const vv_report_column columns[] = {
    { "workload", 9, VV_REPORT_TEXT },
    { "mode", 8, VV_REPORT_TEXT },
    { "matched", 9, 0 },
    { "recall", 6, 4 },
    { "queries_per_s", 0, 0 },
    { "p99_us", 10, 1 },
    { "device", 9, VV_REPORT_TEXT },
    { "gb_per_s", 0, 2 },
    { "sent_mb", 0, 2 },
    { "send_ms", 0, 2 },
    { "overlap_percent", 0, 0 },
    { "times_cpu", 0, 2 },
};

/* The rest are there only when a GPU is named. */
enum { CPU_COLUMNS = 6 };

static void report_device(const vv_gpu_measure *device, vv_report *report)
{
    vv_report_text(report, device->name);
    vv_report_number(report, device->bytes_per_second * 1e-9);
    vv_report_number(report, device->sent_bytes * 1e-6);
    vv_report_number(report, device->send_seconds * 1e3);
    vv_report_number(report, device->overlap_share * 100);
    vv_report_number(report, device->times_cpu);
}

bool vv_bench_wants(const vv_search_bench *bench, const vv_search_workload *workload)
{
    return !bench->workload || strcmp(bench->workload, workload->name) == 0;
}

vv_trial vv_bench_trial(const vv_search_bench *bench, const vv_items *items, varve_table *table)
{
    return (vv_trial){
        .table = table,
        .queries = items->queries,
        .n_queries = items->n_queries,
        .dims = items->dims,
        .call_queries = bench->call_queries,
        .k = bench->k,
        .options = { .struct_size = sizeof(varve_search_options),
                     .recall = bench->recall,
                     .device = bench->device,
                     .threads = bench->threads },
    };
}

static varve_status open_given(const vv_search_bench *bench, vv_scratch *given, varve_error *err)
{
    const varve_open_options options = { .struct_size = sizeof options, .access = VARVE_OPEN_READ };
    VV_TRY(varve_open(bench->db, &options, &given->db, err));
    return varve_table_open(given->db, bench->table, &given->table, err);
}

varve_status vv_bench_items(const vv_search_bench *bench, vv_items *out, varve_error *err)
{
    *out = (vv_items){ 0 };
    if (!bench->db)
        return vv_synthetic_items(&bench->synthetic, bench->max_queries, out, err);
    vv_scratch given = { 0 };
    varve_status st = open_given(bench, &given, err);
    if (st == VARVE_OK)
        st = vv_items_read(given.table, bench->queries, bench->max_queries, out, err);
    vv_scratch_close(&given);
    return st;
}

static varve_status run_modes(const vv_search_bench *bench, vv_trial trial, const char *name,
                              vv_report *report, varve_error *err)
{
    static const char *const modes[] = {
        [VARVE_EXACT] = "exact", [VARVE_BALANCED] = "balanced", [VARVE_FAST] = "fast"
    };
    varve_result *truth = NULL;
    varve_status st = vv_trial_truth(&trial, &truth, err);
    for (varve_mode mode = VARVE_EXACT; st == VARVE_OK && mode <= VARVE_FAST; mode++) {
        if (bench->mode && strcmp(bench->mode, modes[mode]) != 0)
            continue;
        vv_measure measure;
        vv_gpu_measure device;
        const bool is_on_gpu = bench->device >= VARVE_DEVICE_CUDA;
        trial.options.mode = mode;
        st = is_on_gpu ? vv_trial_measure_device(&trial, truth, bench->seconds, bench->profiles,
                                                 &measure, &device, err)
                       : vv_trial_measure(&trial, truth, bench->seconds, &measure, err);
        if (st != VARVE_OK)
            break;
        vv_report_text(report, name);
        vv_report_text(report, modes[mode]);
        vv_report_number(report, (double)measure.matched_rows);
        vv_report_number(report, measure.recall);
        vv_report_number(report, measure.queries_per_second);
        vv_report_number(report, measure.p99_seconds * 1e6);
        if (is_on_gpu)
            report_device(&device, report);
    }
    varve_result_free(truth);
    return st;
}

/* One of several that does not fit the table is passed over, if `may_skip`. */
static varve_status run_workload(const vv_search_bench *bench, vv_trial trial,
                                 const vv_search_workload *work, bool may_skip, vv_report *report,
                                 varve_error *err)
{
    varve_status st = vv_workload_apply(work, &trial, err);
    if (may_skip && (st == VARVE_INVALID || st == VARVE_NOT_FOUND)) {
        fprintf(stderr, "skipped %s: %s\n", work->name, err->message);
        return VARVE_OK;
    }
    if (st == VARVE_OK)
        st = run_modes(bench, trial, work->name, report, err);
    (void)vv_workload_apply(NULL, &trial, NULL);
    return st;
}

static varve_status run_workloads(const vv_search_bench *bench, const vv_items *items,
                                  const vv_scratch *where, varve_error *err)
{
    vv_trial trial = vv_bench_trial(bench, items, where->table);
    trial.db = where->db;
    vv_report report =
        vv_report_begin(stdout, bench->format, columns,
                        bench->device >= VARVE_DEVICE_CUDA ? VV_COUNT(columns) : CPU_COLUMNS);
    varve_status st = VARVE_OK;
    if (bench->where)
        st = run_workload(bench, trial, &(vv_search_workload){ "where", bench->where, 0 }, false,
                          &report, err);
    for (size_t i = 0; i < VV_SEARCH_WORKLOADS && st == VARVE_OK && !bench->where; i++)
        if (vv_bench_wants(bench, &vv_search_workloads[i]))
            st =
                run_workload(bench, trial, &vv_search_workloads[i], !bench->workload, &report, err);
    vv_report_end(&report);
    return st;
}

/* A given table is searched where it is, and may have any columns. */
static varve_status run_given(const vv_search_bench *bench, varve_error *err)
{
    vv_scratch given = { 0 };
    varve_result *file = NULL;
    VV_TRY(varve_read_vectors(bench->queries, NULL, &file, err));
    const vv_items items = {
        .queries = (float *)varve_result_column(file, 0)->values,
        .dims = (uint32_t)varve_result_column(file, 0)->dims,
        .n_queries = vv_min(varve_result_rows(file), bench->max_queries),
    };
    varve_status st = items.n_queries
                          ? open_given(bench, &given, err)
                          : vv_fail(err, VARVE_INVALID, "%s holds no queries", bench->queries);
    if (st == VARVE_OK)
        st = run_workloads(bench, &items, &given, err);
    vv_scratch_close(&given);
    varve_result_free(file);
    return st;
}

static varve_status run_synthetic(const vv_search_bench *bench, varve_error *err)
{
    vv_items items;
    vv_scratch scratch = { .options.manual = 1, .keeps_index = true };
    varve_status st = vv_bench_items(bench, &items, err);
    if (st == VARVE_OK)
        st = vv_scratch_create(&scratch, &items, items.n_rows, err);
    if (st == VARVE_OK)
        st = varve_compact(scratch.db, NULL, NULL, err);
    if (st == VARVE_OK)
        st = run_workloads(bench, &items, &scratch, err);
    vv_scratch_destroy(&scratch);
    vv_items_free(&items);
    return st;
}

varve_status vv_bench_search(const vv_search_bench *bench, varve_error *err)
{
    return bench->db ? run_given(bench, err) : run_synthetic(bench, err);
}

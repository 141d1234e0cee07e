#include "bench/search.h"

#include <errno.h>
#include <ftw.h>
#include <stdlib.h>
#include <string.h>

#include "base/bits.h"
#include "base/io.h"
#include "bench/measure.h"

typedef struct workload {
    const char *name;
    const char *where; /* its parameters are `value`, if any, and then the last month's start */
    int64_t value;     /* or 0 for none */
} workload;

static const workload workloads[] = {
    { "small", "tenant = ?", 100 },
    { "mid", "tenant = ?", 10 },
    { "big_month", "tenant = ? AND ts >= ?", 1 },
    { "topic", "topic = ?", 5 },
    { "month", "ts >= ?", 0 },
    { "big", "tenant = ?", 1 },
    { "all", NULL, 0 },
};

static const vv_report_column columns[] = {
    { "workload", 9, VV_REPORT_TEXT },
    { "mode", 8, VV_REPORT_TEXT },
    { "matched", 9, 0 },
    { "recall", 6, 4 },
    { "queries_per_s", 0, 0 },
    { "p99_us", 10, 1 },
};

bool vv_is_workload(const char *name)
{
    for (size_t i = 0; i < VV_COUNT(workloads); i++)
        if (strcmp(name, workloads[i].name) == 0)
            return true;
    return false;
}

/* The midnight that begins the last 30 days of the table's rows. */
static varve_status find_month_start(varve_table *table, varve_value *out, varve_error *err)
{
    static const int64_t per_second[] = { [VARVE_SECONDS] = 1,
                                          [VARVE_MILLISECONDS] = 1000,
                                          [VARVE_MICROSECONDS] = 1000000,
                                          [VARVE_NANOSECONDS] = 1000000000 };
    const int64_t day_seconds = 86400;
    varve_result *batches = NULL;
    VV_TRY(varve_table_batches(table, &batches, err));
    int64_t last_day = 0;
    for (size_t row = 0; row < varve_result_rows(batches); row++) {
        const varve_value time = varve_array_value(varve_result_find(batches, "last_time"), row);
        const int64_t day = time.as.i / per_second[time.unit] / day_seconds;
        last_day = day > last_day ? day : last_day;
    }
    varve_result_free(batches);
    *out = (varve_value){ .type = VARVE_TIMESTAMP, .unit = VARVE_SECONDS };
    out->as.i = (last_day - 29) * day_seconds;
    return VARVE_OK;
}

static varve_status run_modes(vv_trial trial, const char *name, vv_report *report, varve_error *err)
{
    static const char *const modes[] = {
        [VARVE_EXACT] = "exact", [VARVE_BALANCED] = "balanced", [VARVE_FAST] = "fast"
    };
    varve_result *truth = NULL;
    varve_status st = vv_trial_truth(&trial, &truth, err);
    for (varve_mode mode = VARVE_EXACT; st == VARVE_OK && mode <= VARVE_FAST; mode++) {
        vv_measure measure;
        trial.options.mode = mode;
        st = vv_trial_measure(&trial, truth, &measure, err);
        if (st != VARVE_OK)
            break;
        vv_report_text(report, name);
        vv_report_text(report, modes[mode]);
        vv_report_number(report, (double)measure.matched_rows);
        vv_report_number(report, measure.recall);
        vv_report_number(report, measure.queries_per_second);
        vv_report_number(report, measure.p99_seconds * 1e6);
    }
    varve_result_free(truth);
    return st;
}

/* One of several that does not fit the table is passed over, if `may_skip`. */
static varve_status run_workload(vv_trial trial, const workload *work, bool may_skip,
                                 vv_report *report, varve_error *err)
{
    varve_value parameters[2] = { { .type = VARVE_INT64, .as.i = work->value } };
    VV_TRY(find_month_start(trial.table, &parameters[work->value != 0], err));
    varve_filter *filter = NULL;
    varve_status st =
        work->where ? varve_filter_prepare(trial.table, work->where, &filter, err) : VARVE_OK;
    if (may_skip && (st == VARVE_INVALID || st == VARVE_NOT_FOUND)) {
        fprintf(stderr, "skipped %s: %s\n", work->name, err->message);
        return VARVE_OK;
    }
    if (filter) {
        trial.options.filter = filter;
        trial.options.parameters = parameters;
        trial.options.n_parameters = (uint32_t)vv_min(varve_filter_parameters(filter), 2);
    }
    if (st == VARVE_OK)
        st = run_modes(trial, work->name, report, err);
    varve_filter_free(filter);
    return st;
}

static varve_status run_workloads(const vv_search_bench *bench, vv_trial trial, vv_report *report,
                                  varve_error *err)
{
    if (bench->where)
        return run_workload(trial, &(workload){ "where", bench->where, 0 }, false, report, err);
    for (size_t i = 0; i < VV_COUNT(workloads); i++)
        if (!bench->workload || strcmp(bench->workload, workloads[i].name) == 0)
            VV_TRY(run_workload(trial, &workloads[i], !bench->workload, report, err));
    return VARVE_OK;
}

/* `trial` has its queries, and gets the rest here. */
static varve_status run_table(const vv_search_bench *bench, varve_db *db, const char *table,
                              vv_trial trial, varve_error *err)
{
    VV_TRY(varve_table_open(db, table, &trial.table, err));
    trial.k = bench->k;
    trial.call_queries = bench->call_queries;
    trial.options = (varve_search_options)VARVE_INIT(varve_search_options);
    trial.options.recall = bench->recall;
    trial.options.threads = bench->threads;

    vv_report report = vv_report_begin(stdout, bench->format, columns, VV_COUNT(columns));
    const varve_status st = run_workloads(bench, trial, &report, err);
    vv_report_end(&report);
    varve_table_close(trial.table);
    return st;
}

static varve_status run_given(const vv_search_bench *bench, varve_error *err)
{
    const varve_open_options options = { .struct_size = sizeof options, .access = VARVE_OPEN_READ };
    varve_db *db = NULL;
    varve_result *file = NULL;
    VV_TRY(varve_read_vectors(bench->queries, NULL, &file, err));
    const vv_trial trial = {
        .queries = varve_result_column(file, 0)->values,
        .dims = varve_result_column(file, 0)->dims,
        .n_queries = vv_min(varve_result_rows(file), bench->max_queries),
    };
    varve_status st = trial.n_queries
                          ? varve_open(bench->db, &options, &db, err)
                          : vv_fail(err, VARVE_INVALID, "%s holds no queries", bench->queries);
    if (st == VARVE_OK)
        st = run_table(bench, db, bench->table, trial, err);
    varve_close(db);
    varve_result_free(file);
    return st;
}

static varve_status run_synthetic_in(const vv_search_bench *bench, const char *folder,
                                     varve_error *err)
{
    const vv_synthetic *set = &bench->synthetic;
    varve_db *db = NULL;
    float *queries = calloc(bench->max_queries, sizeof(float) * set->dims);
    varve_status st = queries ? varve_open(folder, NULL, &db, err) : vv_no_memory(err);
    if (st == VARVE_OK)
        st = vv_synthetic_table(set, db, "synthetic", err);
    if (st == VARVE_OK) {
        vv_synthetic_queries(set, bench->max_queries, queries);
        const vv_trial trial = {
            .queries = queries,
            .dims = set->dims,
            .n_queries = bench->max_queries,
        };
        st = run_table(bench, db, "synthetic", trial, err);
    }
    varve_close(db);
    free(queries);
    return st;
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *walk)
{
    (void)status, (void)kind, (void)walk;
    return remove(path);
}

static varve_status run_synthetic(const vv_search_bench *bench, varve_error *err)
{
    const char *temporary = getenv("TMPDIR");
    vv_path folder = vv_path_join(temporary ? temporary : "/tmp", "gpu-bench-XXXXXX");
    if (!mkdtemp(folder.text))
        return vv_fail(err, VARVE_IO, "cannot make %s: %s", folder.text, strerror(errno));
    const varve_status st = run_synthetic_in(bench, folder.text, err);
    (void)nftw(folder.text, remove_entry, 16, FTW_DEPTH | FTW_PHYS);
    return st;
}

varve_status vv_bench_search(const vv_search_bench *bench, varve_error *err)
{
    return bench->db ? run_given(bench, err) : run_synthetic(bench, err);
}

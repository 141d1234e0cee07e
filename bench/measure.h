/* Times one kind of search and judges its hits against the exact mode's. */
#ifndef VV_BENCH_MEASURE_H
#define VV_BENCH_MEASURE_H

#include "bench/items.h"

typedef struct vv_trial {
    varve_db *db; /* the table's; needed only to measure a device */
    varve_table *table;
    const float *queries;
    size_t n_queries;
    size_t dims;
    size_t call_queries; /* how many go in one call */
    uint64_t k;
    varve_search_options options;
    varve_value parameters[2]; /* which stand for those of the options */
} vv_trial;

typedef struct vv_measure {
    uint64_t matched_rows;
    double recall; /* NaN if no row matches */
    double queries_per_second;
    double p99_seconds; /* of a call */
} vv_measure;

/* The exact hits of all the trial's queries, with their plan. The caller frees them. */
varve_status vv_trial_truth(const vv_trial *trial, varve_result **out, varve_error *err);

/* Only the rows matched and the recall, from one pass through the queries. */
varve_status vv_trial_judge(const vv_trial *trial, const varve_result *truth, vv_measure *out,
                            varve_error *err);

varve_status vv_trial_measure(const vv_trial *trial, const varve_result *truth, double seconds,
                              vv_measure *out, varve_error *err);

/* Only the speed, over passes through the queries that last `seconds` in all, and one at least. */
varve_status vv_trial_time(const vv_trial *trial, double seconds, vv_measure *out,
                           varve_error *err);

/* The call whose first query is `first`. */
varve_status vv_trial_search(const vv_trial *trial, size_t first, varve_result **out,
                             varve_error *err);

varve_value vv_result_cell(const varve_result *result, const char *column, size_t row);

/* Since a reading of vv_monotonic_ns. */
double vv_seconds_since(uint64_t start_ns);

/* The value that this share of them, above 0, is at or below. Sorts them. */
double vv_quantile(double *values, size_t n, double share);

#endif

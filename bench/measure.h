/* Times one kind of search and judges its hits against the exact mode's. */
#ifndef VV_BENCH_MEASURE_H
#define VV_BENCH_MEASURE_H

#include "varve.h"

typedef struct vv_trial {
    varve_table *table;
    const float *queries;
    size_t n_queries;
    size_t dims;
    size_t call_queries; /* how many go in one call */
    uint64_t k;
    varve_search_options options;
} vv_trial;

typedef struct vv_measure {
    uint64_t matched_rows;
    double recall; /* NaN if no row matches */
    double queries_per_second;
    double p99_seconds; /* of a call */
} vv_measure;

/* The exact hits of all the trial's queries, with their plan. The caller frees them. */
varve_status vv_trial_truth(const vv_trial *trial, varve_result **out, varve_error *err);

varve_status vv_trial_measure(const vv_trial *trial, const varve_result *truth, vv_measure *out,
                              varve_error *err);

#endif

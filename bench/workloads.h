/* The filters that are timed. */
#ifndef VV_BENCH_WORKLOADS_H
#define VV_BENCH_WORKLOADS_H

#include "bench/measure.h"

typedef struct vv_search_workload {
    const char *name;
    const char *where; /* its parameters are `value`, if any, and then the last month's start */
    int64_t value;     /* or 0 for none */
} vv_search_workload;

enum { VV_SEARCH_WORKLOADS = 7 };
extern const vv_search_workload vv_search_workloads[VV_SEARCH_WORKLOADS];

/* Or NULL. */
const vv_search_workload *vv_workload_find(const char *name);

/* Gives a trial the workload's filter, in place of any that it has. A NULL workload frees that. */
varve_status vv_workload_apply(const vv_search_workload *workload, vv_trial *trial,
                               varve_error *err);

#endif

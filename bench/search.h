/* `gpu-bench search`: each workload in each mode. It reaches the engine through varve.h alone. */
#ifndef VV_BENCH_SEARCH_H
#define VV_BENCH_SEARCH_H

#include "bench/report.h"
#include "bench/synthetic.h"

typedef struct vv_search_bench {
    const char *db; /* with `table` and `queries`; or NULL, to make `synthetic` for this run */
    const char *table;
    const char *queries;
    const char *vectors; /* for `gpu-bench tt`, which shares these options */
    vv_synthetic synthetic;
    const char *workload; /* the only one to run, or NULL */
    const char *where;    /* a filter to run in place of the workloads, or NULL */
    size_t max_queries;
    size_t call_queries;
    uint64_t k;
    double recall;
    uint32_t threads;
    vv_report_format format;
} vv_search_bench;

bool vv_is_workload(const char *name);

/* Prints a row for each workload and mode, and a note for each workload whose columns the table
 * lacks. `err` is required. */
varve_status vv_bench_search(const vv_search_bench *bench, varve_error *err);

#endif

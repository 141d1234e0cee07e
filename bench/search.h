/* `gpu-bench search`: each workload in each mode. It reaches the engine through varve.h alone. */
#ifndef VV_BENCH_SEARCH_H
#define VV_BENCH_SEARCH_H

#include "bench/report.h"
#include "bench/synthetic.h"
#include "bench/workloads.h"

typedef struct vv_search_bench {
    const char *db; /* with `table` and `queries`; or NULL, to make `synthetic` for this run */
    const char *table;
    const char *queries;
    const char *vectors; /* for `gpu-bench tt`, which shares these options */
    vv_synthetic synthetic;
    const char *workload; /* the only one to run, or NULL */
    const char *mode;     /* likewise */
    const char *where;    /* a filter to run in place of the workloads, or NULL */
    const char *codec;    /* for `gpu-bench tiers` */
    uint64_t pace;        /* for `gpu-bench beside`: rows written a second */
    size_t max_queries;
    double seconds; /* that each timing lasts, at least */
    size_t call_queries;
    uint64_t k;
    double recall;
    uint32_t threads;
    varve_device device;
    bool profiles;
    const char *kernel; /* for `gpu-bench selftest` and `kernels` */
    vv_report_format format;
} vv_search_bench;

bool vv_bench_wants(const vv_search_bench *bench, const vv_search_workload *workload);

/* The rows of the given table, or else the synthetic ones. Free them whatever is returned. */
varve_status vv_bench_items(const vv_search_bench *bench, vv_items *out, varve_error *err);

/* The items' queries on a table, as the options ask for them, with no filter yet. */
vv_trial vv_bench_trial(const vv_search_bench *bench, const vv_items *items, varve_table *table);

/* Prints a row for each workload and mode, and a note for each workload whose columns the table
 * lacks. `err` is required. */
varve_status vv_bench_search(const vv_search_bench *bench, varve_error *err);

#endif

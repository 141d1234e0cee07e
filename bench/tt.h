/* Tensor trains: their ratios and times on a sampled sine, and their recall on a file's vectors. */
#ifndef VV_BENCH_TT_H
#define VV_BENCH_TT_H

#include "bench/report.h"
#include "varve.h"

typedef struct vv_tt_bench {
    const char *vectors; /* or NULL. Its last vectors are the queries and its first the rows. */
    size_t max_rows, max_queries, k;
    vv_report_format format; /* CSV and JSON hold one table: the recall, if there are vectors */
} vv_tt_bench;

varve_status vv_bench_tt(const vv_tt_bench *bench, varve_error *err);

#endif

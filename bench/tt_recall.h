/* How well rows stored as tensor trains find their neighbours, judged by brute force. */
#ifndef VV_BENCH_TT_RECALL_H
#define VV_BENCH_TT_RECALL_H

#include "bench/kernels/tt_sample.h"

/* The standard errors that a recall target of 0.98 allows. */
#define VV_TT_MARGIN 2.05F

typedef struct vv_tt_trial {
    const float *rows, *queries;
    size_t n_rows, n_queries, dims;
    size_t k; /* from 1 to `n_rows` */
    varve_metric metric;
} vv_tt_trial;

typedef struct vv_tt_recall {
    double fast;     /* of the k best estimates */
    double balanced; /* the share of true neighbours that score no worse than the true k-th */
    double rescored; /* how many rows do, for each query: the least that a cascade rescores */
} vv_tt_recall;

/* Fits a layout to the trial's rows and encodes them, as a tier does. */
vv_tt_sample vv_tt_trial_encode(const vv_tt_trial *trial, varve_tt_preset preset);

vv_tt_recall vv_tt_trial_recall(const vv_tt_trial *trial, const vv_tt_sample *trains);

#endif

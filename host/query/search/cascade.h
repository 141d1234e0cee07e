/* One thread taking one query through a plan on the CPU, from cheap codes to dear ones. */
#ifndef VV_HOST_QUERY_SEARCH_CASCADE_H
#define VV_HOST_QUERY_SEARCH_CASCADE_H

#include "host/query/search/nearest.h"
#include "host/query/slab.h"

typedef struct vv_cascade {
    vv_nearest nearest;
    vv_code_query *code_query;
    vv_pq_query *pq_query;
    vv_tt_query *tt_query;
    struct vv_readiness {
        const void *subject; /* the coder, codebook or layout that the query was last readied for */
        vv_scan scan;
        float margin;
    } ready;

    const vv_part *part; /* that is being searched, and how */
    vv_way way;
    vv_slab slab;
    float *scores; /* by position in the slab */
    uint32_t *positions;
    float *minima;
} vv_cascade;

varve_status vv_cascade_init(vv_cascade *cascade, const vv_plan *plan, vv_workspace *workspace,
                             varve_error *err);

/* Searches one of `n_shares` shares of the matching rows, and leaves its hits in the workspace's
 * `candidates`, in order. */
varve_status vv_cascade_run(vv_cascade *cascade, const vv_query *query, size_t share,
                            size_t n_shares, varve_error *err);

#endif

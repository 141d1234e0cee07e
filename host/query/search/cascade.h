/* One thread taking one query through a plan on the CPU, from cheap codes to dear ones. */
#ifndef VV_HOST_QUERY_SEARCH_CASCADE_H
#define VV_HOST_QUERY_SEARCH_CASCADE_H

#include "host/query/search/nearest.h"
#include "host/query/slab.h"
#include "kernels/device/ops.h"

/* The best rows of a part by the first stage of `way`, which a device has done for some queries. */
typedef struct vv_leads {
    vv_way way;
    const vv_lead *items; /* `n` for each query; NULL if the CPU is to scan this part */
    size_t n;
} vv_leads;

typedef struct vv_cascade {
    vv_nearest nearest;
    vv_workspace *workspace;
    struct vv_scout *scouts; /* as a list; see tour.c */
    vv_code_query *code_query;
    vv_pq_query *pq_query;
    vv_tt_query *tt_query;
    struct vv_readiness {
        const void *subject; /* the coder, codebook or layout that the query was last readied for */
        vv_scan scan;
        float margin;
        size_t glance_lines;
    } ready;

    const vv_part *part; /* that is being searched, and how */
    vv_way way;
    bool is_glancing;
    bool has_been_swamped; /* by a glance, so this query takes no more */
    vv_slab slab;
    float *scores; /* by position in the slab */
    uint32_t *positions;
    float *minima;

    const vv_leads *leads; /* by part; or NULL. Those of a part with a route are its seeds. */
    size_t lead_index;     /* of the query, among theirs */
} vv_cascade;

/* Its slab has room for about `slab_rows`, or with SIZE_MAX for as many as suit one query. It names
 * its workspace even after a failure. */
varve_status vv_cascade_init(vv_cascade *cascade, const vv_plan *plan, size_t slab_rows,
                             vv_workspace *workspace, varve_error *err);

void vv_cascade_start(vv_cascade *cascade, const vv_query *query);

/* Searches one of `n_shares` shares of the parts that have no route, and leaves all the query's
 * hits in the workspace's `candidates`, in order. */
varve_status vv_cascade_finish(vv_cascade *cascade, size_t share, size_t n_shares,
                               varve_error *err);

/* The rest are steps between those two, for tour.h and convoy.h. */

/* Sets the part and its way, and readies the query for that. */
void vv_cascade_enter(vv_cascade *cascade, const vv_part *part);

/* Takes on the rows of a scanned slab that its scores do not rule out. */
varve_status vv_cascade_sift(vv_cascade *cascade, varve_error *err);

/* Searches one of `n_shares` shares of a part that has matching rows. */
varve_status vv_cascade_part(vv_cascade *cascade, const vv_part *part, size_t share,
                             size_t n_shares, varve_error *err);

/* Bounds up to VV_FETCH_ROWS rows of a part, in any order, for a codable query. */
varve_status vv_cascade_bound(vv_cascade *cascade, const vv_part *part, const uint32_t *rows,
                              size_t n, float *lower, float *upper, varve_error *err);

/* Its room for a query, to be filled by another until the next call here. */
static inline vv_code_query *vv_cascade_lend_query(vv_cascade *cascade)
{
    cascade->ready.subject = NULL;
    return cascade->code_query;
}

#endif

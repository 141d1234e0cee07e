/* The k nearest rows of one query, from rows whose distances are known only between bounds.
 *
 * The threshold is the k-th least upper bound so far. A row whose lower bound is above it cannot be
 * a hit; one that equals it can, by its key. The threshold is infinite until k rows have been seen,
 * so no answer can come up short. Originals are read last, when the threshold is at its tightest.
 */
#ifndef VV_HOST_QUERY_SEARCH_NEAREST_H
#define VV_HOST_QUERY_SEARCH_NEAREST_H

#include "host/query/search/plan.h"
#include "host/query/search/workspace.h"

typedef enum vv_hit_state { VV_HIT_BOUNDED, VV_HIT_ESTIMATED, VV_HIT_EXACT } vv_hit_state;

typedef struct vv_hit {
    double distance; /* while it is only bounded, the lower bound */
    vv_row_ref ref;
    uint32_t part; /* its index in the plan */
    vv_hit_state state;
} vv_hit;

typedef struct vv_nearest {
    const vv_plan *plan;
    vv_tally *tallies;     /* by part */
    vv_buffer *candidates; /* of vv_hit */
    float *scratch;        /* for vv_party_vectors */
    float *uppers;         /* a heap, greatest first */
    size_t n_uppers;
    float threshold; /* at most FLT_MAX */
    vv_query query;
} vv_nearest;

varve_status vv_nearest_init(vv_nearest *nearest, const vv_plan *plan, vv_workspace *workspace,
                             varve_error *err);

static inline vv_tally *vv_nearest_tally(const vv_nearest *nearest, const vv_part *part)
{
    return &nearest->tallies[part - nearest->plan->parts];
}

void vv_nearest_start(vv_nearest *nearest, const vv_query *query);

/* Offers up to VV_FETCH_ROWS rows of a part. If `estimate`, the middle of finite bounds will stand
 * as the distance. */
varve_status vv_nearest_offer(vv_nearest *nearest, const vv_part *part, const uint32_t *rows,
                              const float *lower, const float *upper, size_t n, bool estimate,
                              varve_error *err);

/* Leaves the hits in `candidates`, in order. */
varve_status vv_nearest_settle(vv_nearest *nearest, varve_error *err);

/* Orders scored hits by distance and key, and keeps the first k. */
varve_status vv_hits_rank(const vv_plan *plan, vv_buffer *buffer, varve_error *err);

#endif

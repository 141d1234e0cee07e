/* For each batch, the rows that match and the cheapest way through them. The planner never guesses
 * how many rows match: the selection has counted them. */
#ifndef VV_HOST_QUERY_SEARCH_PLAN_H
#define VV_HOST_QUERY_SEARCH_PLAN_H

#include "host/query/search/search.h"
#include "store/codes.h"

/* The first stage that a batch's rows meet. Each stage passes on only the rows that its bounds
 * cannot rule out, and the last scores them exactly. */
typedef enum vv_way {
    VV_WAY_NONE,   /* no row matches */
    VV_WAY_DIRECT, /* originals: most rows will be hits anyway */
    VV_WAY_F32,    /* originals in float, then in double */
    VV_WAY_SQ8,    /* SQ8 -> originals */
    VV_WAY_SQ4,    /* 4 bits -> SQ8 -> originals; rigorous, as are those above */
    VV_WAY_SIGN    /* sign codes -> SQ8 -> originals; misses a row with a chosen probability */
} vv_way;

typedef struct vv_batch_plan {
    uint32_t batch; /* its index in the snapshot */
    const vv_party *vectors;
    vv_selection selection;
    vv_way way;
    const char *note; /* or NULL */
} vv_batch_plan;

typedef struct vv_plan {
    const vv_search *search;
    vv_batch_plan *batches; /* most matches first, which tightens the threshold soonest */
    size_t n_matching;      /* how many of them have any */
    uint64_t n_rows;        /* that match */
    uint64_t scan_bytes;    /* that one query's first stages read */
    size_t k;               /* at most n_rows */
    float margin;           /* in standard errors of a sign estimate */
} vv_plan;

/* What the stages did in one batch. */
typedef struct vv_tally {
    uint64_t scanned, refined, rescored, bytes;
} vv_tally;

varve_status vv_plan_make(const vv_search *search, vv_arena *arena, vv_plan *out, varve_error *err);

/* Whether the plan relies on codes that have since been found damaged. */
bool vv_plan_is_spoilt(const vv_plan *plan);

/* The result that varve_result_plan describes. `tallies` are by batch index. */
varve_status vv_plan_explain(const vv_plan *plan, const vv_tally *tallies, varve_result **out,
                             varve_error *err);

#endif

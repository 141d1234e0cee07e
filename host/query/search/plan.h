/* For each span of each batch, the rows that match and the cheapest way through them. The planner
 * never guesses how many rows match: the selection has counted them. */
#ifndef VV_HOST_QUERY_SEARCH_PLAN_H
#define VV_HOST_QUERY_SEARCH_PLAN_H

#include "host/query/search/route.h"
#include "store/span.h"

/* A way has up to three stages. Each passes on only the rows that it cannot rule out, and the last
 * scores them exactly, from the originals.
 *
 * The first gives each row a lower bound. That of SQ4 is rigorous; the others miss a row with a
 * chosen probability. */
typedef enum vv_scan { VV_SCAN_NONE, VV_SCAN_SQ4, VV_SCAN_SIGN, VV_SCAN_PQ, VV_SCAN_TT } vv_scan;

/* The second gives two rigorous bounds. */
typedef enum vv_bounds {
    VV_BOUNDS_NONE, /* most rows will be hits anyway; or, after a scan, its score is the estimate */
    VV_BOUNDS_F32,
    VV_BOUNDS_F16,
    VV_BOUNDS_SQ8
} vv_bounds;

typedef struct vv_way {
    vv_scan scan;
    vv_bounds bounds;
    bool estimates; /* there is no third stage */
} vv_way;

static inline bool vv_way_uses_codes(vv_way way)
{
    return way.scan != VV_SCAN_NONE || way.bounds > VV_BOUNDS_F32;
}

/* Bounding one row by SQ8 costs as much as scanning this many in sign blocks: `gpu-bench kernels`.
 */
enum { VV_SIGN_ROWS_A_REFINEMENT = 12 };

/* What a device did for a part: host/query/device/ fills it in. */
typedef struct vv_part_device {
    bool has_scanned;
    uint32_t number;
    vv_way way;
    uint64_t sent_bytes, stored_bytes;
    const char *note; /* why the CPU scanned in its place; or NULL */
} vv_part_device;

typedef struct vv_part {
    uint32_t batch; /* its index in the snapshot */
    const vv_party *vectors;
    vv_span span; /* or a piece of one, where a route begins or ends inside it */
    vv_selection selection;
    const vv_order *order; /* if not NULL, the selection is of positions in it, and not of rows */
    vv_way way;
    size_t glance_lines; /* of each block, that a sign scan reads at first; or 0 for all */
    vv_route *route;     /* or NULL. With one, `way` is for when its walk hands over. */
    const char *note;    /* or NULL */
    uint64_t scan_bytes; /* that the first stage of `way` reads for one query */
    vv_part_device device;
} vv_part;

/* The cheapest stage that gives two bounds on any of its rows. */
static inline vv_bounds vv_part_bounds(const vv_part *part)
{
    const vv_codes *codes = part->span.codes;
    if (!codes || codes->damaged || codes->scheme.codec > VV_CODEC_F16)
        return VV_BOUNDS_F32;
    return codes->scheme.codec == VV_CODEC_F16 ? VV_BOUNDS_F16 : VV_BOUNDS_SQ8;
}

typedef struct vv_plan {
    const vv_search *search;
    vv_part *parts; /* most matches first, which tightens the threshold soonest */
    size_t n_parts;
    vv_route *routes;    /* as a list */
    size_t n_matching;   /* how many of them have any */
    uint64_t n_rows;     /* that match */
    uint64_t scan_bytes; /* that one query's first stages read */
    size_t k;            /* at most n_rows */
    float margin;        /* in standard errors of an estimate */
} vv_plan;

/* What the stages did in one part. */
typedef struct vv_tally {
    uint64_t scanned, refined, rescored, bytes;
} vv_tally;

varve_status vv_plan_make(const vv_search *search, vv_arena *arena, vv_plan *out, varve_error *err);

/* Whether the plan relies on derived codes that have since been found damaged. */
bool vv_plan_is_spoilt(const vv_plan *plan);

/* Counts a use of each chunk that has a matching row. */
void vv_plan_note_use(const vv_plan *plan);

/* The result that varve_result_plan describes. `tallies` are by part. */
varve_status vv_plan_explain(const vv_plan *plan, const vv_tally *tallies, varve_result **out,
                             varve_error *err);

#endif

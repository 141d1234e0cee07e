/* What a scan and a walk cost, in nanoseconds on one Zen 3 core. Only their ratios matter, and both
 * are bound by memory. They are fitted to `bench/run sweep` and `bench/run refine`. */
#ifndef VV_HOST_QUERY_SEARCH_COST_H
#define VV_HOST_QUERY_SEARCH_COST_H

#include "host/query/selection.h"
#include "store/graph/graph.h"

enum {
    VV_LEAST_WALKED_ROWS = 2048, /* fewer are always scanned sooner */
    VV_SEEDS_A_HIT = 4
};

/* Of the recall curve's width, for a walk that starts from a scan's best rows. */
#define VV_SEEDED_WIDTH 0.5F

typedef struct vv_scan_cost {
    double first_ns; /* of the first stage */
    double rest_ns;  /* of the rows that it passes on */
} vv_scan_cost;

/* `selection` is not empty. */
vv_scan_cost vv_scan_cost_of(const vv_party *vectors, const vv_selection *selection, size_t k);

typedef struct vv_walk_cost {
    double start_ns;
    double width_ns; /* for each unit of width */
} vv_walk_cost;

vv_walk_cost vv_walk_cost_of(const vv_graph *graph, const vv_party *vectors, size_t n_matching);

#endif

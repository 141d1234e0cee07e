/* One query's search of one graph.
 *
 * A filter does not steer the walk: every node is a stepping stone, and only the rows that match
 * are kept. If the k-th nearest of those is the r-th nearest of all, the walk is an unfiltered one
 * for r rows, and it widens until it has the width that the recall curve asks for r. So it meets
 * its target whether the filter favours the query's neighbourhood or shuns it, and it knows after
 * its first, narrow round whether the rest is worth its budget. */
#ifndef VV_STORE_GRAPH_WALK_H
#define VV_STORE_GRAPH_WALK_H

#include "store/graph/graph.h"

typedef bool vv_match_fn(const void *context, uint32_t row);

/* Bounds on the distances to at most VV_FETCH_ROWS rows. */
typedef varve_status vv_score_fn(void *context, const uint32_t *rows, size_t n, float *lower,
                                 float *upper, varve_error *err);

/* Everything is borrowed for the walk. */
typedef struct vv_walk {
    const vv_kernels *kernels;
    const vv_query *query;     /* codable, and of the graph's dimension and metric */
    vv_code_query *code_query; /* scratch for the hot form */
    size_t k;                  /* at least 1, and no more than match */
    vv_widths widths;
    double most_width; /* finite; it gives up rather than grow wider */

    vv_match_fn *matches; /* NULL if every indexed row does */
    const void *filter;
    vv_score_fn *score; /* for the compact form */
    void *scorer;

    const uint32_t *seeds; /* rows to start from, in place of the upper layers */
    size_t n_seeds;

    /* For measuring recall: a row whose node is treated as absent; or NULL. */
    const uint32_t *held_out;
} vv_walk;

typedef struct vv_find {
    uint32_t row;
    float lower, upper;
} vv_find;

/* The memory of one thread's walks, and the outcome of its last. All zeros is a new one. */
typedef struct vv_walker {
    /* The rows that may be among the k nearest: at least k, each once, all matching. There are none
     * if it gave up, and then the caller must scan. */
    const vv_find *finds;
    size_t n_finds;
    size_t width, n_hops, n_scored;

    vv_buffer marks; /* all zero between walks */
    vv_buffer leads, visits, passed, found, scratch;
} vv_walker;

varve_status vv_graph_walk(const vv_graph *graph, const vv_walk *walk, vv_walker *walker,
                           varve_error *err);

void vv_walker_free(vv_walker *walker);

#endif

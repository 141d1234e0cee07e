/* Choosing between a batch's graphs and its scan, from the exact count of matches and what each way
 * costs. A route is a graph that will be walked, with the matching rows that it answers for. */
#ifndef VV_HOST_QUERY_SEARCH_ROUTE_H
#define VV_HOST_QUERY_SEARCH_ROUTE_H

#include "host/query/search/request.h"
#include "store/graph/graph.h"

#define VV_DAMAGED_GRAPH_NOTE "a graph is damaged; `varve check --repair` rebuilds it"

struct vv_part;

typedef struct vv_route {
    vv_graph *graph;
    vv_selection selection;
    size_t k; /* no more than match */
    vv_widths widths;
    double most_width; /* past this, the scan is cheaper */
    size_t n_seeds;    /* if not 0, it refines: so many of a scan's best rows start a short walk */

    const struct vv_part **parts; /* those of its rows, in order, matching or not */
    size_t n_parts;
    struct vv_route *next; /* in the plan */

    _Atomic uint64_t n_walked,
        n_handed_over; /* queries; counted only for a plan that is explained */
} vv_route;

/* One batch's routes. */
typedef struct vv_routing {
    vv_route *routes; /* in the order of their rows, which do not overlap */
    size_t n;
    double whole_saves_ns; /* a query, by the graph of the whole batch */
    const char *note;      /* why rows that might have had a route have none; or NULL */
} vv_routing;

varve_status vv_routes_choose(const vv_search *search, const vv_batch *batch,
                              const vv_selection *selection, vv_arena *arena, vv_routing *out,
                              varve_error *err);

/* The route of row `rows->begin`, or NULL. Lowers `rows->end` to where that changes. */
vv_route *vv_routing_cut(const vv_routing *routing, vv_range *rows);

#endif

/* One query's walks along a plan's routes. They offer their finds as the cascade's stages do, and
 * one that gives up, or meets damage, hands its rows over to those stages. */
#ifndef VV_HOST_QUERY_SEARCH_TOUR_H
#define VV_HOST_QUERY_SEARCH_TOUR_H

#include "host/query/search/cascade.h"

/* Answers for every part of one in `n_shares` of the routes. */
varve_status vv_tour_run(vv_cascade *cascade, size_t share, size_t n_shares, varve_error *err);

/* The same for one route. `seeds` are the rows that some scan of it liked best, on the CPU or a
 * device: a walk from those finds the neighbours that they missed. With none, it starts from the
 * graph's upper layers. */
varve_status vv_tour_refine(vv_cascade *cascade, vv_route *route, const uint32_t *seeds,
                            size_t n_seeds, varve_error *err);

#endif

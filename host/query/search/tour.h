/* One query's walks along a plan's routes. They offer their finds as the cascade's stages do, and
 * one that gives up, or meets damage, hands its rows over to those stages. */
#ifndef VV_HOST_QUERY_SEARCH_TOUR_H
#define VV_HOST_QUERY_SEARCH_TOUR_H

#include "host/query/search/cascade.h"

/* Answers for every part of one in `n_shares` of the routes. */
varve_status vv_tour_run(vv_cascade *cascade, size_t share, size_t n_shares, varve_error *err);

#endif

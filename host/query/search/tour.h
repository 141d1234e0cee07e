/* One query's whole way through a plan: its walks, and then its scans. A walk offers its finds as
 * the cascade's stages do, and one that gives up, or meets damage, hands its rows over to those
 * stages. */
#ifndef VV_HOST_QUERY_SEARCH_TOUR_H
#define VV_HOST_QUERY_SEARCH_TOUR_H

#include "host/query/search/cascade.h"

/* Searches one of `n_shares` shares of the matching rows, and leaves its hits in the workspace's
 * `candidates`, in order. */
varve_status vv_tour_run(vv_cascade *cascade, const vv_query *query, size_t share, size_t n_shares,
                         varve_error *err);

#endif

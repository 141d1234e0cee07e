/* Hits as the rows of a result. */
#ifndef VV_HOST_QUERY_SEARCH_HITS_H
#define VV_HOST_QUERY_SEARCH_HITS_H

#include "host/query/search/nearest.h"

/* An empty result with the columns that varve_search describes. */
varve_status vv_hits_create(const vv_search *search, vv_arena *arena, varve_result **out,
                            varve_error *err);

varve_status vv_hits_append(const vv_plan *plan, size_t query, const vv_hit *hits, size_t n,
                            varve_result *result, varve_error *err);

#endif

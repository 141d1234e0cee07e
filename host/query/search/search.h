/* The nearest rows under a filter: filter -> selection -> plan -> scan -> hits. */
#ifndef VV_HOST_QUERY_SEARCH_SEARCH_H
#define VV_HOST_QUERY_SEARCH_SEARCH_H

#include "host/query/search/request.h"
#include "host/query/search/workspace.h"

/* Gives the result that varve_search describes. `workspace` is the calling thread's, and further
 * threads take theirs from `pool`. */
varve_status vv_search_run(const vv_search *search, vv_workspace *workspace,
                           vv_workspace_pool *pool, varve_result **out, varve_error *err);

#endif

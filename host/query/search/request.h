/* What a search is asked for. */
#ifndef VV_HOST_QUERY_SEARCH_REQUEST_H
#define VV_HOST_QUERY_SEARCH_REQUEST_H

#include <math.h>

#include "host/query/filter.h"
#include "host/query/projection.h"
#include "store/db.h"

/* A hit, for a caller that reads the row itself. */
typedef struct vv_found {
    vv_row_ref ref;
    double distance;
    vv_tier tier;
    bool is_exact;
} vv_found;

/* A search whose arguments are checked, and whose defaults are filled in. */
typedef struct vv_search {
    const vv_snapshot *snapshot;
    const vv_kernels *kernels;
    const vv_column *column;
    const vv_condition *condition; /* which implies that `column` is not NULL */
    vv_projection select;
    vv_buffer *found; /* if given, it gets a vv_found for each hit, and the result no columns */

    const float *queries;
    size_t n_queries;
    uint64_t k;
    double within; /* infinity for no limit */
    varve_metric metric;
    varve_mode mode;
    double recall;
    uint32_t ef_search; /* or 0 */
    varve_way way;

    int64_t now_s;
    size_t threads;
    vv_devices *devices;
    varve_device device;
    bool explain;
    const varve_task *task;
} vv_search;

/* Under a limit on distance there may be no k-th best to stand in for a missed row, and the answer
 * would be short. */
static inline bool vv_search_is_rigorous(const vv_search *search)
{
    return search->mode == VARVE_EXACT || search->recall >= 1 || isfinite(search->within);
}

/* Starts a search for queries of `dims` floats. The caller adds them, k, the condition and the
 * columns to select. */
varve_status vv_search_request(const vv_db *db, const vv_snapshot *snapshot,
                               const varve_search_options *o, size_t dims, vv_search *search,
                               varve_error *err);

#endif

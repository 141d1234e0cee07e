/* Several queries of one thread that scan SQ4 codes together, so that each row is read and unpacked
 * once for all of them. Its bounds are rigorous, so the hits are those that each would find alone.
 */
#ifndef VV_HOST_QUERY_SEARCH_CONVOY_H
#define VV_HOST_QUERY_SEARCH_CONVOY_H

#include "host/query/search/cascade.h"

enum {
    VV_MAX_CONVOY = VV_MAX_TILE_QUERIES,
    VV_CONVOY_SLAB_ROWS = 8192 /* a guess, at which a convoy's scores take some 640 KiB */
};

/* How many of a thread's `n_queries` should go together; 1 if that would gain nothing. */
size_t vv_convoy_size(const vv_plan *plan, size_t n_queries);

/* As vv_tour_run with one share, for each of `n` cascades and queries. */
varve_status vv_convoy_run(vv_cascade *cascades, const vv_query *queries, size_t n,
                           varve_error *err);

#endif

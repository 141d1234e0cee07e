/* A search with a device's help. The device scans, and gives each query its leads in each part; the
 * CPU follows them through the later stages, while the device scans for the next wave of queries.
 *
 * A query is answered once its threshold has fallen below its last lead in every part, since no row
 * that was left out can then be a hit. If not, it comes again in a later round with eight times as
 * many leads. Whatever the device cannot do comes in a last wave that has none, so the CPU scans.
 *
 * In a part with a route, the leads are the seeds of a walk, which finds what they missed.
 */
#ifndef VV_HOST_QUERY_DEVICE_OFFLOAD_H
#define VV_HOST_QUERY_DEVICE_OFFLOAD_H

#include "host/query/search/cascade.h"

typedef struct vv_offload vv_offload;

/* Decides which parts go to a device, and says so in them. `*out` is NULL if none does. Otherwise
 * it lives in `arena`, and has the device to itself until it is ended, whatever the status. */
varve_status vv_offload_begin(vv_plan *plan, const vv_query *queries, vv_arena *arena,
                              vv_offload **out, varve_error *err);

/* Waits for the next wave, and gives how many queries it has; 0 when all are answered. */
size_t vv_offload_next(vv_offload *offload);

/* Runs the cascade for one query of the wave; threads may each do another. `*query` is its number
 * if the cascade's hits are final, and SIZE_MAX if not. */
varve_status vv_offload_follow(vv_offload *offload, size_t index, vv_cascade *cascade,
                               size_t *query, varve_error *err);

/* Accepts NULL. */
void vv_offload_end(vv_offload *offload);

#endif

/* Which nodes of the base layer can be reached from node 0. Choosing edges by distance can leave an
 * outlier, or a whole cluster, with no way in. */
#ifndef VV_STORE_GRAPH_REACH_H
#define VV_STORE_GRAPH_REACH_H

#include "base/status.h"
#include "store/graph/layers.h"

/* Counts the nodes that cannot be reached. Every target must be a node. */
varve_status vv_count_unreached(const vv_layers *layers, const uint32_t *targets, size_t *out,
                                varve_error *err);

/* Turns edges that no node depends on towards those that cannot be reached, until all can. */
varve_status vv_links_connect(vv_links *links, varve_error *err);

#endif

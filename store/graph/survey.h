/* Measuring a new graph's recall curve.
 *
 * The queries are the nodes that were linked last, each held out of its own walk. A node that could
 * find itself would be handed its true neighbours, and the curve would promise too much. */
#ifndef VV_STORE_GRAPH_SURVEY_H
#define VV_STORE_GRAPH_SURVEY_H

#include "store/graph/graph.h"
#include "store/graph/points.h"

/* How many of the last nodes are its queries. None, in a graph that is too small to measure. */
uint32_t vv_survey_queries(uint32_t n_nodes);

/* The most that it holds. */
size_t vv_survey_bytes(const vv_graph_spec *spec);

varve_status vv_survey(const vv_graph_spec *spec, const vv_graph_points *points,
                       const vv_graph *graph, vv_curve *out, varve_error *err);

#endif

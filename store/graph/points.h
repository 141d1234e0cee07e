/* A span's vectors as a build sees them: SQ8 codes, in random order, each distinct one once.
 *
 * Equal vectors share a node, since no rule for choosing edges can tell them apart and enough of
 * them would trap any walk. Whatever the metric, the points are linked by Euclidean distance. For
 * cosine they have unit length. For inner products each gets one more coordinate, its lift, which
 * brings all to the same length; the nearest to a query then has the greatest product with it. */
#ifndef VV_STORE_GRAPH_POINTS_H
#define VV_STORE_GRAPH_POINTS_H

#include <string.h>

#include "codecs/codes.h"
#include "codecs/node_codes.h"
#include "store/graph/spec.h"

typedef struct vv_graph_points {
    const vv_kernels *kernels;
    size_t padded, row_bytes;
    float *axis;
    vv_coder *coder;
    uint32_t n_nodes;
    uint32_t n_indexed; /* rows */
    uint8_t *codes;     /* an SQ8 row for each node */
    float *lifts;       /* for each node; NULL if all are zero */

    /* The rows of each node. If there are several, `first` is their place in `listed`. That starts
     * with the loose rows: those beyond float arithmetic, which have no node. */
    vv_node_rows *rows;
    uint32_t *listed;
    uint32_t n_listed, n_loose;
    uint32_t *node_of; /* for each row of the span, or VV_NO_NODE */
} vv_graph_points;

/* The most that reading holds. */
size_t vv_points_bytes(const vv_graph_spec *spec);

/* Free `*out` even after a failure. */
varve_status vv_points_read(const vv_graph_spec *spec, vv_graph_points *out, varve_error *err);
void vv_points_free(vv_graph_points *points);

static inline vv_factors vv_point_factors(const vv_graph_points *points, uint32_t node)
{
    vv_factors factors;
    memcpy(&factors, points->codes + node * points->row_bytes + points->padded, sizeof factors);
    return factors;
}

/* One of a node's rows. */
static inline uint32_t vv_point_row(const vv_graph_points *points, uint32_t node)
{
    const vv_node_rows rows = points->rows[node];
    return rows.count == 1 ? rows.first : points->listed[rows.first];
}

/* Measures from one point to others. One thread at a time. */
typedef struct vv_ruler {
    const vv_graph_points *points;
    vv_code_query query;
    uint32_t from;
    float *distances, *unused;
} vv_ruler;

/* For up to `most` points a call. False if memory is short. */
bool vv_ruler_init(vv_ruler *ruler, const vv_graph_points *points, size_t most, vv_arena *arena);
void vv_ruler_place(vv_ruler *ruler, uint32_t from);

/* Squared distances, all above zero. They are borrowed until the next call. */
const float *vv_ruler_measure(vv_ruler *ruler, const uint32_t *nodes, size_t n);

#endif

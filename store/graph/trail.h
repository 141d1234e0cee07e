/* The state of one walk, shared by the files that implement store/graph/walk.h.
 *
 * A node is visited when its own distance has been bounded, which happens at most once; so every
 * walk ends. In the compact form the beam holds visited nodes. In the hot form it holds estimates,
 * and a node is visited only when it is taken. */
#ifndef VV_STORE_GRAPH_TRAIL_H
#define VV_STORE_GRAPH_TRAIL_H

#include "store/graph/beam.h"
#include "store/graph/walk.h"

typedef struct vv_visit {
    uint32_t node;
    vv_node_rows rows;
    float lower, upper;
} vv_visit;

typedef struct vv_trail {
    const vv_graph *graph;
    const vv_walk *walk;
    vv_walker *walker;
    uint64_t *marked; /* a bit for each node that is visited, or is in the beam */
    vv_beam beam;
    vv_hop hop;
} vv_trail;

/* How a form moves through the graph. */
typedef struct vv_gait {
    /* Goes down the upper layers, and gives the node at which to enter the base. */
    varve_status (*descend)(vv_trail *trail, uint32_t *entry, varve_error *err);

    /* Visits a node that has not been, and puts it or its neighbours in the beam. */
    varve_status (*enter)(vv_trail *trail, uint32_t node, varve_error *err);

    /* Hops until every lead in the beam is taken. */
    varve_status (*run)(vv_trail *trail, varve_error *err);

    /* Offers the beam again what it heard of that is no nearer than `from`. */
    void (*recall)(vv_trail *trail, float from);
} vv_gait;

extern const vv_gait vv_hot_gait, vv_compact_gait;

/* Room for `bytes` more at the end of a buffer, which they then count towards; or NULL. */
static inline void *vv_trail_extend(vv_buffer *buffer, size_t bytes)
{
    if (buffer->capacity_bytes - buffer->bytes < bytes &&
        vv_buffer_reserve(buffer, bytes, NULL) != VARVE_OK)
        return NULL;
    buffer->bytes += bytes;
    return (uint8_t *)buffer->data + buffer->bytes - bytes;
}

/* Records a visit. Bounds that make no sense become none. */
static inline varve_status vv_trail_visit(vv_trail *trail, vv_visit visit, varve_error *err)
{
    vv_visit *room = vv_trail_extend(&trail->walker->visits, sizeof visit);
    if (!room)
        return vv_no_memory(err);
    if (!(visit.lower <= visit.upper && isfinite(visit.upper - visit.lower))) {
        visit.lower = -INFINITY;
        visit.upper = INFINITY;
    }
    *room = visit;
    vv_bit_set(trail->marked, visit.node);
    return VARVE_OK;
}

#define vv_wrong_edge(trail, err) vv_graph_damaged((trail)->graph, err, "an edge leads to no node")

#endif

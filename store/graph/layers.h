/* The shape of a graph.
 *
 * Nodes are numbered in the order in which they were linked, which is random. So each layer above
 * the base is a prefix of the one below, a node has the same number in all of them, and node 0 is
 * the entry. The layers lie one after the other, base first. Every node of every layer has `degree`
 * edges, and one that is not in use leads back to the node. */
#ifndef VV_STORE_GRAPH_LAYERS_H
#define VV_STORE_GRAPH_LAYERS_H

#include <stddef.h>
#include <stdint.h>

enum { VV_LAYER_RATIO = 32, VV_MAX_LAYERS = 7 };

#define VV_NO_NODE UINT32_MAX

typedef struct vv_layers {
    size_t count; /* at least 1 */
    size_t degree;
    uint32_t nodes[VV_MAX_LAYERS];
    size_t first[VV_MAX_LAYERS]; /* the place of its node 0 */
    size_t n_places;
} vv_layers;

static inline vv_layers vv_layers_of(uint32_t n_nodes, uint32_t m)
{
    vv_layers layers = { .degree = 2 * (size_t)m };
    do {
        layers.nodes[layers.count] = n_nodes;
        layers.first[layers.count++] = layers.n_places;
        layers.n_places += n_nodes;
        n_nodes /= VV_LAYER_RATIO;
    } while (n_nodes > 1);
    return layers;
}

/* A graph's edges while it is being built. */
typedef struct vv_links {
    vv_layers layers;
    uint32_t *targets; /* `degree` for each place */
} vv_links;

static inline uint32_t *vv_links_of(const vv_links *links, size_t layer, uint32_t node)
{
    return links->targets + (links->layers.first[layer] + node) * links->layers.degree;
}

#endif

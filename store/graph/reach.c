#include "store/graph/reach.h"

#include <string.h>

#include "base/memory.h"

/* A spanning tree of what has been reached. */
typedef struct tree {
    const uint32_t *targets;
    size_t degree;
    uint32_t *parents; /* VV_NO_NODE until reached */
    uint32_t *reached; /* in order */
    size_t n_reached;
} tree;

static void grow(tree *t, uint32_t parent, uint32_t child)
{
    t->parents[child] = parent;
    t->reached[t->n_reached++] = child;
    for (size_t at = t->n_reached - 1; at < t->n_reached; at++) {
        const uint32_t *targets = t->targets + t->reached[at] * t->degree;
        for (size_t i = 0; i < t->degree; i++) {
            if (t->parents[targets[i]] != VV_NO_NODE)
                continue;
            t->parents[targets[i]] = t->reached[at];
            t->reached[t->n_reached++] = targets[i];
        }
    }
}

/* The caller frees `parents`. */
static varve_status plant(const vv_layers *layers, const uint32_t *targets, tree *t,
                          varve_error *err)
{
    const size_t n = layers->nodes[0];
    uint32_t *room = vv_alloc(n, 2 * sizeof *room);
    if (!room)
        return vv_no_memory(err);
    *t = (tree){ targets, layers->degree, room, room + n, 0 };
    memset(room, 0xFF, n * sizeof *room);
    if (n > 0)
        grow(t, 0, 0);
    return VARVE_OK;
}

varve_status vv_count_unreached(const vv_layers *layers, const uint32_t *targets, size_t *out,
                                varve_error *err)
{
    tree t;
    VV_TRY(plant(layers, targets, &t, err));
    *out = layers->nodes[0] - t.n_reached;
    vv_free(t.parents);
    return VARVE_OK;
}

/* Gives `child` an edge from `parent`: an unused one, or else the last that is not in the tree. */
static bool adopt(tree *t, vv_links *links, uint32_t parent, uint32_t child)
{
    if (t->parents[parent] == VV_NO_NODE)
        return false;
    uint32_t *targets = vv_links_of(links, 0, parent), *spare = NULL;
    for (size_t i = 0; i < t->degree && !(spare && *spare == parent); i++)
        if (targets[i] == parent || t->parents[targets[i]] != parent)
            spare = &targets[i];
    if (!spare)
        return false;
    *spare = child;
    grow(t, parent, child);
    return true;
}

/* A node's own neighbours are the best parents. Failing those, the last node reached is a leaf of
 * the tree, and so has edges to spare. */
varve_status vv_links_connect(vv_links *links, varve_error *err)
{
    tree t;
    VV_TRY(plant(&links->layers, links->targets, &t, err));
    for (uint32_t node = 0; node < links->layers.nodes[0]; node++) {
        const uint32_t *near = vv_links_of(links, 0, node);
        for (size_t i = 0; t.parents[node] == VV_NO_NODE; i++)
            adopt(&t, links, i < t.degree ? near[i] : t.reached[t.n_reached - 1], node);
    }
    vv_free(t.parents);
    return VARVE_OK;
}

/* Walking the hot form: a hop reads one node, and prefetches the one that is likely to be next. */
#include "store/graph/trail.h"

/* What a filtered walk keeps of a block of edges, in case it widens. */
typedef struct passed_block {
    float estimates[VV_BLOCK_EDGES];
    uint32_t targets[VV_BLOCK_EDGES];
} passed_block;

static varve_status read_node(vv_trail *t, const uint8_t *node, const uint8_t *next, float limit,
                              varve_error *err)
{
    VV_TRY(vv_graph_load(t->graph, node, t->graph->node_bytes, err));
    t->walk->kernels->hop(t->walk->code_query, node, next, limit, &t->hop);
    t->walker->n_hops++;
    return VARVE_OK;
}

/* Follows the best estimate for as long as the node that it leads to proves nearer. */
static varve_status cross_layer(vv_trail *t, size_t layer, uint32_t *best, varve_error *err)
{
    const vv_layers *layers = &t->graph->layers;
    float least = INFINITY;
    for (uint32_t node = *best; node < layers->nodes[layer];) {
        const uint8_t *bytes = vv_graph_node(t->graph, layers->first[layer] + node);
        VV_TRY(read_node(t, bytes, bytes, least, err));
        const float distance = t->hop.lower / 2 + t->hop.upper / 2;
        if (!(distance < least))
            return VARVE_OK;
        *best = node;
        least = distance;
        size_t nearest = 0;
        for (size_t i = 1; i < layers->degree; i++)
            nearest = t->hop.estimates[i] < t->hop.estimates[nearest] ? i : nearest;
        if (t->hop.estimates[nearest] >= least)
            return VARVE_OK;
        node = vv_node_target(bytes, t->walk->code_query->padded, nearest);
    }
    return vv_wrong_edge(t, err);
}

static varve_status descend(vv_trail *t, uint32_t *entry, varve_error *err)
{
    for (size_t layer = t->graph->layers.count - 1; layer > 0; layer--)
        VV_TRY(cross_layer(t, layer, entry, err));
    return VARVE_OK;
}

/* A node has one lead at a time, or the many estimates of a dense cluster's few nodes would fill
 * the beam. One that is pushed out may come back by another edge. */
static void offer(vv_trail *t, float estimate, uint32_t node)
{
    vv_beam *beam = &t->beam;
    if (!(estimate < beam->limit) || vv_bit(t->marked, node))
        return;
    if (beam->n == beam->width && !(beam->leads[beam->n - 1].node & VV_TAKEN))
        vv_bit_clear(t->marked, beam->leads[beam->n - 1].node);
    vv_bit_set(t->marked, node);
    vv_beam_offer(beam, estimate, node);
}

static varve_status follow_block(vv_trail *t, const uint8_t *node, size_t block, varve_error *err)
{
    const uint32_t *targets = vv_node_targets(node, t->walk->code_query->padded, block);
    const float *estimates = t->hop.estimates + block * VV_BLOCK_EDGES;
    const uint32_t n_nodes = t->graph->header.n_nodes;

    /* Whether a neighbour is marked is a coin toss, so that test takes no branch. */
    uint32_t fresh = 0;
    for (uint32_t near = t->hop.near[block]; near; near &= near - 1) {
        const int i = __builtin_ctz(near);
        if (targets[i] >= n_nodes)
            return vv_wrong_edge(t, err);
        fresh |= (uint32_t)!vv_bit(t->marked, targets[i]) << i;
    }
    for (; fresh; fresh &= fresh - 1)
        offer(t, estimates[__builtin_ctz(fresh)], targets[__builtin_ctz(fresh)]);

    if (t->walk->matches) {
        passed_block *passed = vv_trail_extend(&t->walker->passed, sizeof *passed);
        if (!passed)
            return vv_no_memory(err);
        memcpy(passed->estimates, estimates, sizeof passed->estimates);
        memcpy(passed->targets, targets, sizeof passed->targets);
    }
    return VARVE_OK;
}

static varve_status hop(vv_trail *t, vv_beam_lead lead, uint32_t next, varve_error *err)
{
    const uint32_t node = lead.node & ~VV_TAKEN;
    const uint8_t *bytes = vv_graph_node(t->graph, node);
    VV_TRY(read_node(t, bytes, vv_graph_node(t->graph, next), t->beam.limit, err));
    vv_visit visit = { .node = node, .lower = t->hop.lower, .upper = t->hop.upper };
    memcpy(&visit.rows, bytes + vv_sq8_row_bytes(t->walk->code_query->padded), sizeof visit.rows);
    VV_TRY(vv_trail_visit(t, visit, err));
    vv_beam_correct(&t->beam, lead, visit.lower / 2 + visit.upper / 2);
    for (size_t block = 0; block < t->hop.n_blocks; block++)
        VV_TRY(follow_block(t, bytes, block, err));
    return VARVE_OK;
}

static varve_status enter(vv_trail *t, uint32_t node, varve_error *err)
{
    return hop(t, (vv_beam_lead){ INFINITY, node }, node, err);
}

static bool take(vv_beam *beam, vv_beam_lead *lead)
{
    if (vv_beam_take(beam) == VV_NO_NODE)
        return false;
    *lead = beam->leads[beam->cursor - 1];
    return true;
}

/* The next node is chosen before this one is read, and kept to even if this one finds a better. So
 * no prefetch is wasted, and it takes no more hops. */
static varve_status run(vv_trail *t, varve_error *err)
{
    vv_beam_lead lead;
    for (bool more = take(&t->beam, &lead); more;) {
        vv_beam_lead next = lead;
        more = take(&t->beam, &next);
        VV_TRY(hop(t, lead, next.node & ~VV_TAKEN, err));
        lead = next;
        more = more || take(&t->beam, &lead);
    }
    return VARVE_OK;
}

static void recall(vv_trail *t, float from)
{
    (void)from;
    const passed_block *blocks = t->walker->passed.data;
    for (size_t b = t->walker->passed.bytes / sizeof *blocks; b-- > 0;)
        for (size_t i = 0; i < VV_BLOCK_EDGES; i++)
            if (blocks[b].targets[i] < t->graph->header.n_nodes)
                offer(t, blocks[b].estimates[i], blocks[b].targets[i]);
}

const vv_gait vv_hot_gait = { descend, enter, run, recall };

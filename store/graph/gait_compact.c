/* Walking the compact form: a hop reads a node's edges, and has the caller score their rows. */
#include "store/graph/trail.h"

typedef struct scores {
    uint32_t nodes[VV_FETCH_ROWS];
    size_t n;
    float lower[VV_FETCH_ROWS], upper[VV_FETCH_ROWS];
} scores;

static float middle(float lower, float upper)
{
    const float distance = lower / 2 + upper / 2;
    return isfinite(distance) ? distance : 0;
}

static const vv_node_rows *rows_of(const vv_trail *t, uint32_t node)
{
    return (const vv_node_rows *)vv_graph_part_of(t->graph, VV_PART_ROWS) + node;
}

static varve_status score(vv_trail *t, scores *s, varve_error *err)
{
    uint32_t rows[VV_FETCH_ROWS];
    for (size_t i = 0; i < s->n; i++) {
        vv_node_rows of;
        const uint32_t *own = NULL;
        VV_TRY(vv_graph_load(t->graph, rows_of(t, s->nodes[i]), sizeof of, err));
        of = *rows_of(t, s->nodes[i]);
        VV_TRY(of.count == 1 ? vv_graph_rows(t->graph, &of, &own, err)
                             : vv_graph_listed(t->graph, of.first, 1, &own, err));
        rows[i] = *own;
    }
    t->walker->n_scored += s->n;
    return s->n ? t->walk->score(t->walk->scorer, rows, s->n, s->lower, s->upper, err) : VARVE_OK;
}

/* Takes up to VV_FETCH_ROWS edges of a node from `first` on, less those to visited nodes. */
static varve_status read_edges(vv_trail *t, size_t layer, uint32_t node, size_t first, scores *s,
                               varve_error *err)
{
    const vv_layers *layers = &t->graph->layers;
    const size_t n = vv_min(layers->degree - first, VV_FETCH_ROWS);
    const uint32_t *targets = vv_graph_part_of(t->graph, VV_PART_LINKS);
    targets += (layers->first[layer] + node) * layers->degree + first;
    VV_TRY(vv_graph_load(t->graph, targets, n * sizeof *targets, err));
    s->n = 0;
    for (size_t i = 0; i < n; i++) {
        if (targets[i] >= layers->nodes[layer])
            return vv_wrong_edge(t, err);
        __builtin_prefetch(rows_of(t, targets[i]));
        s->nodes[s->n] = targets[i];
        s->n += !vv_bit(t->marked, targets[i]);
    }
    return score(t, s, err);
}

static varve_status descend(vv_trail *t, uint32_t *entry, varve_error *err)
{
    float least = INFINITY;
    for (size_t layer = t->graph->layers.count - 1; layer > 0;) {
        const uint32_t from = *entry;
        for (size_t first = 0; first < t->graph->layers.degree; first += VV_FETCH_ROWS) {
            scores s = { .n = 0 };
            VV_TRY(read_edges(t, layer, from, first, &s, err));
            for (size_t i = 0; i < s.n; i++) {
                const float distance = middle(s.lower[i], s.upper[i]);
                *entry = distance < least ? s.nodes[i] : *entry;
                least = distance < least ? distance : least;
            }
        }
        t->walker->n_hops++;
        layer -= *entry == from;
    }
    return VARVE_OK;
}

static varve_status visit(vv_trail *t, const scores *s, varve_error *err)
{
    for (size_t i = 0; i < s->n; i++) {
        const uint32_t node = s->nodes[i];
        if (vv_bit(t->marked, node))
            continue;
        VV_TRY(vv_trail_visit(t, (vv_visit){ node, *rows_of(t, node), s->lower[i], s->upper[i] },
                              err));
        vv_beam_offer(&t->beam, middle(s->lower[i], s->upper[i]), node);
    }
    return VARVE_OK;
}

static varve_status enter(vv_trail *t, uint32_t node, varve_error *err)
{
    scores s = { .nodes = { node }, .n = 1 };
    VV_TRY(score(t, &s, err));
    return visit(t, &s, err);
}

static varve_status run(vv_trail *t, varve_error *err)
{
    for (uint32_t node; (node = vv_beam_take(&t->beam)) != VV_NO_NODE; t->walker->n_hops++) {
        for (size_t first = 0; first < t->graph->layers.degree; first += VV_FETCH_ROWS) {
            scores s = { .n = 0 };
            VV_TRY(read_edges(t, 0, node, first, &s, err));
            VV_TRY(visit(t, &s, err));
        }
    }
    return VARVE_OK;
}

static void recall(vv_trail *t, float from)
{
    const vv_visit *visits = t->walker->visits.data;
    for (size_t i = t->walker->visits.bytes / sizeof *visits; i-- > 0;)
        if (middle(visits[i].lower, visits[i].upper) >= from)
            vv_beam_offer(&t->beam, middle(visits[i].lower, visits[i].upper), visits[i].node);
}

const vv_gait vv_compact_gait = { descend, enter, run, recall };

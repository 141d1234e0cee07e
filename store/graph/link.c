/* Varve's own engine: HNSW (Malkov and Yashunin), with these departures.
 *
 * - Nodes join in rounds. All of a round search the graph as it stood, and then the edges back to
 *   them are added, each thread to its own nodes. So there are no locks, and the graph is the same
 *   on any number of threads.
 * - An upper layer is a copy of the base, taken when that had just the layer's nodes.
 * - A hop costs the same however many edges are in use, so all are. The edges that the paper's rule
 *   would drop stay, the least shadowed first, until better ones come.
 * - Each edge remembers its shadow, so adding one takes a distance to each other, not to each pair.
 */
#include "base/memory.h"
#include "base/parallel.h"
#include "base/task.h"
#include "store/graph/beam.h"
#include "store/graph/engine.h"
#include "store/graph/survey.h"

/* The nodes of a round cannot see each other, so a round is a small share of the graph. */
enum { ROUND_SHARE = 32, MOST_ROUND_NODES = 4096, STEP_NODES = 8 };

/* An edge is in shadow if some shorter edge, itself in the light, ends nearer to its target than
 * its source is. Its shadow is the greatest ratio of those two distances. */
typedef struct edge {
    float length; /* 0 if it is not in use */
    float shadow; /* in the light up to 1 */
} edge;

typedef struct worker {
    vv_ruler ruler;
    vv_beam_lead *leads;
    float *shadows;  /* of the leads */
    uint32_t *nodes; /* to be measured */
    uint32_t *which; /* the lead that each of those is */
    uint8_t *visits; /* for each node, the last search that met it */
    uint8_t search;
} worker;

typedef struct linker {
    const vv_graph_spec *spec;
    vv_links *links;
    size_t degree, width;
    edge *edges; /* beside the base layer's targets */
    worker *workers;
    uint32_t n_linked, round_end;

    /* The survey holds out the nodes from here on. Were they to cast shadows, they would push out
     * the very edges between their neighbours that a search for them then needs. */
    uint32_t first_query;
} linker;

size_t vv_link_varve_bytes(const vv_graph_spec *spec)
{
    return 2 * (size_t)spec->m * sizeof(edge) + spec->threads;
}

/* ---- Finding a new node's neighbours ------------------------------------------------------ */

static vv_beam_lead descend(const linker *l, worker *w)
{
    vv_beam_lead best = { 0, 0 };
    best.distance = *vv_ruler_measure(&w->ruler, &best.node, 1);
    const vv_layers *layers = &l->links->layers;
    for (size_t layer = layers->count - 1; layer > 0 && layers->nodes[layer] <= l->n_linked;) {
        const uint32_t from = best.node, *targets = vv_links_of(l->links, layer, from);
        const float *distances = vv_ruler_measure(&w->ruler, targets, l->degree);
        for (size_t i = 0; i < l->degree; i++)
            if (distances[i] < best.distance)
                best = (vv_beam_lead){ distances[i], targets[i] };
        layer -= best.node == from;
    }
    return best;
}

static vv_beam search(const linker *l, worker *w)
{
    if (++w->search == 0) {
        memset(w->visits, 0, l->n_linked);
        w->search = 1;
    }
    uint8_t *const visits = w->visits, mark = w->search;
    uint32_t *const fresh = w->nodes;
    const vv_beam_lead entry = descend(l, w);
    vv_beam beam = vv_beam_of(w->leads, l->width);
    vv_beam_offer(&beam, entry.distance, entry.node);
    visits[entry.node] = mark;
    for (uint32_t node; (node = vv_beam_take(&beam)) != VV_NO_NODE;) {
        const uint32_t *targets = vv_links_of(l->links, 0, node), next = vv_beam_peek(&beam);
        if (next != VV_NO_NODE)
            for (size_t i = 0; i < l->degree; i += VV_LINE_BYTES / sizeof *targets)
                __builtin_prefetch(vv_links_of(l->links, 0, next) + i);
        size_t n = 0;
        for (size_t i = 0, degree = l->degree; i < degree; i++) {
            const uint32_t target = fresh[n] = targets[i];
            n += visits[target] != mark;
            visits[target] = mark;
        }
        const float *distances = vv_ruler_measure(&w->ruler, fresh, n);
        for (size_t i = 0; i < n; i++)
            vv_beam_offer(&beam, distances[i], fresh[i]);
    }
    return beam;
}

/* ---- Choosing among them ------------------------------------------------------------------ */

/* Past this a lead is not worth measuring again: it would be among the last to get an edge. */
#define DEEP_SHADOW 1.5F

static void cast_shadow(worker *w, size_t lit, size_t n_leads)
{
    size_t n = 0;
    for (size_t i = lit + 1; i < n_leads; i++) {
        w->nodes[n] = w->leads[i].node & ~VV_TAKEN;
        w->which[n] = (uint32_t)i;
        n += w->shadows[i] < DEEP_SHADOW;
    }
    vv_ruler_place(&w->ruler, w->leads[lit].node & ~VV_TAKEN);
    const float *distances = vv_ruler_measure(&w->ruler, w->nodes, n);
    for (size_t i = 0; i < n; i++) {
        const float shadow = w->leads[w->which[i]].distance / distances[i];
        float *known = &w->shadows[w->which[i]];
        *known = shadow > *known ? shadow : *known;
    }
}

static void take_lead(const linker *l, worker *w, uint32_t node, size_t slot, size_t lead)
{
    vv_links_of(l->links, 0, node)[slot] = w->leads[lead].node & ~VV_TAKEN;
    l->edges[node * l->degree + slot] = (edge){ w->leads[lead].distance, w->shadows[lead] };
    w->shadows[lead] = INFINITY;
}

static void choose_edges(const linker *l, worker *w, uint32_t node, size_t n_leads)
{
    size_t slot = 0;
    memset(w->shadows, 0, n_leads * sizeof *w->shadows);
    for (size_t i = 0; i < n_leads && slot < l->degree; i++) {
        if (w->shadows[i] > 1)
            continue;
        take_lead(l, w, node, slot++, i);
        cast_shadow(w, i, n_leads);
    }
    for (; slot < l->degree; slot++) {
        size_t least = 0;
        for (size_t i = 1; i < n_leads; i++)
            least = w->shadows[i] < w->shadows[least] ? i : least;
        if (isinf(w->shadows[least]))
            break;
        take_lead(l, w, node, slot, least);
    }
}

static varve_status join_step(void *context, size_t step, size_t worker_index, varve_error *err)
{
    const linker *l = context;
    worker *w = &l->workers[worker_index];
    const uint32_t first = l->n_linked + (uint32_t)step * STEP_NODES;
    for (uint32_t node = first; node < vv_min(first + STEP_NODES, l->round_end); node++) {
        vv_ruler_place(&w->ruler, node);
        choose_edges(l, w, node, search(l, w).n);
    }
    return vv_task_poll(l->spec->task, err);
}

/* ---- The edges back ----------------------------------------------------------------------- */

static bool is_worse(edge a, edge b)
{
    if (a.length == 0 || b.length == 0)
        return b.length != 0;
    return a.shadow > 1 || b.shadow > 1 ? a.shadow > b.shadow : a.length > b.length;
}

/* Offers `source` an edge to the node at the ruler. */
static void offer_edge(const linker *l, worker *w, uint32_t source, float length)
{
    uint32_t *targets = vv_links_of(l->links, 0, source);
    edge *edges = l->edges + source * l->degree, added = { length, 0 };
    const float *distances = vv_ruler_measure(&w->ruler, targets, l->degree);
    for (size_t i = 0; i < l->degree; i++)
        if (edges[i].length > 0 && edges[i].length <= length && edges[i].shadow <= 1 &&
            length > added.shadow * distances[i])
            added.shadow = length / distances[i];
    const bool casts_shadow = added.shadow <= 1 && w->ruler.from < l->first_query;
    size_t worst = 0;
    for (size_t i = 0; i < l->degree; i++) {
        if (casts_shadow && edges[i].length > length &&
            edges[i].length > edges[i].shadow * distances[i])
            edges[i].shadow = edges[i].length / distances[i];
        worst = is_worse(edges[i], edges[worst]) ? i : worst;
    }
    if (is_worse(edges[worst], added)) {
        edges[worst] = added;
        targets[worst] = w->ruler.from;
    }
}

/* A step serves every so many of the old nodes, and offers them edges in the new nodes' order. */
static varve_status answer_step(void *context, size_t step, size_t worker_index, varve_error *err)
{
    const linker *l = context;
    worker *w = &l->workers[worker_index];
    for (uint32_t node = l->n_linked; node < l->round_end; node++) {
        const uint32_t *targets = vv_links_of(l->links, 0, node);
        const edge *edges = l->edges + node * l->degree;
        vv_ruler_place(&w->ruler, node);
        for (size_t i = 0; i < l->degree && edges[i].length > 0; i++)
            if (targets[i] % l->spec->threads == step)
                offer_edge(l, w, targets[i], edges[i].length);
    }
    return vv_task_poll(l->spec->task, err);
}

/* ---- Rounds ------------------------------------------------------------------------------- */

static varve_status link_until(linker *l, uint32_t end, varve_error *err)
{
    const vv_graph_spec *spec = l->spec;
    while (l->n_linked < end) {
        const size_t most = vv_min(l->n_linked / ROUND_SHARE + 1, MOST_ROUND_NODES);
        l->round_end = (uint32_t)vv_min(l->n_linked + most, end);
        const size_t n_steps = vv_div_up(l->round_end - l->n_linked, STEP_NODES);
        const size_t threads = vv_min(spec->threads, n_steps / 4);
        VV_TRY(vv_parallel(n_steps, threads, join_step, l, err));
        VV_TRY(vv_parallel(spec->threads, threads, answer_step, l, err));
        l->n_linked = l->round_end;
        VV_TRY(
            vv_graph_report(spec, VV_LINKING_STAGE, l->n_linked, l->links->layers.nodes[0], err));
    }
    return VARVE_OK;
}

static varve_status link_layers(linker *l, varve_error *err)
{
    const vv_layers *layers = &l->links->layers;
    for (size_t layer = layers->count - 1; layer > 0; layer--) {
        VV_TRY(link_until(l, layers->nodes[layer], err));
        memcpy(vv_links_of(l->links, layer, 0), l->links->targets,
               l->n_linked * l->degree * sizeof(uint32_t));
    }
    return link_until(l, layers->nodes[0], err);
}

static bool hire(const linker *l, const vv_graph_points *points, vv_arena *arena, worker *w)
{
    const size_t most = l->width + 1;
    *w = (worker){ .leads = vv_arena_alloc(arena, most, sizeof *w->leads),
                   .shadows = vv_arena_alloc(arena, most, sizeof *w->shadows),
                   .nodes = vv_arena_alloc(arena, most, sizeof *w->nodes),
                   .which = vv_arena_alloc(arena, most, sizeof *w->which),
                   .visits = vv_arena_alloc_zeroed(arena, points->n_nodes, 1) };
    return w->leads && w->shadows && w->nodes && w->which && w->visits &&
           vv_ruler_init(&w->ruler, points, most, arena);
}

varve_status vv_link_varve(const vv_graph_spec *spec, const vv_graph_points *points,
                           vv_links *links, varve_error *err)
{
    vv_arena arena = { 0 };
    const size_t degree = links->layers.degree;
    linker l = { .spec = spec,
                 .links = links,
                 .degree = degree,
                 .width = vv_max(spec->ef_construct, degree),
                 .edges = vv_alloc_huge(points->n_nodes, degree * sizeof(edge)),
                 .workers = vv_arena_alloc(&arena, spec->threads, sizeof(worker)),
                 .n_linked = 1,
                 .first_query = points->n_nodes - vv_survey_queries(points->n_nodes) };
    bool has_room = l.edges && l.workers;
    for (size_t i = 0; has_room && i < spec->threads; i++)
        has_room = hire(&l, points, &arena, &l.workers[i]);
    if (has_room)
        memset(l.edges, 0, points->n_nodes * degree * sizeof(edge));
    const varve_status st = has_room ? link_layers(&l, err) : vv_no_memory(err);
    vv_free(l.edges);
    vv_arena_free(&arena);
    return st;
}

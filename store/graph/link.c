/* Varve's own engine: HNSW (Malkov and Yashunin), with these departures.
 *
 * - Nodes join in rounds. All of a round search the graph as it stood, and then the edges back to
 *   them are added, each thread to its own nodes. So there are no locks, and the graph is the same
 *   on any number of threads.
 * - An upper layer is a copy of the base, taken when that had just the layer's nodes.
 * - A hop costs the same however many edges are in use, so all are. The edges that the paper's rule
 *   would drop stay, the least shadowed first, until better ones come.
 * - Each edge remembers its shadow, so adding one takes a distance to each other, not to each pair.
 * - A search measures only those neighbours whose sign codes give them a chance of the beam.
 */
#include "base/memory.h"
#include "base/parallel.h"
#include "base/task.h"
#include "store/graph/beam.h"
#include "store/graph/engine.h"
#include "store/graph/survey.h"

/* The nodes of a round cannot see each other, so a round is a small share of the graph. */
enum { ROUND_SHARE = 32, MOST_ROUND_NODES = 4096, STEP_NODES = 8 };

/* A search leaves this many nodes at once, so that their neighbours wait for memory together. */
enum { HOPS_AT_ONCE = 4 };

/* In standard errors. A node that is sifted out in error would most often have been the beam's
 * last. */
#define SIFT_MARGIN 0.5F

/* An edge is in shadow if some shorter edge, itself in the light, ends nearer to its target than
 * its source is. Its shadow is the greatest ratio of those two distances. */
typedef struct edge {
    float length; /* 0 if it is not in use */
    float shadow; /* in the light up to 1 */
} edge;

typedef struct worker {
    vv_ruler ruler;
    vv_code_query *sieve; /* the node at the ruler, for sign codes */
    float *estimates;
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
    edge *edges;    /* beside the base layer's targets */
    uint8_t *signs; /* a row for each node */
    worker *workers;
    uint32_t n_linked, round_end;

    /* The survey holds out the nodes from here on. Were they to cast shadows, they would push out
     * the very edges between their neighbours that a search for them then needs. */
    uint32_t first_query;
} linker;

size_t vv_link_varve_bytes(const vv_graph_spec *spec)
{
    return 2 * (size_t)spec->m * sizeof(edge) + vv_code_row_bytes(VV_CODE_SIGN, spec->dims) +
           spec->threads;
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

/* Takes the beam's next few nodes, and lists those of their neighbours that are new to the search.
 */
static size_t meet_neighbours(const linker *l, worker *w, vv_beam *beam)
{
    uint8_t *const visits = w->visits, mark = w->search;
    uint32_t *const fresh = w->nodes;
    size_t n = 0;
    for (size_t hop = 0; hop < HOPS_AT_ONCE && vv_beam_peek(beam) != VV_NO_NODE; hop++) {
        const uint32_t *targets = vv_links_of(l->links, 0, vv_beam_take(beam));
        for (size_t i = 0, degree = l->degree; i < degree; i++) {
            const uint32_t target = fresh[n] = targets[i];
            n += visits[target] != mark;
            visits[target] = mark;
        }
    }
    return n;
}

/* Keeps those of the listed nodes that may be nearer than `limit`. */
static size_t sift(const linker *l, worker *w, size_t n, float limit)
{
    if (isinf(limit))
        return n;
    l->spec->kernels->sign_scan(w->sieve, l->signs, w->nodes, n, w->estimates);
    size_t kept = 0;
    for (size_t i = 0; i < n; i++) {
        w->nodes[kept] = w->nodes[i];
        kept += w->estimates[i] < limit;
    }
    return kept;
}

static void prefetch_links(const linker *l, uint32_t node)
{
    for (size_t i = 0; i < l->degree; i += VV_LINE_BYTES / sizeof node)
        __builtin_prefetch(vv_links_of(l->links, 0, node) + i);
}

static vv_beam search(const linker *l, worker *w, uint32_t node)
{
    if (++w->search == 0) {
        memset(w->visits, 0, l->n_linked);
        w->search = 1;
    }
    const vv_graph_points *points = w->ruler.points;
    vv_ruler_place(&w->ruler, node);
    vv_code_query_of_row(points->kernels, points->codes + node * points->row_bytes, SIFT_MARGIN,
                         w->sieve);
    const vv_beam_lead entry = descend(l, w);
    vv_beam beam = vv_beam_of(w->leads, l->width);
    vv_beam_offer(&beam, entry.distance, entry.node);
    w->visits[entry.node] = w->search;
    while (vv_beam_peek(&beam) != VV_NO_NODE) {
        const size_t n = sift(l, w, meet_neighbours(l, w, &beam), beam.limit);
        const float *distances = vv_ruler_measure(&w->ruler, w->nodes, n);
        for (size_t i = 0; i < n; i++) {
            if (distances[i] < beam.limit)
                prefetch_links(l, w->nodes[i]);
            vv_beam_offer(&beam, distances[i], w->nodes[i]);
        }
    }
    return beam;
}

/* ---- Choosing among them ------------------------------------------------------------------ */

/* Past this a lead is not worth measuring again: it would be among the last to get an edge. */
#define DEEP_SHADOW 1.15F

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
    for (uint32_t node = first; node < vv_min(first + STEP_NODES, l->round_end); node++)
        choose_edges(l, w, node, search(l, w, node).n);
    return vv_task_poll(l->spec->task, err);
}

/* ---- The edges back ----------------------------------------------------------------------- */

static bool is_worse(edge a, edge b)
{
    if (a.length == 0 || b.length == 0)
        return b.length != 0;
    return a.shadow > 1 || b.shadow > 1 ? a.shadow > b.shadow : a.length > b.length;
}

/* Measures from the ruler to the targets of those edges that `is_wanted` picks. */
static size_t measure_edges(const linker *l, worker *w, uint32_t source, float length,
                            bool (*is_wanted)(edge, float), const float **distances)
{
    const uint32_t *targets = vv_links_of(l->links, 0, source);
    size_t n = 0;
    for (uint32_t i = 0; i < l->degree; i++) {
        w->nodes[n] = targets[i];
        w->which[n] = i;
        n += is_wanted(l->edges[source * l->degree + i], length);
    }
    *distances = vv_ruler_measure(&w->ruler, w->nodes, n);
    return n;
}

static bool may_shade(edge old, float length)
{
    return (old.length > 0) & (old.length <= length) & (old.shadow <= 1);
}

static bool may_be_shaded(edge old, float length)
{
    return old.length > length;
}

/* Offers `source` an edge to the node at the ruler. */
static void offer_edge(const linker *l, worker *w, uint32_t source, float length)
{
    edge *edges = l->edges + source * l->degree, added = { length, 0 };
    const float *distances = NULL;
    for (size_t i = measure_edges(l, w, source, length, may_shade, &distances); i-- > 0;)
        if (length > added.shadow * distances[i])
            added.shadow = length / distances[i];
    if (added.shadow <= 1 && w->ruler.from < l->first_query)
        for (size_t i = measure_edges(l, w, source, length, may_be_shaded, &distances); i-- > 0;) {
            edge *longer = &edges[w->which[i]];
            if (longer->length > longer->shadow * distances[i])
                longer->shadow = longer->length / distances[i];
        }
    size_t worst = 0;
    for (size_t i = 1; i < l->degree; i++)
        worst = is_worse(edges[i], edges[worst]) ? i : worst;
    if (is_worse(edges[worst], added)) {
        edges[worst] = added;
        vv_links_of(l->links, 0, source)[worst] = w->ruler.from;
    }
}

static void prefetch_edges(const linker *l, uint32_t node)
{
    prefetch_links(l, node);
    for (size_t i = 0; i < l->degree; i += VV_LINE_BYTES / sizeof(edge))
        __builtin_prefetch(l->edges + node * l->degree + i);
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
        for (size_t i = 0; i < l->degree; i++)
            if (targets[i] % l->spec->threads == step)
                prefetch_edges(l, targets[i]);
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
    const size_t most = vv_max(l->width + 1, HOPS_AT_ONCE * l->degree);
    *w = (worker){ .sieve = vv_code_query_alloc(arena, l->spec->dims),
                   .estimates = vv_arena_alloc(arena, most, sizeof *w->estimates),
                   .leads = vv_arena_alloc(arena, most, sizeof *w->leads),
                   .shadows = vv_arena_alloc(arena, most, sizeof *w->shadows),
                   .nodes = vv_arena_alloc(arena, most, sizeof *w->nodes),
                   .which = vv_arena_alloc(arena, most, sizeof *w->which),
                   .visits = vv_arena_alloc_zeroed(arena, points->n_nodes, 1) };
    return w->sieve && w->estimates && w->leads && w->shadows && w->nodes && w->which &&
           w->visits && vv_ruler_init(&w->ruler, points, most, arena);
}

varve_status vv_link_varve(const vv_graph_spec *spec, const vv_graph_points *points,
                           vv_links *links, varve_error *err)
{
    vv_arena arena = { 0 };
    const size_t degree = links->layers.degree;
    const size_t sign_bytes = vv_sign_row_bytes(points->padded);
    linker l = { .spec = spec,
                 .links = links,
                 .degree = degree,
                 .width = vv_max(spec->ef_construct, degree),
                 .edges = vv_alloc_huge(points->n_nodes, degree * sizeof(edge)),
                 .signs = vv_alloc_huge(points->n_nodes, sign_bytes),
                 .workers = vv_arena_alloc(&arena, spec->threads, sizeof(worker)),
                 .n_linked = 1,
                 .first_query = points->n_nodes - vv_survey_queries(points->n_nodes) };
    bool has_room = l.edges && l.signs && l.workers;
    for (size_t i = 0; has_room && i < spec->threads; i++)
        has_room = hire(&l, points, &arena, &l.workers[i]);
    if (has_room)
        memset(l.edges, 0, points->n_nodes * degree * sizeof(edge));
    for (size_t node = 0; has_room && node < points->n_nodes; node++)
        vv_signs_of_row(points->codes + node * points->row_bytes, points->padded,
                        l.signs + node * sign_bytes);
    const varve_status st = has_room ? link_layers(&l, err) : vv_no_memory(err);
    vv_free(l.signs);
    vv_free(l.edges);
    vv_arena_free(&arena);
    return st;
}

#include "host/query/search/tour.h"

#include "base/task.h"

/* ---- What a walk asks of its caller ------------------------------------------------------- */

static bool is_selected(const void *context, uint32_t row)
{
    const vv_selection *selection = context;
    if (row < selection->ranges[0].begin || row >= selection->ranges[selection->n_ranges - 1].end)
        return false;
    if (selection->mask)
        return vv_bit(selection->mask, row - 64 * selection->first_word);
    return selection->ranges[vv_selection_find(selection, row)].begin <= row;
}

static const vv_part *part_of(const vv_route *route, uint32_t row)
{
    size_t first = 0;
    for (size_t n = route->n_parts; n > 1; n -= n / 2)
        first += route->parts[first + n / 2]->span.begin <= row ? n / 2 : 0;
    return route->parts[first];
}

static bool holds(const vv_part *part, uint32_t row)
{
    return row >= part->span.begin && row < part->span.end;
}

typedef struct scorer {
    vv_cascade *cascade;
    const vv_route *route;
    bool failed; /* so the fault is not the graph's */
} scorer;

static varve_status score(void *context, const uint32_t *rows, size_t n, float *lower, float *upper,
                          varve_error *err)
{
    scorer *s = context;
    for (size_t i = 0, m = 1; i < n; i += m, m = 1) {
        const vv_part *part = part_of(s->route, rows[i]);
        while (i + m < n && holds(part, rows[i + m]))
            m++;
        s->failed = true;
        VV_TRY(vv_cascade_bound(s->cascade, part, rows + i, m, lower + i, upper + i, err));
        s->failed = false;
    }
    return VARVE_OK;
}

/* ---- One route ---------------------------------------------------------------------------- */

static void tally_hops(const vv_nearest *nearest, const vv_route *route, const vv_walker *walker)
{
    const vv_graph *graph = route->graph;
    vv_tally *tally = vv_nearest_tally(nearest, part_of(route, route->selection.ranges[0].begin));
    const size_t link_bytes = graph->layers.degree * sizeof(uint32_t);
    tally->scanned += graph->node_bytes ? walker->n_hops * graph->layers.degree : walker->n_scored;
    tally->refined += graph->node_bytes ? walker->n_hops : 0;
    tally->bytes += walker->n_hops * (graph->node_bytes ? graph->node_bytes : link_bytes);
}

/* Leaves no finds if the scan must answer. */
static varve_status walk(vv_cascade *c, const vv_route *route, const uint32_t *seeds,
                         size_t n_seeds, varve_error *err)
{
    vv_walker *walker = &c->workspace->walker;
    vv_graph *graph = route->graph;
    walker->n_finds = 0;
    if (graph->damaged || !vv_query_is_codable(&c->nearest.query))
        return VARVE_OK;
    scorer s = { c, route, false };
    const bool takes_all = route->selection.n_rows == graph->header.end - graph->header.begin;
    const vv_walk walk = { .kernels = c->nearest.plan->search->kernels,
                           .query = &c->nearest.query,
                           .code_query = graph->node_bytes ? vv_cascade_lend_query(c) : NULL,
                           .k = route->k,
                           .widths = route->widths,
                           .most_width = route->most_width,
                           .matches = takes_all ? NULL : is_selected,
                           .filter = &route->selection,
                           .score = score,
                           .scorer = &s,
                           .seeds = seeds,
                           .n_seeds = n_seeds };
    const varve_status st = vv_graph_walk(graph, &walk, walker, err);
    tally_hops(&c->nearest, route, walker);
    if (st == VARVE_CORRUPT && !s.failed)
        graph->damaged = true;
    return st == VARVE_CORRUPT ? VARVE_OK : st;
}

static varve_status offer_finds(vv_nearest *nearest, const vv_route *route, const vv_find *finds,
                                size_t n, varve_error *err)
{
    for (size_t i = 0; i < n;) {
        const vv_part *part = part_of(route, finds[i].row);
        uint32_t rows[VV_FETCH_ROWS];
        float lower[VV_FETCH_ROWS];
        float upper[VV_FETCH_ROWS];
        size_t m = 0;
        for (; i < n && m < VV_FETCH_ROWS && holds(part, finds[i].row); i++, m++) {
            rows[m] = finds[i].row;
            lower[m] = finds[i].lower;
            upper[m] = finds[i].upper;
        }
        VV_TRY(vv_nearest_offer(nearest, part, rows, lower, upper, m, part->way.estimates, err));
    }
    return VARVE_OK;
}

/* Answers for one route. `seeds` are the rows that some scan of it liked best, on the CPU or a
 * device: a walk from those finds the neighbours that they missed. With none, it starts from the
 * graph's upper layers. */
static varve_status follow_route(vv_cascade *c, vv_route *route, const uint32_t *seeds,
                                 size_t n_seeds, varve_error *err)
{
    const vv_search *search = c->nearest.plan->search;
    const vv_walker *walker = &c->workspace->walker;
    VV_TRY(vv_task_poll(search->task, err));
    VV_TRY(walk(c, route, seeds, n_seeds, err));
    if (search->explain)
        ++*(walker->n_finds ? &route->n_walked : &route->n_handed_over);
    if (walker->n_finds)
        return offer_finds(&c->nearest, route, walker->finds, walker->n_finds, err);
    for (size_t i = 0; i < route->n_parts; i++)
        if (route->parts[i]->selection.n_rows > 0)
            VV_TRY(vv_cascade_part(c, route->parts[i], 0, 1, err));
    return VARVE_OK;
}

/* ---- Seeds -------------------------------------------------------------------------------- */

/* A search of one route's rows by their codes alone, which finds the seeds of its refinement. */
typedef struct vv_scout {
    const vv_route *route;
    vv_plan plan;
    vv_cascade cascade;
    uint32_t *seeds;
    vv_leads *leads; /* by its own parts */
    struct vv_scout *next;
} vv_scout;

static varve_status hire_scout(vv_cascade *c, const vv_route *route, varve_error *err)
{
    vv_arena *arena = &c->workspace->arena;
    vv_scout *scout = vv_arena_alloc(arena, 1, sizeof *scout);
    vv_part *parts = vv_arena_alloc(arena, route->n_parts, sizeof *parts);
    uint32_t *seeds = vv_arena_alloc(arena, route->n_seeds, sizeof *seeds);
    vv_leads *leads = vv_arena_alloc(arena, route->n_parts, sizeof *leads);
    if (!scout || !parts || !seeds || !leads)
        return vv_no_memory(err);
    const vv_plan *whole = c->nearest.plan;
    size_t n = 0;
    for (const vv_part *part = whole->parts; part < whole->parts + whole->n_matching; part++) {
        if (part->route != route)
            continue;
        const bool is_pq = vv_codec_is_pq(part->span.codes->scheme.codec);
        parts[n] = *part;
        parts[n].route = NULL;
        parts[n++].way = (vv_way){ is_pq ? VV_SCAN_PQ : VV_SCAN_TT, VV_BOUNDS_NONE, true };
    }
    *scout = (vv_scout){ .route = route, .seeds = seeds, .leads = leads, .next = c->scouts };
    scout->plan = (vv_plan){ .search = whole->search,
                             .parts = parts,
                             .n_parts = n,
                             .n_matching = n,
                             .n_rows = route->selection.n_rows,
                             .k = route->n_seeds };
    c->scouts = scout;
    VV_TRY(vv_cascade_init(&scout->cascade, &scout->plan, SIZE_MAX, c->workspace, err));
    scout->cascade.nearest.candidates = &c->workspace->seeds;
    return VARVE_OK;
}

static varve_status refine_own_scan(vv_cascade *c, vv_route *route, varve_error *err)
{
    vv_scout *scout = c->scouts;
    while (scout && scout->route != route)
        scout = scout->next;
    if (!scout) {
        VV_TRY(hire_scout(c, route, err));
        scout = c->scouts;
    }
    vv_nearest *nearest = &c->nearest;
    for (size_t i = 0; c->leads && i < scout->plan.n_parts; i++) {
        const vv_part *own = part_of(route, scout->plan.parts[i].span.begin);
        scout->leads[i] = c->leads[own - nearest->plan->parts];
    }
    scout->cascade.leads = c->leads ? scout->leads : NULL;
    scout->cascade.lead_index = c->lead_index;
    vv_cascade_start(&scout->cascade, &nearest->query);
    VV_TRY(vv_cascade_finish(&scout->cascade, 0, 1, err));
    for (size_t i = 0; i < scout->plan.n_parts; i++) {
        vv_tally *own = vv_nearest_tally(nearest, part_of(route, scout->plan.parts[i].span.begin));
        own->scanned += scout->cascade.nearest.tallies[i].scanned;
        own->bytes += scout->cascade.nearest.tallies[i].bytes;
        scout->cascade.nearest.tallies[i] = (vv_tally){ 0 };
    }
    const vv_hit *hits = c->workspace->seeds.data;
    const size_t n = c->workspace->seeds.bytes / sizeof *hits;
    for (size_t i = 0; i < n; i++)
        scout->seeds[i] = hits[i].ref.row;
    return follow_route(c, route, scout->seeds, n, err);
}

varve_status vv_tour_run(vv_cascade *c, const vv_query *query, size_t share, size_t n_shares,
                         varve_error *err)
{
    vv_cascade_start(c, query);
    size_t i = 0;
    for (vv_route *route = c->nearest.plan->routes; route; route = route->next)
        if (i++ % n_shares == share)
            VV_TRY(route->n_seeds ? refine_own_scan(c, route, err)
                                  : follow_route(c, route, NULL, 0, err));
    return vv_cascade_finish(c, share, n_shares, err);
}

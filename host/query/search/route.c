#include "host/query/search/route.h"

#include <math.h>

#include "host/query/search/cost.h"
#include "host/query/search/plan.h"

/* A way that is forced wins wherever it can answer at all. */
#define FORCED 1e12

typedef struct chooser {
    const vv_search *search;
    const vv_archive *archive;
    const vv_party *vectors;
    const vv_index *index;
    const vv_selection *selection;
    double scan_weight;
    vv_arena *arena;
    const char *note;
} chooser;

/* Which of a graph's rows have only PQ or TT codes, or none, short of their originals. */
typedef struct coarseness {
    bool some;
    bool all_scannable; /* every row has such codes, and its originals too */
} coarseness;

static coarseness coarseness_of(const vv_party *vectors, const vv_graph_header *header)
{
    coarseness found = { false, true };
    for (uint32_t row = header->begin; row < header->end;) {
        const vv_span span = vv_party_span_at(vectors, row);
        const bool coarse = span.codes && span.codes->scheme.codec > VV_CODEC_F16;
        found.some |= coarse && !span.lossy;
        found.all_scannable &= coarse && !span.lossy && !span.codes->damaged;
        row = span.end;
    }
    return found;
}

static const char *why_not_walk(const chooser *c, const vv_graph *graph)
{
    if (graph->node_bytes && graph->pack->mapping.bytes > graph->pack->cache->limit_bytes)
        return "its graph is larger than the memory limit";
    if (!graph->node_bytes && c->search->mode == VARVE_FAST &&
        coarseness_of(c->vectors, &graph->header).some)
        return "a walk would read the originals, and a fast search reads codes alone";
    return NULL;
}

/* Seeds are nearer than where the upper layers lead, so the walk from them is narrower. A width
 * that the user gave is left as it is. */
static void make_refining(const chooser *c, vv_route *route)
{
    route->n_seeds = vv_min(VV_SEEDS_A_HIT * route->k, route->selection.n_rows);
    for (size_t i = 0; i < VV_CURVE_KS && !c->search->ef_search && !c->index->options.ef_search;
         i++)
        route->widths.at[i] *= VV_SEEDED_WIDTH;
}

/* With matches spread evenly, the k-th of them has this rank among all rows. */
static double walk_ns(const vv_route *route, vv_walk_cost cost)
{
    const double rank = (double)route->k * route->graph->header.n_indexed / route->selection.n_rows;
    return cost.start_ns + cost.width_ns * vv_width_at(&route->widths, rank);
}

/* Fills in a route through `graph`, and gives the time that it saves, which may be none. */
static varve_status appraise(chooser *c, vv_graph *graph, vv_route *route, double *saved_ns,
                             varve_error *err)
{
    const vv_search *search = c->search;
    const vv_graph_header *header = &graph->header;
    *route = (vv_route){ .graph = graph, .selection = *c->selection };
    *saved_ns = 0;
    if (header->end - header->begin < c->vectors->n_rows)
        VV_TRY(vv_selection_clip(c->selection, (vv_range){ header->begin, header->end },
                                 search->kernels, c->arena, &route->selection, err));
    const char *refusal = route->selection.n_rows ? why_not_walk(c, graph) : NULL;
    c->note = refusal ? refusal : c->note;
    if (refusal || route->selection.n_rows == 0)
        return VARVE_OK;

    const uint32_t ef_search = search->ef_search ? search->ef_search : c->index->options.ef_search;
    route->k = vv_min(search->k, route->selection.n_rows);
    route->widths = ef_search ? vv_widths_fixed(ef_search, route->k)
                              : vv_widths_for_recall(&header->curve, search->recall);
    const vv_scan_cost scan = vv_scan_cost_of(c->vectors, &route->selection, route->k);
    const vv_walk_cost walk = vv_walk_cost_of(graph, c->vectors, route->selection.n_rows);
    double ns = walk_ns(route, walk);
    if (isinf(ns))
        c->note = "its graph does not reach that recall";

    /* Whoever names a GPU wants it to scan, so a walk may only refine what it finds. */
    if (search->device >= VARVE_DEVICE_CUDA && search->way < VARVE_WAY_GRAPH) {
        ns = INFINITY;
        c->note = "a GPU scans in place of a walk";
    }

    if (!graph->node_bytes && search->way != VARVE_WAY_GRAPH &&
        coarseness_of(c->vectors, header).all_scannable) {
        const vv_widths widths = route->widths;
        make_refining(c, route);
        const double refining_ns = scan.first_ns + walk_ns(route, walk);
        if (refining_ns < ns || search->way == VARVE_WAY_REFINE) {
            ns = refining_ns;
        } else {
            route->widths = widths;
            route->n_seeds = 0;
        }
    }
    const double scan_ns = (scan.first_ns + scan.rest_ns) * c->scan_weight;
    route->most_width = fmin(scan_ns / walk.width_ns, VARVE_MAX_EF_SEARCH);
    *saved_ns = fmax(scan_ns - ns, 0);
    return VARVE_OK;
}

static void insert_in_order(vv_routing *routing, const vv_route *route)
{
    vv_route *at = routing->routes + routing->n++;
    for (; at > routing->routes && at[-1].graph->header.begin > route->graph->header.begin; at--)
        *at = at[-1];
    *at = *route;
}

/* Only a damaged file can give graphs that overlap, but for the batch's own. */
static bool overlaps(const vv_routing *routing, const vv_graph_header *header)
{
    for (size_t i = 0; i < routing->n; i++)
        if (routing->routes[i].graph->header.begin < header->end &&
            header->begin < routing->routes[i].graph->header.end)
            return true;
    return false;
}

/* Either the batch's graph serves all its rows, or those of its runs serve some. */
static varve_status choose(chooser *c, vv_routing *out, varve_error *err)
{
    vv_route whole = { 0 };
    double runs_save_ns = 0;
    out->routes = vv_arena_alloc(c->arena, c->archive->n_graphs, sizeof *out->routes);
    if (!out->routes)
        return vv_no_memory(err);
    for (size_t i = 0; i < c->archive->entry.n_files; i++) {
        vv_graph *graph = vv_archive_graph(c->archive, i, c->index);
        vv_route route;
        double saved_ns = 0;
        if (!graph)
            continue;
        VV_TRY(appraise(c, graph, &route, &saved_ns, err));
        if (saved_ns > 0 && graph->header.end - graph->header.begin == c->vectors->n_rows) {
            whole = route;
            out->whole_saves_ns = saved_ns;
        } else if (saved_ns > 0 && !overlaps(out, &graph->header)) {
            insert_in_order(out, &route);
            runs_save_ns += saved_ns;
        }
    }
    if (out->whole_saves_ns > runs_save_ns) {
        out->routes[0] = whole;
        out->n = 1;
    }
    return VARVE_OK;
}

/* Why no graph of a batch can serve, whatever it would cost; or NULL. */
static const char *why_none(const chooser *c)
{
    const vv_search *search = c->search;
    if (!c->index)
        return vv_index_of(search->snapshot->schema, search->column->id, VARVE_METRIC_DEFAULT)
                   ? "the column's index is for another metric"
                   : "the column has no index";
    bool has_graph = false;
    for (size_t i = 0; i < c->archive->entry.n_files; i++) {
        const vv_file_entry *file = &c->archive->entry.files[i];
        if (file->kind != VV_FILE_GRAPH || file->column_id != c->index->id)
            continue;
        if (!vv_archive_graph(c->archive, i, c->index))
            return VV_DAMAGED_GRAPH_NOTE;
        has_graph = true;
    }
    return has_graph ? NULL : "its graph is not built yet";
}

/* Batches that are too small for a graph need no excuse. */
static const char *explain(const chooser *c)
{
    const vv_search *search = c->search;
    const vv_index *any = vv_index_of(search->snapshot->schema, search->column->id, 0);
    const vv_index *index = c->index ? c->index : any;
    if (c->vectors->n_rows < (index ? index->options.min_rows : VV_USUAL_MIN_ROWS) ||
        search->way == VARVE_WAY_SCAN)
        return NULL;
    if (vv_search_is_rigorous(search))
        return "no walk can prove that it missed nothing";
    const char *none = why_none(c);
    return none ? none : c->note ? c->note : "a scan is cheaper than a walk";
}

varve_status vv_routes_choose(const vv_search *search, const vv_batch *batch,
                              const vv_selection *selection, vv_arena *arena, vv_routing *out,
                              varve_error *err)
{
    const bool forced = search->way >= VARVE_WAY_GRAPH;
    const bool hopeless = !batch->archive || batch->archive->n_graphs == 0 || search->k == 0 ||
                          search->way == VARVE_WAY_SCAN || vv_search_is_rigorous(search) ||
                          (selection->n_rows < VV_LEAST_WALKED_ROWS && !forced);
    *out = (vv_routing){ 0 };
    if (!batch->archive || (hopeless && !search->explain))
        return VARVE_OK;
    const vv_schema *schema = search->snapshot->schema;
    chooser c = { .search = search,
                  .archive = batch->archive,
                  .vectors = vv_batch_party(batch, schema, search->column),
                  .index = vv_index_of(schema, search->column->id, search->metric),
                  .selection = selection,
                  .scan_weight = forced ? FORCED : 1,
                  .arena = arena };
    if (c.index && !hopeless)
        VV_TRY(choose(&c, out, err));
    out->note = search->explain ? explain(&c) : NULL;
    return VARVE_OK;
}

vv_route *vv_routing_cut(const vv_routing *routing, vv_range *rows)
{
    for (size_t i = 0; i < routing->n; i++) {
        const vv_graph_header *header = &routing->routes[i].graph->header;
        if (header->end <= rows->begin)
            continue;
        const bool inside = header->begin <= rows->begin;
        rows->end = (uint32_t)vv_min(rows->end, inside ? header->end : header->begin);
        return inside ? &routing->routes[i] : NULL;
    }
    return NULL;
}

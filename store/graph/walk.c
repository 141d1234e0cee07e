#include <float.h>

#include "store/graph/trail.h"

/* Widening has a cost of its own, so a walk that is nearly wide enough stops. After few matches the
 * forecast is rough, so a round is never more than so many times the last. */
#define NEARLY 0.85
#define MOST_GROWTH 4.0

typedef struct journey {
    vv_trail trail;
    const vv_gait *gait;
    uint32_t held_out; /* a node, or VV_NO_NODE */
    size_t n_sifted;   /* visits */
    vv_beam best;      /* the least upper bounds of matching rows */
} journey;

static varve_status node_of(const vv_trail *t, uint32_t row, uint32_t *node, varve_error *err)
{
    const vv_graph_header *header = &t->graph->header;
    *node = VV_NO_NODE;
    if (row < header->begin || row >= header->end)
        return VARVE_OK;
    const uint32_t *stored = vv_graph_part_of(t->graph, VV_PART_NODE_OF);
    VV_TRY(vv_graph_load(t->graph, stored + (row - header->begin), sizeof *stored, err));
    *node =
        stored[row - header->begin] < header->n_nodes ? stored[row - header->begin] : VV_NO_NODE;
    return VARVE_OK;
}

static varve_status enter(journey *j, uint32_t node, varve_error *err)
{
    const bool is_new = node < j->trail.graph->header.n_nodes && !vv_bit(j->trail.marked, node);
    return is_new ? j->gait->enter(&j->trail, node, err) : VARVE_OK;
}

static varve_status set_out(journey *j, varve_error *err)
{
    const vv_walk *walk = j->trail.walk;
    uint32_t node = 0;
    for (size_t i = 0; i < walk->n_seeds; i++) {
        VV_TRY(node_of(&j->trail, walk->seeds[i], &node, err));
        VV_TRY(enter(j, node, err));
    }
    if (j->trail.walker->visits.bytes > 0)
        return VARVE_OK;
    node = 0;
    VV_TRY(j->gait->descend(&j->trail, &node, err));
    return enter(j, node, err);
}

/* ---- Finds -------------------------------------------------------------------------------- */

static bool matches(const journey *j, uint32_t row)
{
    return !j->trail.walk->matches || j->trail.walk->matches(j->trail.walk->filter, row);
}

static varve_status keep(journey *j, vv_find find, varve_error *err)
{
    vv_find *room = vv_trail_extend(&j->trail.walker->found, sizeof find);
    if (!room)
        return vv_no_memory(err);
    *room = find;
    vv_beam_offer(&j->best, find.upper < FLT_MAX ? find.upper : FLT_MAX, 0);
    return VARVE_OK;
}

/* The bounds of the hot form hold for all of a node's rows. Those of the compact form are of its
 * first, and the others are equal to that only as far as SQ8 can tell. */
static varve_status sift_visit(journey *j, const vv_visit *visit, varve_error *err)
{
    const vv_walk *walk = j->trail.walk;
    const uint32_t *rows = NULL;
    VV_TRY(vv_graph_rows(j->trail.graph, &visit->rows, &rows, err));
    for (size_t i = 0; i < visit->rows.count; i++) {
        vv_find find = { rows[i], visit->lower, visit->upper };
        if (!matches(j, find.row))
            continue;
        if (i > 0 && j->gait != &vv_hot_gait)
            VV_TRY(walk->score(walk->scorer, rows + i, 1, &find.lower, &find.upper, err));
        VV_TRY(keep(j, find, err));
    }
    return VARVE_OK;
}

static varve_status sift(journey *j, varve_error *err)
{
    const vv_buffer *buffer = &j->trail.walker->visits;
    const vv_visit *visits = buffer->data;
    for (; j->n_sifted < buffer->bytes / sizeof *visits; j->n_sifted++)
        if (visits[j->n_sifted].lower <= j->best.limit)
            VV_TRY(sift_visit(j, &visits[j->n_sifted], err));
    return VARVE_OK;
}

static varve_status sift_loose(journey *j, varve_error *err)
{
    const size_t n = j->trail.graph->header.n_loose;
    const uint32_t *rows = NULL;
    if (n > 0)
        VV_TRY(vv_graph_listed(j->trail.graph, 0, n, &rows, err));
    for (size_t i = 0; i < n; i++)
        if (matches(j, rows[i]))
            VV_TRY(keep(j, (vv_find){ rows[i], -INFINITY, INFINITY }, err));
    return VARVE_OK;
}

/* Keeps the finds that their bounds do not rule out. Marking them catches a file that names a row
 * twice. */
static void publish(const journey *j)
{
    const vv_graph_header *header = &j->trail.graph->header;
    vv_walker *walker = j->trail.walker;
    uint64_t *marks = j->trail.marked + vv_bitmap_words(header->n_nodes);
    vv_find *finds = walker->found.data;
    size_t n = 0;
    for (size_t i = 0; i < walker->found.bytes / sizeof *finds; i++) {
        if (finds[i].lower > j->best.limit || vv_bit(marks, finds[i].row - header->begin))
            continue;
        vv_bit_set(marks, finds[i].row - header->begin);
        finds[n++] = finds[i];
    }
    for (size_t i = 0; i < n; i++)
        vv_bit_clear(marks, finds[i].row - header->begin);
    walker->finds = finds;
    walker->n_finds = n >= j->trail.walk->k ? n : 0;
}

/* ---- Rounds ------------------------------------------------------------------------------- */

/* The rank of the k-th match among all nodes: counted, or while there are too few, forecast. */
static double rank_of_kth(const journey *j)
{
    const vv_buffer *buffer = &j->trail.walker->visits;
    const vv_visit *visits = buffer->data;
    const size_t n = buffer->bytes / sizeof *visits, k = j->trail.walk->k;
    if (j->best.n < k)
        return (double)n * (double)k / ((double)j->best.n + 1);
    size_t rank = 0;
    for (size_t i = 0; i < n; i++)
        rank += visits[i].upper <= j->best.limit;
    return (double)rank;
}

static varve_status widen(journey *j, double width, varve_error *err)
{
    vv_trail *t = &j->trail;
    t->walker->width = t->beam.width = (size_t)ceil(width);
    VV_TRY(vv_buffer_reserve(&t->walker->leads, (t->beam.width + 1) * sizeof(vv_beam_lead), err));
    const float from = t->beam.limit;
    t->beam.leads = t->walker->leads.data;
    t->beam.limit = INFINITY;
    j->gait->recall(t, from);
    return VARVE_OK;
}

/* A beam that is not full has run out of edges. Every node can be reached from node 0. */
static varve_status run_round(journey *j, varve_error *err)
{
    VV_TRY(j->gait->run(&j->trail, err));
    if (j->trail.beam.n < j->trail.beam.width) {
        VV_TRY(enter(j, 0, err));
        VV_TRY(j->gait->run(&j->trail, err));
    }
    return sift(j, err);
}

/* No beam can hold more leads than the graph has nodes. Infinite if the curve has no answer. */
static double width_for_rank(const journey *j, double rank)
{
    const double width = round(vv_width_at(&j->trail.walk->widths, rank));
    return isinf(width) ? width : fmin(width, (double)j->trail.graph->header.n_nodes + 1);
}

static varve_status travel(journey *j, varve_error *err)
{
    const vv_walk *walk = j->trail.walk;
    const vv_beam *beam = &j->trail.beam;
    double width = width_for_rank(j, (double)walk->k);
    if (width > walk->most_width)
        return VARVE_OK;
    VV_TRY(widen(j, width, err));
    VV_TRY(set_out(j, err));
    VV_TRY(run_round(j, err));
    while (walk->matches && beam->n == beam->width) {
        width = width_for_rank(j, rank_of_kth(j));
        if (j->best.n == walk->k && width * NEARLY <= (double)beam->width)
            break;
        width = fmax(width, (double)beam->width / NEARLY);
        if (width > walk->most_width)
            return VARVE_OK;
        VV_TRY(widen(j, fmin(width, (double)beam->width * MOST_GROWTH), err));
        VV_TRY(run_round(j, err));
    }
    VV_TRY(sift_loose(j, err));
    publish(j);
    return VARVE_OK;
}

static varve_status pack_for(journey *j, varve_error *err)
{
    vv_trail *t = &j->trail;
    vv_walker *walker = t->walker;
    const vv_graph_header *header = &t->graph->header;
    const size_t mark_bytes = sizeof(uint64_t) * (vv_bitmap_words(header->n_nodes) +
                                                  vv_bitmap_words(header->end - header->begin));
    if (walker->marks.bytes < mark_bytes)
        VV_TRY(vv_buffer_append(&walker->marks, NULL, mark_bytes - walker->marks.bytes, err));
    t->marked = walker->marks.data;

    const size_t k = t->walk->k, n_blocks = vv_div_up(t->graph->layers.degree, VV_BLOCK_EDGES);
    const size_t hop_bytes = n_blocks * (VV_BLOCK_EDGES * sizeof(float) + sizeof(uint32_t));
    VV_TRY(vv_buffer_reserve(&walker->scratch, hop_bytes + (k + 1) * sizeof(vv_beam_lead), err));
    t->hop = (vv_hop){ .n_blocks = n_blocks, .estimates = walker->scratch.data };
    t->hop.near = (uint32_t *)(t->hop.estimates + n_blocks * VV_BLOCK_EDGES);
    j->best = vv_beam_of((vv_beam_lead *)(t->hop.near + n_blocks), k);

    if (t->walk->held_out)
        VV_TRY(node_of(t, *t->walk->held_out, &j->held_out, err));
    if (j->held_out != VV_NO_NODE)
        vv_bit_set(t->marked, j->held_out);
    if (j->gait == &vv_hot_gait)
        vv_coder_prepare(t->graph->coder, t->walk->kernels, t->walk->query, VV_CODE_SIGN, 0,
                         t->walk->code_query);
    return VARVE_OK;
}

varve_status vv_graph_walk(const vv_graph *graph, const vv_walk *walk, vv_walker *walker,
                           varve_error *err)
{
    walker->n_finds = walker->width = walker->n_hops = walker->n_scored = 0;
    walker->visits.bytes = walker->passed.bytes = walker->found.bytes = 0;
    journey j = { .trail = { .graph = graph, .walk = walk, .walker = walker },
                  .gait = graph->node_bytes ? &vv_hot_gait : &vv_compact_gait,
                  .held_out = VV_NO_NODE };
    VV_TRY(pack_for(&j, err));
    const varve_status st = travel(&j, err);
    const vv_visit *visits = walker->visits.data;
    for (size_t i = 0; i < walker->visits.bytes / sizeof *visits; i++)
        vv_bit_clear(j.trail.marked, visits[i].node);
    if (j.held_out != VV_NO_NODE)
        vv_bit_clear(j.trail.marked, j.held_out);
    if (st != VARVE_OK) /* it may have left leads that it never visited */
        walker->marks.bytes = 0;
    return st;
}

void vv_walker_free(vv_walker *walker)
{
    vv_buffer_free(&walker->marks);
    vv_buffer_free(&walker->leads);
    vv_buffer_free(&walker->visits);
    vv_buffer_free(&walker->passed);
    vv_buffer_free(&walker->found);
    vv_buffer_free(&walker->scratch);
}

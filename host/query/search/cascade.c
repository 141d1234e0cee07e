#include "host/query/search/cascade.h"

#include <float.h>
#include <math.h>

#include "base/nth.h"
#include "base/task.h"
#include "kernels/code_layout.h"

/* The threshold is seeded from about this many of a slab's best rows. Among them are most of the
 * hits, so it starts close to its final value. A glance ranks them worse, and takes more. */
static size_t seed_count(size_t k, bool is_glance)
{
    return (is_glance ? 2 : 1) * (2 * k + 4);
}

static size_t minima_count(size_t n_seeds)
{
    return vv_round_up(2 * n_seeds, 16);
}

static vv_slab_form form_of(const vv_part *part, vv_way way)
{
    if (way.scan <= VV_SCAN_SQ4)
        return VV_SLAB_IDS;
    const vv_codes *codes = part->span.codes;
    if (way.scan != VV_SCAN_SIGN || !codes->rows[VV_CODE_SIGN] || part->order)
        return VV_SLAB_BLOCKS;
    return codes->rows[VV_CODE_SIGN_BLOCKS] ? VV_SLAB_MIXED : VV_SLAB_IDS;
}

varve_status vv_cascade_init(vv_cascade *c, const vv_plan *plan, size_t slab_rows,
                             vv_workspace *workspace, varve_error *err)
{
    vv_arena *arena = &workspace->arena;
    const size_t dims = plan->search->column->type.dims;
    vv_slab_form form = VV_SLAB_IDS;
    *c = (vv_cascade){ .workspace = workspace, .code_query = vv_code_query_alloc(arena, dims) };
    for (const vv_part *part = plan->parts; part < plan->parts + plan->n_matching; part++) {
        form = form_of(part, part->way) > form ? form_of(part, part->way) : form;
        if ((part->way.scan == VV_SCAN_PQ && !c->pq_query &&
             !(c->pq_query = vv_pq_query_alloc(arena, dims))) ||
            (part->way.scan == VV_SCAN_TT && !c->tt_query &&
             !(c->tt_query = vv_tt_query_alloc(arena, dims))))
            return vv_no_memory(err);
    }
    slab_rows = vv_min(slab_rows, plan->parts[0].selection.n_rows);
    VV_TRY(vv_slab_alloc(&c->slab, slab_rows, form, arena, err));
    c->scores = vv_arena_alloc(arena, c->slab.capacity, sizeof *c->scores);
    c->positions = vv_arena_alloc(arena, c->slab.capacity + 16, sizeof *c->positions);
    const size_t n_minima = minima_count(seed_count(plan->k, true));
    c->minima = vv_arena_alloc(arena, vv_min(n_minima, c->slab.capacity), sizeof *c->minima);
    if (!c->code_query || !c->scores || !c->positions || !c->minima)
        return vv_no_memory(err);
    return vv_nearest_init(&c->nearest, plan, workspace, err);
}

/* ---- The stage that gives two bounds ------------------------------------------------------ */

static varve_status bound_by_codes(vv_cascade *c, const uint32_t *rows, size_t n, float *lower,
                                   float *upper, varve_error *err)
{
    const vv_kernels *kernels = c->nearest.plan->search->kernels;
    const size_t stream = c->way.bounds == VV_BOUNDS_SQ8 ? VV_CODE_SQ8 : VV_STREAM_OWN;
    vv_codes *codes = c->part->span.codes;
    for (size_t i = 0, m = n; i < n; i += m, m = n - i) {
        VV_TRY(vv_codes_check(codes, stream, rows + i, &m, err));
        if (stream == VV_CODE_SQ8)
            kernels->sq8_bounds(c->code_query, codes->rows[stream], rows + i, m, lower + i,
                                upper + i);
        else
            kernels->f16_bounds(&c->nearest.query, codes->rows[stream], rows + i, m, lower + i,
                                upper + i);
    }
    vv_nearest_tally(&c->nearest, c->part)->bytes += n * codes->row_bytes[stream];
    return VARVE_OK;
}

static varve_status bound_by_f32(vv_cascade *c, const uint32_t *rows, size_t n, float *lower,
                                 float *upper, varve_error *err)
{
    const vv_search *search = c->nearest.plan->search;
    vv_vectors vectors;
    VV_TRY(vv_party_vectors(c->part->vectors, rows, n, c->nearest.scratch, &vectors, err));
    search->kernels->f32_bounds(&c->nearest.query, vectors.rows, vectors.ids, n, lower, upper);
    vv_nearest_tally(&c->nearest, c->part)->bytes += n * vv_type_bytes(search->column->type);
    return VARVE_OK;
}

/* Takes up to VV_FETCH_ROWS rows on. `lower` has their scores if they were scanned, and is scratch.
 */
static varve_status offer(vv_cascade *c, const uint32_t *rows, size_t n, float *lower,
                          varve_error *err)
{
    float upper[VV_FETCH_ROWS];
    uint32_t reordered[VV_FETCH_ROWS];
    if (c->part->order) {
        for (size_t i = 0; i < n; i++)
            reordered[i] = c->part->order->rows[rows[i]];
        rows = reordered;
    }
    if (c->way.bounds == VV_BOUNDS_NONE) {
        for (size_t i = 0; i < n; i++) {
            lower[i] = c->way.scan == VV_SCAN_NONE ? -INFINITY : lower[i];
            upper[i] = isfinite(lower[i]) ? lower[i] : INFINITY;
        }
    } else {
        VV_TRY((c->way.bounds == VV_BOUNDS_F32 ? bound_by_f32 : bound_by_codes)(c, rows, n, lower,
                                                                                upper, err));
        vv_nearest_tally(&c->nearest, c->part)->refined += n;
    }
    return vv_nearest_offer(&c->nearest, c->part, rows, lower, upper, n, c->way.estimates, err);
}

static varve_status offer_slab(vv_cascade *c, varve_error *err)
{
    float lower[VV_FETCH_ROWS];
    for (size_t i = 0; i < c->slab.n_ids; i += VV_FETCH_ROWS)
        VV_TRY(offer(c, c->slab.ids + i, vv_min(VV_FETCH_ROWS, c->slab.n_ids - i), lower, err));
    return VARVE_OK;
}

/* ---- The stage that gives a lower bound --------------------------------------------------- */

static varve_status scan_blocks(vv_cascade *c, varve_error *err)
{
    const vv_kernels *kernels = c->nearest.plan->search->kernels;
    const size_t stream = c->way.scan == VV_SCAN_SIGN ? VV_CODE_SIGN_BLOCKS : VV_STREAM_OWN;
    vv_codes *codes = c->part->span.codes;
    const vv_order *order = c->part->order;
    const uint8_t *blocks = order ? order->blocks : codes->rows[stream];
    const size_t n = c->slab.n_blocks;
    for (size_t i = 0, m = n; i < n; i += m, m = n - i) {
        const vv_block_ref *refs = c->slab.blocks + i;
        float *scores = c->scores + i * VV_BLOCK_ROWS;
        if (!order)
            VV_TRY(vv_codes_check_blocks(codes, stream, refs, &m, err));
        if (c->is_glancing)
            kernels->sign_glance(c->code_query, blocks, refs, m, scores);
        else if (c->way.scan == VV_SCAN_SIGN)
            kernels->sign_scan_blocks(c->code_query, blocks, refs, m, scores);
        else if (c->way.scan == VV_SCAN_PQ)
            kernels->pq_scan_blocks(c->pq_query, blocks, refs, m, scores);
        else
            kernels->tt_scan_blocks(c->tt_query, blocks, refs, m, scores);
    }
    const size_t block_bytes =
        c->is_glancing ? c->code_query->glance.n_lines * VV_LINE_BYTES + sizeof(vv_block_factors)
                       : VV_BLOCK_ROWS * codes->row_bytes[stream];
    vv_nearest_tally(&c->nearest, c->part)->bytes += n * block_bytes;
    return VARVE_OK;
}

static varve_status scan_rows(vv_cascade *c, varve_error *err)
{
    const vv_kernels *kernels = c->nearest.plan->search->kernels;
    const size_t stream = c->way.scan == VV_SCAN_SQ4 ? VV_CODE_SQ4 : VV_CODE_SIGN;
    vv_scan_fn *scan = stream == VV_CODE_SQ4 ? kernels->sq4_scan : kernels->sign_scan;
    vv_codes *codes = c->part->span.codes;
    float *scores = c->scores + c->slab.n_blocks * VV_BLOCK_ROWS;
    const size_t n = c->slab.n_ids;
    for (size_t i = 0, m = n; i < n; i += m, m = n - i) {
        VV_TRY(vv_codes_check(codes, stream, c->slab.ids + i, &m, err));
        scan(c->code_query, codes->rows[stream], c->slab.ids + i, m, scores + i);
    }
    vv_nearest_tally(&c->nearest, c->part)->bytes += n * codes->row_bytes[stream];
    return VARVE_OK;
}

/* A score that at least seed_count rows are at or below, and not many more: the minima of disjoint
 * groups belong to distinct rows. Infinity if the slab is too small to need seeds. */
static float seed_limit(vv_cascade *c)
{
    const vv_plan *plan = c->nearest.plan;
    const size_t n = vv_slab_positions(&c->slab);
    const size_t n_seeds = seed_count(plan->k, c->is_glancing), n_minima = minima_count(n_seeds);
    if (n_minima > n)
        return INFINITY;
    plan->search->kernels->fold_min(c->scores, n, c->minima, n_minima);
    return vv_nth_least(c->minima, n_minima, n_seeds - 1);
}

/* Lists the positions that score at most `limit`, and gives how many. */
static size_t pick(vv_cascade *c, float limit)
{
    return c->nearest.plan->search->kernels->pick(c->scores, vv_slab_positions(&c->slab), NAN,
                                                  limit, c->positions);
}

/* Passes on those of the `n` picked rows that still beat the threshold in their turn. */
static varve_status refine(vv_cascade *c, size_t n, varve_error *err)
{
    uint32_t rows[VV_FETCH_ROWS] = { 0 };
    float scores[VV_FETCH_ROWS] = { 0 };
    for (size_t i = 0; i < n;) {
        size_t m = 0;
        for (; i < n && m < VV_FETCH_ROWS; i++) {
            rows[m] = vv_slab_row(&c->slab, c->positions[i]);
            scores[m] = c->scores[c->positions[i]];
            m += scores[m] <= c->nearest.threshold;
        }
        VV_TRY(offer(c, rows, m, scores, err));
    }
    return VARVE_OK;
}

/* Takes the picked rows out of the slab, so that none is offered twice. */
static void strike(vv_cascade *c, size_t n)
{
    for (const uint32_t *at = c->positions; at < c->positions + n; at++) {
        c->scores[*at] = INFINITY;
        if (*at / VV_BLOCK_ROWS < c->slab.n_blocks)
            c->slab.blocks[*at / VV_BLOCK_ROWS].lanes &= ~(1U << *at % VV_BLOCK_ROWS);
    }
}

/* Whether a glance has left so many rows that reading all of each code is the cheaper way on. */
static bool is_swamped(const vv_cascade *c, size_t n_left)
{
    return c->is_glancing && n_left * VV_SIGN_ROWS_A_REFINEMENT > c->slab.n_rows;
}

varve_status vv_cascade_sift(vv_cascade *c, varve_error *err)
{
    const float limit = seed_limit(c);
    if (limit < c->nearest.threshold) {
        const size_t n_seeds = pick(c, limit);
        VV_TRY(refine(c, n_seeds, err));
        strike(c, n_seeds);
    }
    const size_t n = pick(c, c->nearest.threshold);
    if (!is_swamped(c, n))
        return refine(c, n, err);
    c->is_glancing = false;
    c->has_been_swamped = true;
    VV_TRY(scan_blocks(c, err));
    return refine(c, pick(c, c->nearest.threshold), err);
}

static varve_status sift_slab(vv_cascade *c, varve_error *err)
{
    VV_TRY(scan_blocks(c, err));
    VV_TRY(scan_rows(c, err));
    return vv_cascade_sift(c, err);
}

/* ---- Parts -------------------------------------------------------------------------------- */

/* The chunks of a batch share a coder and often a codebook, so the query is readied once for them.
 */
static void ready_query(vv_cascade *c)
{
    const vv_kernels *kernels = c->nearest.plan->search->kernels;
    const vv_query *query = &c->nearest.query;
    const vv_scheme *scheme = &c->part->span.codes->scheme;
    const vv_scan scan = c->way.scan;
    const float margin = scan >= VV_SCAN_PQ && c->way.estimates ? 0 : c->nearest.plan->margin;
    const void *subject = scan == VV_SCAN_TT   ? (const void *)scheme
                          : scan == VV_SCAN_PQ ? (const void *)scheme->pq
                                               : scheme->coder;
    if ((scan == VV_SCAN_NONE && c->way.bounds == VV_BOUNDS_F16) ||
        (c->ready.subject == subject && c->ready.scan == scan && c->ready.margin == margin))
        return;
    c->ready = (struct vv_readiness){ subject, scan, margin, 0 };

    const vv_code_kind first = scan == VV_SCAN_SIGN  ? VV_CODE_SIGN
                               : scan == VV_SCAN_SQ4 ? VV_CODE_SQ4
                                                     : VV_CODE_SQ8;
    if (scan == VV_SCAN_TT)
        vv_tt_prepare(&scheme->tt, query, margin, c->tt_query);
    else if (scan == VV_SCAN_PQ)
        vv_pq_prepare(scheme->pq, kernels, query, margin, c->pq_query);
    else
        vv_coder_prepare(scheme->coder, kernels, query, first, margin, c->code_query);
}

static bool ready_glance(vv_cascade *c)
{
    const size_t n_lines = c->part->glance_lines;
    if (c->way.scan != VV_SCAN_SIGN || n_lines == 0 || c->has_been_swamped)
        return false;
    if (c->ready.glance_lines != n_lines)
        c->ready.glance_lines =
            vv_code_query_glance(c->code_query, n_lines, c->ready.margin) ? n_lines : 0;
    return c->ready.glance_lines != 0;
}

/* Takes a device's leads on, best first, for as long as they beat the threshold. */
static varve_status follow_leads(vv_cascade *c, const vv_leads *leads, varve_error *err)
{
    const vv_lead *lead = leads->items + c->lead_index * leads->n, *end = lead + leads->n;
    c->way = (vv_way){ .bounds = leads->way.bounds };
    if (c->way.bounds == VV_BOUNDS_SQ8)
        ready_query(c);
    c->way = leads->way;
    vv_nearest_tally(&c->nearest, c->part)->scanned += c->part->selection.n_rows;
    VV_TRY(vv_task_poll(c->nearest.plan->search->task, err));

    const size_t step = vv_min(seed_count(c->nearest.plan->k, false), VV_FETCH_ROWS);
    for (size_t n = step; n == step;) {
        uint32_t rows[VV_FETCH_ROWS];
        float scores[VV_FETCH_ROWS];
        for (n = 0; n < step && lead < end && vv_lead_score(*lead) <= c->nearest.threshold; n++) {
            scores[n] = vv_lead_score(*lead);
            rows[n] = vv_lead_row(*lead++);
        }
        VV_TRY(offer(c, rows, n, scores, err));
    }
    return VARVE_OK;
}

void vv_cascade_enter(vv_cascade *c, const vv_part *part)
{
    c->part = part;
    c->way = part->way;
    if (vv_way_uses_codes(c->way) && !vv_query_is_codable(&c->nearest.query))
        c->way = (vv_way){ VV_SCAN_NONE, VV_BOUNDS_F32, false };
    if (vv_way_uses_codes(c->way))
        ready_query(c);
    c->is_glancing = ready_glance(c);
}

varve_status vv_cascade_part(vv_cascade *c, const vv_part *part, size_t share, size_t n_shares,
                             varve_error *err)
{
    const vv_search *search = c->nearest.plan->search;
    c->part = part;
    if (c->leads && !part->route && c->leads[part - c->nearest.plan->parts].items)
        return follow_leads(c, &c->leads[part - c->nearest.plan->parts], err);
    vv_cascade_enter(c, part);

    vv_slab_cursor cursor =
        vv_slab_start(&part->selection, search->kernels, form_of(part, c->way), share, n_shares);
    while (vv_slab_next(&cursor, &c->slab)) {
        VV_TRY(vv_task_poll(search->task, err));
        vv_nearest_tally(&c->nearest, part)->scanned += c->slab.n_rows;
        VV_TRY(c->way.scan == VV_SCAN_NONE ? offer_slab(c, err) : sift_slab(c, err));
    }
    return VARVE_OK;
}

varve_status vv_cascade_bound(vv_cascade *c, const vv_part *part, const uint32_t *rows, size_t n,
                              float *lower, float *upper, varve_error *err)
{
    c->part = part;
    c->way = (vv_way){ VV_SCAN_NONE, vv_part_bounds(part), false };
    vv_nearest_tally(&c->nearest, part)->refined += n;
    if (c->way.bounds == VV_BOUNDS_F32)
        return bound_by_f32(c, rows, n, lower, upper, err);
    ready_query(c);
    return bound_by_codes(c, rows, n, lower, upper, err);
}

void vv_cascade_start(vv_cascade *c, const vv_query *query)
{
    vv_nearest_start(&c->nearest, query);
    c->ready.subject = NULL;
    c->has_been_swamped = false;
}

/* Each part costs a query's preparation, so a small one goes whole to one share. */
enum { SHARED_PART_ROWS = 2048 };

varve_status vv_cascade_finish(vv_cascade *c, size_t share, size_t n_shares, varve_error *err)
{
    const vv_plan *plan = c->nearest.plan;
    for (size_t i = 0; i < plan->n_matching; i++) {
        const vv_part *part = &plan->parts[i];
        if (part->route)
            continue;
        if (part->selection.n_rows >= SHARED_PART_ROWS)
            VV_TRY(vv_cascade_part(c, part, share, n_shares, err));
        else if (i % n_shares == share)
            VV_TRY(vv_cascade_part(c, part, 0, 1, err));
    }
    return vv_nearest_settle(&c->nearest, err);
}

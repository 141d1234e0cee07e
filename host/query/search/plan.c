#include "host/query/search/plan.h"

#include <math.h>
#include <stdlib.h>

#include "codecs/coder.h"
#include "host/query/search/reorder.h"
#include "kernels/code_layout.h"

/* Readying a query for a batch's codes costs as much as reading this many originals. */
enum { PREPARATION_WORTH_ROWS = 12 };

/* A walk that gives up is followed by a scan without the second order. On `month`, a quarter do. */
#define HAND_OVER_NS_PER_ROW 2.0

/* A first stage passes on about this many rows in any case, so it saves nothing on fewer. From
 * `gpu-bench search`. */
static size_t rows_refined_anyway(size_t k)
{
    return 64 + 4 * k;
}

/* A row is missed if its estimate errs by more than the margin plus its lead over the k-th best.
 * Allowing no lead at all, the target is met whatever the data: this is the normal quantile, by
 * Abramowitz and Stegun's formula 26.2.23. */
static float margin_for(double recall)
{
    if (recall <= 0.5)
        return 0;
    const double t = sqrt(-2 * log(1 - recall));
    return (float)(t - (2.515517 + t * (0.802853 + t * 0.010328)) /
                           (1 + t * (1.432788 + t * (0.189269 + t * 0.001308))));
}

/* ---- Ways --------------------------------------------------------------------------------- */

/* The bytes that a scan of blocks reads: a block for each, at most, of rows that lie thinly. */
static size_t block_scan_bytes(const vv_part *part, size_t stream)
{
    size_t blocks = 0;
    for (size_t i = 0; i < part->selection.n_ranges; i++)
        blocks +=
            vv_codes_row_count(part->selection.ranges[i].begin, part->selection.ranges[i].end) /
            VV_BLOCK_ROWS;
    return vv_min(blocks, part->selection.n_rows) * VV_BLOCK_ROWS *
           part->span.codes->row_bytes[stream];
}

/* For codes that give bounds: the hot tier's, SQ8 and f16. */
static vv_way way_by_bounds(const vv_plan *plan, const vv_part *part, bool few, bool estimates)
{
    const vv_codes *codes = part->span.codes;
    const bool is_f16 = codes->scheme.codec == VV_CODEC_F16;
    const size_t bytes =
        part->selection.n_rows * codes->row_bytes[is_f16 ? VV_STREAM_OWN : VV_CODE_SQ8];
    vv_way way = { VV_SCAN_NONE, is_f16 ? VV_BOUNDS_F16 : VV_BOUNDS_SQ8, estimates };
    if (few)
        return way;
    if (vv_search_is_rigorous(plan->search))
        way.scan = codes->rows[VV_CODE_SQ4] ? VV_SCAN_SQ4 : VV_SCAN_NONE;
    else if (codes->rows[VV_CODE_SIGN] || (codes->rows[VV_CODE_SIGN_BLOCKS] &&
                                           2 * block_scan_bytes(part, VV_CODE_SIGN_BLOCKS) < bytes))
        way.scan = VV_SCAN_SIGN;
    return way;
}

static vv_way choose_way(const vv_plan *plan, const vv_part *part)
{
    const vv_search *search = plan->search;
    const vv_codes *codes = part->span.codes;
    const size_t n_rows = part->selection.n_rows;
    const bool limited = isfinite(search->within);
    const bool estimates = search->mode == VARVE_FAST || part->span.lossy;
    const bool few = n_rows <= rows_refined_anyway(limited ? 0 : plan->k);
    const vv_way by_originals = { VV_SCAN_NONE, VV_BOUNDS_F32, false };
    if (!estimates && !limited && plan->k >= plan->n_rows / 2)
        return (vv_way){ VV_SCAN_NONE, VV_BOUNDS_NONE, false };
    if (!codes || (codes->damaged && !part->span.lossy) ||
        (!estimates && n_rows <= PREPARATION_WORTH_ROWS))
        return by_originals;
    if (codes->scheme.codec <= VV_CODEC_F16)
        return way_by_bounds(plan, part, few, estimates);

    const vv_scan scan = vv_codec_is_pq(codes->scheme.codec) ? VV_SCAN_PQ : VV_SCAN_TT;
    if (estimates)
        return (vv_way){ scan, VV_BOUNDS_NONE, true };
    return few || vv_search_is_rigorous(search) ? by_originals
                                                : (vv_way){ scan, VV_BOUNDS_F32, false };
}

/* A glance saves time on every row, and passes on more rows for each hit. So the share of a code
 * that it reads falls as the rows and dimensions to a hit grow, and rises with the margin. The cube
 * root and the scale are fitted to `dict` and `fashion`, where times are flat over a factor of two
 * in it. */
#define GLANCE_SCALE 20000.0
#define LEAST_GLANCE_SHARE 0.25
#define MOST_GLANCE_SHARE 0.75
#define LEAST_GLANCE_DIMS 160.0

static size_t glance_lines(const vv_plan *plan, const vv_part *part)
{
    const double padded = (double)vv_padded_dims(part->vectors->column->type.dims);
    const double margin = plan->margin > 1 ? plan->margin : 1;
    const double cube =
        GLANCE_SCALE * margin * margin * (double)plan->k / ((double)plan->n_rows * padded);
    if (part->way.scan != VV_SCAN_SIGN || cube >= 1)
        return 0;
    const double dims = fmax(fmax(cbrt(cube), LEAST_GLANCE_SHARE) * padded, LEAST_GLANCE_DIMS);
    return dims <= MOST_GLANCE_SHARE * padded ? (size_t)dims / VV_LINE_DIMS : 0;
}

static size_t scanned_row_bytes(const vv_part *part)
{
    const size_t dims = part->vectors->column->type.dims;
    if (part->way.scan == VV_SCAN_SIGN)
        return vv_code_row_bytes(VV_CODE_SIGN, dims);
    if (part->way.scan != VV_SCAN_NONE)
        return part->span.codes
            ->row_bytes[part->way.scan == VV_SCAN_SQ4 ? VV_CODE_SQ4 : VV_STREAM_OWN];
    return dims * (part->way.bounds == VV_BOUNDS_SQ8   ? 1
                   : part->way.bounds == VV_BOUNDS_F16 ? 2
                                                       : 4);
}

/* ---- Parts -------------------------------------------------------------------------------- */

static int by_matches(const void *a, const void *b)
{
    const vv_part *x = a;
    const vv_part *y = b;
    if (x->selection.n_rows != y->selection.n_rows)
        return x->selection.n_rows > y->selection.n_rows ? -1 : 1;
    return (x->batch != y->batch ? x->batch < y->batch : x->span.begin < y->span.begin) ? -1 : 1;
}

static varve_status add_part(vv_plan *plan, vv_part part, vv_arena *arena, varve_error *err)
{
    const vv_search *search = plan->search;
    vv_part *added = &plan->parts[plan->n_parts++];
    *added = part;
    if (part.span.end - part.span.begin < part.vectors->n_rows)
        VV_TRY(vv_selection_clip(&part.selection, (vv_range){ part.span.begin, part.span.end },
                                 search->kernels, arena, &added->selection, err));
    if (part.span.lossy && added->selection.n_rows > 0 && search->mode == VARVE_EXACT)
        return vv_fail(err, VARVE_INVALID,
                       "an exact search needs the originals, and those of some matching rows "
                       "were dropped in the %s tier; search in balanced or fast mode",
                       vv_tier_name(part.span.tier));
    plan->n_rows += added->selection.n_rows;
    plan->n_matching += added->selection.n_rows > 0;
    if (part.route && part.route->n_parts++ == 0) {
        part.route->next = plan->routes;
        plan->routes = part.route;
    }
    return VARVE_OK;
}

/* A filter with a second order may follow the content, and a walk that then hands over leaves a
 * scan of scattered rows. So it must save its mask several times over: `bench/run sweep`. */
enum { REORDERING_RISK = 3 };

/* For a part that stands for its whole batch. A second order gives the count of matches for next to
 * nothing, but a walk needs their rows, and must save the time that it takes to find those too. */
static varve_status select_rows(const vv_search *search, vv_part *part, vv_arena *arena,
                                vv_routing *routing, varve_error *err)
{
    const vv_batch *batch = &search->snapshot->batches[part->batch];
    if (!vv_search_is_rigorous(search) && search->way < VARVE_WAY_GRAPH &&
        search->device < VARVE_DEVICE_CUDA) {
        VV_TRY(vv_part_select(search, part, arena, err));
        VV_TRY(vv_routes_choose(search, batch, &part->selection, arena, routing, err));
        if (!part->order)
            return VARVE_OK;
        const double risk_ns = part->selection.n_rows * HAND_OVER_NS_PER_ROW;
        const double saved_ns = (routing->whole_saves_ns - risk_ns) * (double)search->n_queries;
        *routing = (vv_routing){ 0 };
        if (saved_ns * VV_MASK_ROWS_PER_NS <= REORDERING_RISK * (double)batch->n_rows)
            return VARVE_OK;
        part->order = NULL;
    }
    VV_TRY(vv_select(search->condition, batch, search->kernels, arena, &part->selection, err));
    return vv_routes_choose(search, batch, &part->selection, arena, routing, err);
}

static varve_status add_parts(vv_plan *plan, uint32_t index, vv_arena *arena, varve_error *err)
{
    const vv_search *search = plan->search;
    const vv_batch *batch = &search->snapshot->batches[index];
    vv_part part = { .batch = index,
                     .vectors = vv_batch_party(batch, search->snapshot->schema, search->column) };
    vv_routing routing;
    VV_TRY(select_rows(search, &part, arena, &routing, err));
    do {
        vv_range rows = { .begin = part.span.end };
        part.span = vv_party_span_at(part.vectors, rows.begin);
        rows.end = part.span.end;
        part.route = vv_routing_cut(&routing, &rows);
        part.span.begin = rows.begin;
        part.span.end = rows.end;
        part.note = part.route ? NULL : routing.note;
        VV_TRY(add_part(plan, part, arena, err));
    } while (part.span.end < batch->n_rows);
    return VARVE_OK;
}

/* Once the parts have their places. */
static varve_status list_route_parts(const vv_plan *plan, vv_route *route, vv_arena *arena,
                                     varve_error *err)
{
    route->parts = vv_arena_alloc(arena, route->n_parts, sizeof(const vv_part *));
    if (!route->parts)
        return vv_no_memory(err);
    size_t n = 0;
    for (const vv_part *part = plan->parts; part < plan->parts + plan->n_parts; part++) {
        if (part->route != route)
            continue;
        size_t at = n++;
        for (; at > 0 && route->parts[at - 1]->span.begin > part->span.begin; at--)
            route->parts[at] = route->parts[at - 1];
        route->parts[at] = part;
    }
    return VARVE_OK;
}

varve_status vv_plan_make(const vv_search *search, vv_arena *arena, vv_plan *out, varve_error *err)
{
    const vv_snapshot *snapshot = search->snapshot;
    size_t most_parts = 0;
    for (size_t i = 0; i < snapshot->n_batches; i++) {
        const vv_batch *batch = &snapshot->batches[i];
        most_parts += vv_party_span_count(vv_batch_party(batch, snapshot->schema, search->column)) +
                      (batch->archive ? 2 * batch->archive->n_graphs : 0);
    }
    *out = (vv_plan){
        .search = search,
        .parts = vv_arena_alloc(arena, most_parts, sizeof(vv_part)),
        .margin = vv_search_is_rigorous(search) ? 0 : margin_for(search->recall),
    };
    if (!out->parts)
        return vv_no_memory(err);
    for (uint32_t i = 0; i < snapshot->n_batches; i++)
        VV_TRY(add_parts(out, i, arena, err));
    out->k = vv_min(search->k, out->n_rows);
    if (out->n_parts > 1)
        qsort(out->parts, out->n_parts, sizeof *out->parts, by_matches);
    for (vv_route *route = out->routes; route; route = route->next)
        VV_TRY(list_route_parts(out, route, arena, err));

    for (vv_part *part = out->parts; part < out->parts + out->n_matching; part++) {
        part->way = choose_way(out, part);
        part->glance_lines = glance_lines(out, part);
        part->scan_bytes = part->selection.n_rows * scanned_row_bytes(part);
        out->scan_bytes += part->route ? 0 : part->scan_bytes;
        if (part->span.lossy)
            part->note = "its originals were dropped";
        else if (part->span.codes && part->span.codes->damaged)
            part->note = "its codes are damaged; `varve check --repair` rebuilds them";
    }
    return VARVE_OK;
}

bool vv_plan_is_spoilt(const vv_plan *plan)
{
    for (const vv_part *part = plan->parts; part < plan->parts + plan->n_matching; part++)
        if (vv_way_uses_codes(part->way) && !part->span.lossy && part->span.codes->damaged)
            return true;
    return false;
}

void vv_plan_note_use(const vv_plan *plan)
{
    const vv_search *search = plan->search;
    for (const vv_part *part = plan->parts; part < plan->parts + plan->n_matching; part++) {
        vv_archive *archive = search->snapshot->batches[part->batch].archive;
        const vv_selection *selection = &part->selection;
        if (part->order)
            vv_part_note_drawn_use(search, part);
        if (!archive || part->order)
            continue;
        const vv_batch_entry *entry = &archive->entry;
        const uint32_t end = selection->ranges[selection->n_ranges - 1].end;
        for (size_t i = vv_chunk_at(entry, selection->ranges[0].begin);
             vv_chunk_begin(entry, i) < end; i++)
            if (vv_selection_meets(selection,
                                   (vv_range){ vv_chunk_begin(entry, i), entry->chunks[i].end }))
                vv_usage_touch(&archive->usage, i, search->now_s, search->n_queries);
    }
}

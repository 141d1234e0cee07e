#include "host/query/search/cascade.h"

#include <float.h>
#include <math.h>

#include "base/task.h"

/* The threshold is seeded from about this many of a slab's best rows. Among them are most of the
 * hits, so it starts close to its final value. */
static size_t seed_count(size_t k)
{
    return 2 * k + 4;
}

static size_t minima_count(size_t k)
{
    return vv_round_up(2 * seed_count(k), 16);
}

varve_status vv_cascade_init(vv_cascade *c, const vv_plan *plan, vv_workspace *workspace,
                             varve_error *err)
{
    vv_arena *arena = &workspace->arena;
    VV_TRY(vv_slab_alloc(&c->slab, plan->batches[0].selection.n_rows, arena, err));
    c->code_query = vv_code_query_alloc(arena, plan->search->column->type.dims);
    c->scores = vv_arena_alloc(arena, c->slab.capacity, sizeof *c->scores);
    c->positions = vv_arena_alloc(arena, c->slab.capacity + 16, sizeof *c->positions);
    c->minima =
        vv_arena_alloc(arena, vv_min(minima_count(plan->k), c->slab.capacity), sizeof(float));
    if (!c->code_query || !c->scores || !c->positions || !c->minima)
        return vv_no_memory(err);
    return vv_nearest_init(&c->nearest, plan, workspace, err);
}

/* ---- The stages that give two bounds ------------------------------------------------------ */

static varve_status offer_sq8(vv_cascade *c, const vv_batch_plan *batch, const uint32_t *rows,
                              size_t n, varve_error *err)
{
    const vv_search *search = c->nearest.plan->search;
    vv_codes *codes = batch->vectors->codes;
    float lower[VV_FETCH_ROWS];
    float upper[VV_FETCH_ROWS];
    VV_TRY(vv_codes_check(codes, VV_CODE_SQ8, rows, n, err));
    search->kernels->sq8_bounds(c->code_query, codes->rows[VV_CODE_SQ8], rows, n, lower, upper);
    c->nearest.tallies[batch->batch].refined += n;
    c->nearest.tallies[batch->batch].bytes += n * codes->row_bytes[VV_CODE_SQ8];
    return vv_nearest_offer(&c->nearest, batch->batch, rows, lower, upper, n,
                            search->mode == VARVE_FAST, err);
}

static varve_status offer_f32(vv_cascade *c, const vv_batch_plan *batch, const uint32_t *rows,
                              size_t n, varve_error *err)
{
    const vv_search *search = c->nearest.plan->search;
    float lower[VV_FETCH_ROWS];
    float upper[VV_FETCH_ROWS];
    vv_vectors vectors;
    VV_TRY(vv_party_vectors(batch->vectors, rows, n, c->nearest.scratch, &vectors, err));
    search->kernels->f32_bounds(&c->nearest.query, vectors.rows, vectors.ids, n, lower, upper);
    c->nearest.tallies[batch->batch].bytes += n * vv_type_bytes(search->column->type);
    return vv_nearest_offer(&c->nearest, batch->batch, rows, lower, upper, n, false, err);
}

static varve_status offer_unbounded(vv_cascade *c, const vv_batch_plan *batch, const uint32_t *rows,
                                    size_t n, varve_error *err)
{
    float lower[VV_FETCH_ROWS];
    float upper[VV_FETCH_ROWS];
    for (size_t i = 0; i < n; i++) {
        lower[i] = -INFINITY;
        upper[i] = INFINITY;
    }
    return vv_nearest_offer(&c->nearest, batch->batch, rows, lower, upper, n, false, err);
}

static varve_status offer_slab(vv_cascade *c, const vv_batch_plan *batch, vv_way way,
                               varve_error *err)
{
    for (size_t i = 0; i < c->slab.n_ids; i += VV_FETCH_ROWS) {
        const uint32_t *rows = c->slab.ids + i;
        const size_t n = vv_min(VV_FETCH_ROWS, c->slab.n_ids - i);
        VV_TRY(way == VV_WAY_SQ8   ? offer_sq8(c, batch, rows, n, err)
               : way == VV_WAY_F32 ? offer_f32(c, batch, rows, n, err)
                                   : offer_unbounded(c, batch, rows, n, err));
    }
    return VARVE_OK;
}

/* ---- The stages that give a lower bound --------------------------------------------------- */

static varve_status scan_slab(vv_cascade *c, const vv_batch_plan *batch, varve_error *err)
{
    const vv_kernels *kernels = c->nearest.plan->search->kernels;
    const vv_slab *slab = &c->slab;
    const vv_code_kind kind = batch->way == VV_WAY_SQ4 ? VV_CODE_SQ4 : VV_CODE_SIGN;
    vv_codes *codes = batch->vectors->codes;
    const size_t n_lanes = slab->n_blocks * VV_BLOCK_ROWS;
    c->nearest.tallies[batch->batch].bytes +=
        n_lanes * codes->row_bytes[VV_CODE_SIGN_BLOCKS] + slab->n_ids * codes->row_bytes[kind];

    if (slab->n_blocks > 0) {
        VV_TRY(vv_codes_check_blocks(codes, slab->blocks, slab->n_blocks, err));
        kernels->sign_scan_blocks(c->code_query, codes->rows[VV_CODE_SIGN_BLOCKS], slab->blocks,
                                  slab->n_blocks, c->scores);
    }
    if (slab->n_ids > 0) {
        vv_scan_fn *scan = kind == VV_CODE_SQ4 ? kernels->sq4_scan : kernels->sign_scan;
        VV_TRY(vv_codes_check(codes, kind, slab->ids, slab->n_ids, err));
        scan(c->code_query, codes->rows[kind], slab->ids, slab->n_ids, c->scores + n_lanes);
    }
    return VARVE_OK;
}

/* Quickselect, partitioning without a branch. Reorders the values. */
static float nth_least(float *values, size_t n, size_t nth)
{
    while (n > 1) {
        const float pivot = values[n / 2];
        size_t below = 0;
        size_t equal = 0;
        for (size_t i = 0; i < n; i++) {
            const float value = values[i];
            values[i] = values[below];
            values[below] = value;
            below += value < pivot;
            equal += value == pivot;
        }
        if (nth < below) {
            n = below;
        } else if (nth < below + equal) {
            return pivot;
        } else {
            size_t above = 0;
            for (size_t i = below; i < n; i++) {
                values[above] = values[i];
                above += values[i] > pivot;
            }
            nth -= below + equal;
            n = above;
        }
    }
    return values[0];
}

/* A score that at least seed_count rows are at or below, and not many more: the minima of disjoint
 * groups belong to distinct rows. Infinity if the slab is too small to need seeds. */
static float seed_limit(vv_cascade *c)
{
    const vv_plan *plan = c->nearest.plan;
    const size_t n = vv_slab_positions(&c->slab);
    const size_t n_minima = minima_count(plan->k);
    if (n_minima > n)
        return INFINITY;
    plan->search->kernels->fold_min(c->scores, n, c->minima, n_minima);
    return nth_least(c->minima, n_minima, seed_count(plan->k) - 1);
}

/* Passes on the rows that score in (above, at_most] and still beat the threshold in their turn. */
static varve_status refine(vv_cascade *c, const vv_batch_plan *batch, float above, float at_most,
                           varve_error *err)
{
    const size_t n = c->nearest.plan->search->kernels->pick(c->scores, vv_slab_positions(&c->slab),
                                                            above, at_most, c->positions);
    for (size_t i = 0; i < n;) {
        uint32_t rows[VV_FETCH_ROWS];
        size_t m = 0;
        for (; i < n && m < VV_FETCH_ROWS; i++) {
            rows[m] = vv_slab_row(&c->slab, c->positions[i]);
            m += c->scores[c->positions[i]] <= c->nearest.threshold;
        }
        VV_TRY(offer_sq8(c, batch, rows, m, err));
    }
    return VARVE_OK;
}

static varve_status sift_slab(vv_cascade *c, const vv_batch_plan *batch, varve_error *err)
{
    VV_TRY(scan_slab(c, batch, err));
    const float limit = seed_limit(c);
    if (limit >= c->nearest.threshold)
        return refine(c, batch, NAN, c->nearest.threshold, err);
    VV_TRY(refine(c, batch, NAN, limit, err));
    return refine(c, batch, limit, c->nearest.threshold, err);
}

/* ---- Batches ------------------------------------------------------------------------------ */

static varve_status search_batch(vv_cascade *c, const vv_batch_plan *batch, size_t share,
                                 size_t n_shares, varve_error *err)
{
    const vv_plan *plan = c->nearest.plan;
    const vv_kernels *kernels = plan->search->kernels;
    const vv_query *query = &c->nearest.query;
    const vv_way way =
        batch->way >= VV_WAY_SQ8 && !vv_query_is_codable(query) ? VV_WAY_F32 : batch->way;
    if (way >= VV_WAY_SQ8) {
        const vv_code_kind first = way == VV_WAY_SIGN  ? VV_CODE_SIGN
                                   : way == VV_WAY_SQ4 ? VV_CODE_SQ4
                                                       : VV_CODE_SQ8;
        vv_coder_prepare(batch->vectors->codes->coder, kernels, query, first, plan->margin,
                         c->code_query);
    }
    const bool use_blocks = way == VV_WAY_SIGN && batch->vectors->codes->rows[VV_CODE_SIGN_BLOCKS];
    vv_slab_cursor cursor = vv_slab_start(&batch->selection, kernels, use_blocks, share, n_shares);
    while (vv_slab_next(&cursor, &c->slab)) {
        VV_TRY(vv_task_poll(plan->search->task, err));
        c->nearest.tallies[batch->batch].scanned += c->slab.n_rows;
        VV_TRY(way >= VV_WAY_SQ4 ? sift_slab(c, batch, err) : offer_slab(c, batch, way, err));
    }
    return VARVE_OK;
}

/* Each batch costs a query's preparation, so a small one goes whole to one share. */
enum { SHARED_BATCH_ROWS = 2048 };

varve_status vv_cascade_run(vv_cascade *c, const vv_query *query, size_t share, size_t n_shares,
                            varve_error *err)
{
    const vv_plan *plan = c->nearest.plan;
    vv_nearest_start(&c->nearest, query);
    for (size_t i = 0; i < plan->n_matching; i++) {
        const vv_batch_plan *batch = &plan->batches[i];
        if (batch->selection.n_rows >= SHARED_BATCH_ROWS)
            VV_TRY(search_batch(c, batch, share, n_shares, err));
        else if (i % n_shares == share)
            VV_TRY(search_batch(c, batch, 0, 1, err));
    }
    return vv_nearest_settle(&c->nearest, err);
}

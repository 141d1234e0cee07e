#include "host/query/search/plan.h"

#include <math.h>
#include <stdlib.h>

/* Readying a query for a batch's codes costs as much as reading this many originals. */
enum { PREPARATION_WORTH_ROWS = 12 };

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

/* Under a limit on distance there may be no k-th best to stand in for a missed row, and the answer
 * would be short. */
static bool must_be_rigorous(const vv_search *search)
{
    return search->mode == VARVE_EXACT || search->recall >= 1 || isfinite(search->within);
}

static void choose_way(const vv_plan *plan, vv_batch_plan *batch)
{
    const vv_search *search = plan->search;
    const vv_codes *codes = batch->vectors->codes;
    const bool limited = isfinite(search->within);
    if (batch->selection.n_rows == 0) {
        batch->way = VV_WAY_NONE;
    } else if (search->mode != VARVE_FAST && !limited && plan->k >= plan->n_rows / 2) {
        batch->way = VV_WAY_DIRECT;
    } else if (!codes || codes->damaged) {
        batch->way = VV_WAY_F32;
        batch->note = codes ? "its codes are damaged; `varve check --repair` rebuilds them" : NULL;
    } else if (batch->selection.n_rows <= PREPARATION_WORTH_ROWS && search->mode != VARVE_FAST) {
        batch->way = VV_WAY_F32;
    } else if (batch->selection.n_rows <= rows_refined_anyway(limited ? 0 : plan->k) ||
               (must_be_rigorous(search) && !codes->rows[VV_CODE_SQ4])) {
        batch->way = VV_WAY_SQ8;
    } else {
        batch->way = must_be_rigorous(search) ? VV_WAY_SQ4 : VV_WAY_SIGN;
    }
}

static size_t scanned_row_bytes(const vv_batch_plan *batch)
{
    switch (batch->way) {
    case VV_WAY_SQ8: return batch->vectors->codes->row_bytes[VV_CODE_SQ8];
    case VV_WAY_SQ4: return batch->vectors->codes->row_bytes[VV_CODE_SQ4];
    case VV_WAY_SIGN: return batch->vectors->codes->row_bytes[VV_CODE_SIGN];
    default: return vv_type_bytes(batch->vectors->column->type);
    }
}

static int by_matches(const void *a, const void *b)
{
    const vv_batch_plan *x = a;
    const vv_batch_plan *y = b;
    if (x->selection.n_rows != y->selection.n_rows)
        return x->selection.n_rows > y->selection.n_rows ? -1 : 1;
    return x->batch < y->batch ? -1 : 1;
}

varve_status vv_plan_make(const vv_search *search, vv_arena *arena, vv_plan *out, varve_error *err)
{
    const vv_snapshot *snapshot = search->snapshot;
    *out = (vv_plan){
        .search = search,
        .batches = vv_arena_alloc_zeroed(arena, snapshot->n_batches, sizeof(vv_batch_plan)),
        .margin = must_be_rigorous(search) ? 0 : margin_for(search->recall),
    };
    if (!out->batches)
        return vv_no_memory(err);

    for (uint32_t i = 0; i < snapshot->n_batches; i++) {
        vv_batch_plan *batch = &out->batches[i];
        batch->batch = i;
        batch->vectors = vv_batch_party(&snapshot->batches[i], snapshot->schema, search->column);
        VV_TRY(vv_select(search->condition, &snapshot->batches[i], search->kernels, arena,
                         &batch->selection, err));
        out->n_rows += batch->selection.n_rows;
        out->n_matching += batch->selection.n_rows > 0;
    }
    out->k = vv_min(search->k, out->n_rows);
    if (snapshot->n_batches > 1)
        qsort(out->batches, snapshot->n_batches, sizeof *out->batches, by_matches);
    for (size_t i = 0; i < out->n_matching; i++) {
        choose_way(out, &out->batches[i]);
        out->scan_bytes += out->batches[i].selection.n_rows * scanned_row_bytes(&out->batches[i]);
    }
    return VARVE_OK;
}

bool vv_plan_is_spoilt(const vv_plan *plan)
{
    for (size_t i = 0; i < plan->n_matching; i++)
        if (plan->batches[i].way >= VV_WAY_SQ8 && plan->batches[i].vectors->codes->damaged)
            return true;
    return false;
}

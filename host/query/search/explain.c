/* A plan, and what came of it, as rows. */
#include "host/query/search/plan.h"

static const char *way_name(vv_way way, varve_mode mode)
{
    const bool fast = mode == VARVE_FAST;
    switch (way) {
    case VV_WAY_NONE: return "skip";
    case VV_WAY_DIRECT: return "originals";
    case VV_WAY_F32: return "f32 > originals";
    case VV_WAY_SQ8: return fast ? "sq8" : "sq8 > originals";
    case VV_WAY_SQ4: return fast ? "sq4 > sq8" : "sq4 > sq8 > originals";
    default: return fast ? "sign > sq8" : "sign > sq8 > originals";
    }
}

varve_status vv_plan_explain(const vv_plan *plan, const vv_tally *tallies, varve_result **out,
                             varve_error *err)
{
    static const vv_field fields[] = {
        VV_TEXT_FIELD("batch"),    VV_COUNT_FIELD("rows"),    VV_COUNT_FIELD("ranges"),
        VV_COUNT_FIELD("matched"), VV_TEXT_FIELD("way"),      VV_TEXT_FIELD("device"),
        VV_COUNT_FIELD("scanned"), VV_COUNT_FIELD("refined"), VV_COUNT_FIELD("rescored"),
        VV_COUNT_FIELD("bytes"),   VV_TEXT_FIELD("note"),
    };
    const vv_snapshot *snapshot = plan->search->snapshot;
    varve_result *result = NULL;
    varve_status st = vv_result_create(fields, VV_COUNT(fields), &result, err);
    for (size_t i = 0; i < snapshot->n_batches && st == VARVE_OK; i++) {
        const vv_batch_plan *p = &plan->batches[i];
        const vv_batch *batch = &snapshot->batches[p->batch];
        const vv_tally *tally = &tallies[p->batch];
        const vv_batch_name name = vv_batch_name_of(snapshot->schema, batch);
        const char *masked = p->selection.mask ? "a mask narrows the ranges" : NULL;
        const varve_value row[VV_COUNT(fields)] = {
            vv_string(name.text),
            vv_uint(batch->n_rows - batch->n_deleted),
            vv_uint(p->selection.n_ranges),
            vv_uint(p->selection.n_rows),
            vv_string(way_name(p->way, plan->search->mode)),
            vv_string("cpu"),
            vv_uint(tally->scanned),
            vv_uint(tally->refined),
            vv_uint(tally->rescored),
            vv_uint(tally->bytes),
            vv_string(p->note ? p->note : masked),
        };
        st = vv_result_append(result, row, err);
    }
    return vv_result_seal(result, st, out);
}

/* A plan, and what came of it, as rows. */
#include <stdio.h>

#include "host/query/search/plan.h"

typedef struct way_name {
    char text[64];
} way_name;

static way_name name_way(const vv_part *part)
{
    static const char *const scans[] = { NULL, "sq4", "sign" };
    static const char *const bounds[] = { NULL, "f32", "f16", "sq8" };
    const vv_way way = part->way;
    const char *const stages[] = {
        way.scan >= VV_SCAN_PQ ? vv_codec_name(part->span.codes->scheme.codec) : scans[way.scan],
        bounds[way.bounds],
        part->selection.n_rows == 0 ? "skip"
        : way.estimates             ? NULL
                                    : "originals",
    };
    way_name name = { "" };
    for (size_t i = 0, length = 0; i < VV_COUNT(stages); i++)
        if (stages[i])
            length += (size_t)snprintf(name.text + length, sizeof name.text - length, "%s%s",
                                       length ? " > " : "", stages[i]);
    return name;
}

varve_status vv_plan_explain(const vv_plan *plan, const vv_tally *tallies, varve_result **out,
                             varve_error *err)
{
    static const vv_field fields[] = {
        VV_TEXT_FIELD("batch"),    VV_COUNT_FIELD("rows"),    VV_COUNT_FIELD("ranges"),
        VV_COUNT_FIELD("matched"), VV_TEXT_FIELD("way"),      VV_TEXT_FIELD("device"),
        VV_COUNT_FIELD("scanned"), VV_COUNT_FIELD("refined"), VV_COUNT_FIELD("rescored"),
        VV_COUNT_FIELD("bytes"),   VV_TEXT_FIELD("note"),     VV_TEXT_FIELD("tier"),
    };
    const vv_snapshot *snapshot = plan->search->snapshot;
    varve_result *result = NULL;
    varve_status st = vv_result_create(fields, VV_COUNT(fields), &result, err);
    for (size_t i = 0; i < plan->n_parts && st == VARVE_OK; i++) {
        const vv_part *p = &plan->parts[i];
        const way_name way = name_way(p);
        const vv_batch *batch = &snapshot->batches[p->batch];
        const vv_tally *tally = &tallies[i];
        const vv_batch_name name = vv_batch_name_of(snapshot->schema, batch);
        const char *shape = p->order            ? "in a second order, by the filter's column"
                            : p->selection.mask ? "a mask narrows the ranges"
                                                : NULL;
        const varve_value row[VV_COUNT(fields)] = {
            vv_string(name.text),
            vv_uint(p->span.end - p->span.begin),
            vv_uint(p->selection.n_ranges),
            vv_uint(p->selection.n_rows),
            vv_string(way.text),
            vv_string("cpu"),
            vv_uint(tally->scanned),
            vv_uint(tally->refined),
            vv_uint(tally->rescored),
            vv_uint(tally->bytes),
            vv_string(p->note ? p->note : shape),
            vv_string(vv_tier_name(p->span.tier)),
        };
        st = vv_result_append(result, row, err);
    }
    return vv_result_seal(result, st, out);
}

/* A plan, and what came of it, as rows. */
#include <inttypes.h>
#include <stdio.h>

#include "host/query/search/plan.h"

typedef struct way_name {
    char text[64];
} way_name;

static way_name name_way(const vv_part *part)
{
    static const char *const scans[] = { NULL, "sq4", "sign" };
    static const char *const bounds[] = { NULL, "f32", "f16", "sq8" };
    const vv_route *route = part->route;
    const bool walked = route && route->n_walked > 0 && part->selection.n_rows > 0;
    vv_way way = part->device.has_scanned && !route ? part->device.way : part->way;
    if (walked) {
        way.scan = route->n_seeds ? VV_SCAN_PQ : VV_SCAN_NONE;
        way.bounds = route->graph->node_bytes ? VV_BOUNDS_NONE : vv_part_bounds(part);
    }
    const char *const stages[] = {
        way.scan >= VV_SCAN_PQ ? vv_codec_name(part->span.codes->scheme.codec) : scans[way.scan],
        walked ? "graph" : NULL,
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

typedef struct part_note {
    char text[128];
} part_note;

/* Empty if there is nothing to say. */
static part_note note_on(const vv_part *part)
{
    const vv_route *route = part->route;
    const char *text = part->note             ? part->note
                       : part->order          ? "in a second order, by the filter's column"
                       : part->selection.mask ? "a mask narrows the ranges"
                                              : "";
    part_note note;
    if (route && route->n_handed_over > 0 && !route->graph->damaged)
        snprintf(note.text, sizeof note.text,
                 "the walk handed %" PRIu64 " of %" PRIu64 " queries over to the scan",
                 (uint64_t)route->n_handed_over, route->n_handed_over + route->n_walked);
    else
        snprintf(note.text, sizeof note.text, "%s",
                 route && route->graph->damaged ? VV_DAMAGED_GRAPH_NOTE : text);
    return note;
}

varve_status vv_plan_explain(const vv_plan *plan, const vv_tally *tallies, varve_result **out,
                             varve_error *err)
{
    static const vv_field fields[] = {
        VV_TEXT_FIELD("batch"),    VV_COUNT_FIELD("rows"),    VV_COUNT_FIELD("ranges"),
        VV_COUNT_FIELD("matched"), VV_TEXT_FIELD("way"),      VV_TEXT_FIELD("device"),
        VV_COUNT_FIELD("scanned"), VV_COUNT_FIELD("refined"), VV_COUNT_FIELD("rescored"),
        VV_COUNT_FIELD("bytes"),   VV_TEXT_FIELD("note"),     VV_TEXT_FIELD("tier"),
        VV_COUNT_FIELD("sent"),    VV_COUNT_FIELD("stored"),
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
        const part_note note = note_on(p);
        const vv_part_device *device = &p->device;
        char device_name[16] = "cuda";
        if (device->number > 0)
            snprintf(device_name, sizeof device_name, "cuda:%u", device->number);
        const bool is_named = plan->search->device != VARVE_DEVICE_AUTO;
        const varve_value row[VV_COUNT(fields)] = {
            vv_string(name.text),
            vv_uint(p->span.end - p->span.begin),
            vv_uint(p->selection.n_ranges),
            vv_uint(p->selection.n_rows),
            vv_string(way.text),
            vv_string(device->has_scanned ? device_name : "cpu"),
            vv_uint(tally->scanned),
            vv_uint(tally->refined),
            vv_uint(tally->rescored),
            vv_uint(tally->bytes),
            vv_string(note.text[0] && !(is_named && device->note) ? note.text : device->note),
            vv_string(vv_tier_name(p->span.tier)),
            device->has_scanned ? vv_uint(device->sent_bytes) : vv_null(),
            device->has_scanned ? vv_uint(device->stored_bytes) : vv_null(),
        };
        st = vv_result_append(result, row, err);
    }
    return vv_result_seal(result, st, out);
}

/* Selecting in a second order of a batch, where a set of its column's values is a few ranges. */
#include "host/query/filter/condition.h"
#include "host/query/filter/runs.h"
#include "host/query/filter/step.h"

static const vv_term *sole_term(const vv_condition *condition, const vv_batch *batch)
{
    const vv_selector selector = { .schema = condition->schema, .batch = batch };
    const bool is_list = condition->term.kind == VV_TERM_ALL;
    const vv_term *terms = is_list ? condition->term.parts : &condition->term;
    const vv_term *sole = NULL;
    for (size_t i = 0; i < (is_list ? condition->term.n_parts : 1); i++) {
        bool in_set = false;
        if (terms[i].kind != VV_TERM_SET)
            return NULL;
        const bool decided =
            vv_set_is_decided(&selector, &batch->parties[terms[i].column], &terms[i].set, &in_set);
        if (decided ? !in_set : sole != NULL)
            return NULL;
        sole = decided ? sole : &terms[i];
    }
    return sole;
}

const vv_party *vv_condition_sole_party(const vv_condition *condition, const vv_batch *batch)
{
    const vv_term *term = sole_term(condition, batch);
    return term ? &batch->parties[term->column] : NULL;
}

static varve_status find_ranges(const vv_set *set, const vv_order *order, vv_arena *arena,
                                vv_ranges *out, varve_error *err)
{
    vv_range valued = { order->n_nulls, order->cells.n_rows };
    vv_ranges found = { 0 };
    vv_probe probe;
    VV_TRY(vv_probe_make(order->by, set, arena, &probe, err));
    probe.party = &order->cells;
    if (valued.begin < valued.end)
        VV_TRY(vv_runs_search(&probe, NULL, &(vv_ranges){ &valued, 1, 1 }, arena, &found, err));
    VV_TRY(vv_ranges_reserve(out, found.n + 1, arena, err));
    vv_ranges_add(out, 0, set->has_null ? order->n_nulls : 0);
    for (size_t i = 0; i < found.n; i++)
        vv_ranges_add(out, found.items[i].begin, found.items[i].end);
    return VARVE_OK;
}

static varve_status mask_deleted(const vv_batch *batch, const vv_order *order, vv_arena *arena,
                                 vv_selection *s, varve_error *err)
{
    s->first_word = s->ranges[0].begin / 64;
    uint64_t *mask = vv_arena_alloc_zeroed(
        arena, vv_bitmap_words(s->ranges[s->n_ranges - 1].end) - s->first_word, sizeof *mask);
    if (!mask)
        return vv_no_memory(err);
    s->mask = mask;
    s->n_rows = 0;
    for (const vv_range *range = s->ranges; range < s->ranges + s->n_ranges; range++) {
        for (size_t at = range->begin; at < range->end;) {
            const size_t word = at / 64, end = vv_min(range->end, 64 * (word + 1));
            uint64_t kept = 0;
            for (; at < end; at++)
                kept |= (uint64_t)!vv_bit(batch->deleted, order->rows[at]) << at % 64;
            mask[word - s->first_word] |= kept;
            s->n_rows += (uint32_t)__builtin_popcountll(kept);
        }
    }
    return VARVE_OK;
}

varve_status vv_select_in_order(const vv_condition *condition, const vv_batch *batch,
                                const vv_order *order, vv_arena *arena, vv_selection *out,
                                varve_error *err)
{
    vv_ranges ranges = { 0 };
    const vv_term *term = sole_term(condition, batch);
    if (term)
        VV_TRY(find_ranges(&term->set, order, arena, &ranges, err));
    *out = (vv_selection){ .ranges = ranges.items,
                           .n_ranges = ranges.n,
                           .n_rows = vv_ranges_rows(&ranges) };
    return batch->deleted && ranges.n > 0 ? mask_deleted(batch, order, arena, out, err) : VARVE_OK;
}

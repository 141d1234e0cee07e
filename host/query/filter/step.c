#include "host/query/filter/step.h"

#include "host/query/filter/rows.h"
#include "host/query/filter/runs.h"

enum {
    /* Testing every entry beats searching once there are fewer than this many entries for each
     * search, unless the searches are too few to matter. Both are guesses. */
    ENTRIES_PER_SEARCH = 8,
    FEW_SEARCHES = 4096
};

static varve_status done(vv_ranges ranges, bool keeps, vv_step *out)
{
    *out = (vv_step){ .kind = VV_STEP_DONE, .ranges = keeps ? ranges : (vv_ranges){ 0 } };
    return VARVE_OK;
}

/* ---- Sets --------------------------------------------------------------------------------- */

bool vv_set_is_decided(const vv_selector *s, const vv_party *party, const vv_set *set, bool *in_set)
{
    if (party->mode == VV_MODE_DEFAULT) {
        const varve_value *value = &party->column->default_value;
        *in_set = value->type == VARVE_NULL ? set->has_null : vv_set_has(set, vv_set_key_of(value));
        return true;
    }
    if (s->schema->time && party == vv_batch_party(s->batch, s->schema, s->schema->time)) {
        const varve_value first = vv_time(s->batch->min_time, 0);
        const varve_value last = vv_time(s->batch->max_time, 0);
        const size_t rank = vv_set_rank(set, vv_set_key_of(&first));
        *in_set = rank & 1;
        return rank == vv_set_rank(set, vv_set_key_of(&last));
    }
    *in_set = set->n_cuts > 0;
    return vv_set_is_uniform(set) && (party->mode == VV_MODE_PLAIN || *in_set == set->has_null);
}

/* Whether the party is one that the batch is sorted by. It then ascends inside each run of
 * `*groups`, or throughout if that is NULL. */
static bool is_sorted(const vv_selector *s, const vv_party *party, const vv_party **groups)
{
    *groups = NULL;
    for (size_t i = 0; s->batch->sorted && i < s->schema->n_order; i++) {
        const vv_party *next = vv_batch_party(s->batch, s->schema, s->schema->order[i]);
        if (next == party)
            return true;
        if (next->mode == VV_MODE_RUNS)
            *groups = next;
    }
    return false;
}

/* Takes the groups and entries to be spread evenly over the rows. */
static bool is_worth_searching(const vv_probe *probe, const vv_party *groups,
                               const vv_ranges *within)
{
    const vv_party *party = probe->party;
    const size_t n_groups = groups ? groups->n_entries : 0;
    if ((n_groups + within->n) * probe->set.n_cuts <= FEW_SEARCHES)
        return true;
    const size_t n_rows = vv_ranges_rows(within);
    const size_t n_searches = (n_groups * n_rows / party->n_rows + within->n) * probe->set.n_cuts;
    return n_searches <=
           vv_max(FEW_SEARCHES, party->n_entries * n_rows / party->n_rows / ENTRIES_PER_SEARCH);
}

static varve_status plan_set(const vv_selector *s, const vv_term *term, vv_ranges within,
                             vv_step *out)
{
    const vv_party *party = &s->batch->parties[term->column];
    bool in_set = false;
    if (vv_set_is_decided(s, party, &term->set, &in_set))
        return done(within, in_set, out);
    vv_probe probe;
    VV_TRY(vv_probe_make(party, &term->set, s->arena, &probe, s->err));
    if (probe.set.n_cuts == 0 && !probe.set.has_null)
        return done(within, false, out);

    *out = (vv_step){ .kind = VV_STEP_DONE };
    const vv_party *groups = NULL;
    if (is_sorted(s, party, &groups) && is_worth_searching(&probe, groups, &within)) {
        if (groups)
            VV_TRY(vv_party_load(groups, 0, groups->n_entries, s->err));
        return vv_runs_search(&probe, groups, &within, s->arena, &out->ranges, s->err);
    }
    if (party->mode == VV_MODE_RUNS)
        return vv_runs_walk(&probe, &within, s->arena, &out->ranges, s->err);

    *out = (vv_step){ .kind = VV_STEP_CELLS, .ranges = within };
    return vv_cell_test_make(&probe, vv_ranges_rows(&within), s->kernels, s->arena, &out->cells,
                             s->err);
}

/* ---- ALL and ANY -------------------------------------------------------------------------- */

/* Puts a copy of the part where `**link` is, and moves `*link` past it. */
static varve_status insert_part(const vv_selector *s, vv_step ***link, vv_step part)
{
    vv_step *copy = vv_arena_alloc(s->arena, 1, sizeof *copy);
    if (!copy)
        return vv_no_memory(s->err);
    *copy = part;
    copy->next_part = **link;
    **link = copy;
    *link = &copy->next_part;
    return VARVE_OK;
}

/* Each part is planned inside the ranges of those before it. */
static varve_status plan_all(const vv_selector *s, const vv_term *term, vv_ranges within,
                             vv_step *out)
{
    *out = (vv_step){ .kind = VV_STEP_ALL, .ranges = within };
    vv_step **last = &out->first_part;
    for (size_t i = 0; i < term->n_parts && out->ranges.n; i++) {
        vv_step part;
        VV_TRY(vv_step_plan(s, &term->parts[i], out->ranges, &part));
        out->ranges = part.ranges;
        if (part.kind != VV_STEP_DONE)
            VV_TRY(insert_part(s, &last, part));
    }
    const vv_ranges ranges = out->ranges;
    if (!out->first_part || ranges.n == 0)
        return done(ranges, true, out);
    if (!out->first_part->next_part)
        *out = *out->first_part;
    out->ranges = ranges;
    return VARVE_OK;
}

/* The parts that ranges say in full become one, which goes first. */
static varve_status plan_any(const vv_selector *s, const vv_term *term, vv_ranges within,
                             vv_step *out)
{
    *out = (vv_step){ .kind = VV_STEP_ANY };
    vv_step sure = { .kind = VV_STEP_DONE };
    vv_step **last = &out->first_part;
    for (size_t i = 0; i < term->n_parts; i++) {
        vv_step part;
        VV_TRY(vv_step_plan(s, &term->parts[i], within, &part));
        const bool is_sure = part.kind == VV_STEP_DONE;
        VV_TRY(
            vv_ranges_pile(is_sure ? &sure.ranges : &out->ranges, &part.ranges, s->arena, s->err));
        if (!is_sure)
            VV_TRY(insert_part(s, &last, part));
    }
    VV_TRY(vv_ranges_settle(&sure.ranges, s->arena, s->err));
    if (!out->first_part)
        return done(sure.ranges, true, out);

    VV_TRY(vv_ranges_pile(&out->ranges, &sure.ranges, s->arena, s->err));
    VV_TRY(vv_ranges_settle(&out->ranges, s->arena, s->err));
    vv_step **first = &out->first_part;
    return sure.ranges.n ? insert_part(s, &first, sure) : VARVE_OK;
}

varve_status vv_step_plan(const vv_selector *selector, const vv_term *term, vv_ranges within,
                          vv_step *out)
{
    switch (term->kind) {
    case VV_TERM_ALL: return plan_all(selector, term, within, out);
    case VV_TERM_ANY: return plan_any(selector, term, within, out);
    case VV_TERM_SET: return plan_set(selector, term, within, out);
    default:
        *out = (vv_step){ .kind = VV_STEP_ROWS, .ranges = within };
        return vv_row_test_make(term, selector->batch, selector->arena, &out->rows, selector->err);
    }
}

/* ---- Applying ----------------------------------------------------------------------------- */

/* Each part sees only the rows of its ranges that no earlier part has taken. */
static varve_status apply_any(const vv_step *step, const vv_block *block, varve_error *err)
{
    uint64_t untaken[VV_ZONE_WORDS];
    uint64_t taken[VV_ZONE_WORDS];
    memcpy(untaken, block->words, block->n_words * sizeof *untaken);
    for (const vv_step *part = step->first_part; part; part = part->next_part) {
        vv_ranges_paint(&part->ranges, block->first_word, block->n_words, taken);
        for (size_t w = 0; w < block->n_words; w++)
            taken[w] &= untaken[w];
        VV_TRY(vv_step_apply(part, &(vv_block){ taken, block->first_word, block->n_words }, err));
        for (size_t w = 0; w < block->n_words; w++)
            untaken[w] &= ~taken[w];
    }
    for (size_t w = 0; w < block->n_words; w++)
        block->words[w] &= ~untaken[w];
    return VARVE_OK;
}

varve_status vv_step_apply(const vv_step *step, const vv_block *whole, varve_error *err)
{
    /* The empty words at either end are left out, so that their rows are not loaded. */
    size_t begin = 0;
    size_t end = whole->n_words;
    while (end > 0 && !whole->words[end - 1])
        end--;
    while (begin < end && !whole->words[begin])
        begin++;
    const vv_block block = { whole->words + begin, whole->first_word + begin, end - begin };

    switch (block.n_words ? step->kind : VV_STEP_DONE) {
    case VV_STEP_CELLS: return vv_cell_test_apply(step->cells, &block, err);
    case VV_STEP_ROWS: return vv_row_test_apply(step->rows, &block, err);
    case VV_STEP_ANY: return apply_any(step, &block, err);
    case VV_STEP_ALL:
        for (const vv_step *part = step->first_part; part; part = part->next_part)
            VV_TRY(vv_step_apply(part, &block, err));
        return VARVE_OK;
    default: return VARVE_OK;
    }
}

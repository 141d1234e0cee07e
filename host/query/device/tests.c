#include "host/query/device/tests.h"

#include "host/query/filter/condition.h"
#include "host/query/filter/step.h"

enum {
    /* Past either of these, the mask is less to send or to evaluate. Guesses. */
    MOST_TESTS = 8,
    MOST_CUTS = 1024,

    /* A gap is bridged if it is within this share of the range before it. */
    GAP_SHARE = 32
};

typedef struct tester {
    vv_selector selector;
    vv_ranges ranges;
    vv_device_test *tests;
    size_t n_tests;
    bool is_simple;   /* the tests say it all */
    bool reads_cells; /* of a column that is not in runs */
} tester;

static varve_status copy_ranges(vv_device_job *job, const vv_range *ranges, size_t n,
                                vv_arena *arena, varve_error *err)
{
    vv_device_range *copies = vv_arena_alloc(arena, n, sizeof *copies);
    if (!copies)
        return vv_no_memory(err);
    for (size_t i = 0; i < n; i++)
        copies[i] = (vv_device_range){ ranges[i].begin, ranges[i].end };
    job->ranges = copies;
    job->n_ranges = n;
    return VARVE_OK;
}

varve_status vv_job_set_ranges(vv_device_job *job, const vv_part *part, vv_arena *arena,
                               varve_error *err)
{
    job->n_rows = part->selection.n_rows;
    return copy_ranges(job, part->selection.ranges, part->selection.n_ranges, arena, err);
}

static vv_device_test test_of_bits(vv_device_source bitmap, bool wanted)
{
    static const uint64_t cuts[] = { 0, 1 };
    return (vv_device_test){
        .cell = VV_DEVICE_BIT, .values = bitmap, .cuts = cuts + wanted, .n_cuts = wanted ? 1 : 2
    };
}

static vv_device_cell cell_of(const vv_probe *probe)
{
    if (vv_set_is_uniform(&probe->set))
        return VV_DEVICE_NO_CELL;
    if (probe->party->cell == VV_CELL_BIT)
        return VV_DEVICE_BIT;
    return probe->cell_bytes ? VV_DEVICE_INTEGER : VV_DEVICE_FLOAT;
}

static varve_status add_set(tester *t, const vv_party *party, const vv_set *set)
{
    const vv_selector *s = &t->selector;
    vv_probe probe;
    VV_TRY(vv_probe_make(party, set, s->arena, &probe, s->err));
    uint64_t *cuts = vv_arena_alloc(s->arena, probe.set.n_cuts, sizeof *cuts);
    if (!cuts)
        return vv_no_memory(s->err);
    for (size_t i = 0; i < probe.set.n_cuts; i++)
        cuts[i] = probe.set.cuts[i].word;

    vv_device_test *test = &t->tests[t->n_tests++];
    *test = (vv_device_test){ .cell = cell_of(&probe),
                              .sign_bit = probe.sign_bit,
                              .cuts = cuts,
                              .n_cuts = (uint32_t)probe.set.n_cuts,
                              .has_null = probe.set.has_null };
    vv_column_sources(s->batch, party, test);
    t->reads_cells |= party->mode != VV_MODE_RUNS;
    if (party->mode != VV_MODE_RUNS)
        return VARVE_OK;
    VV_TRY(vv_party_load(party, 0, party->n_entries, s->err));
    test->first_run = vv_party_entry_of(party, t->ranges.items[0].begin);
    test->end_run = vv_party_entry_of(party, t->ranges.items[t->ranges.n - 1].end - 1) + 1;
    return VARVE_OK;
}

/* A term that holds throughout the ranges needs no test. */
static varve_status add_term(tester *t, const vv_term *term)
{
    vv_step step;
    VV_TRY(vv_step_plan(&t->selector, term, t->ranges, &step));
    if (step.kind == VV_STEP_DONE && vv_ranges_rows(&step.ranges) == vv_ranges_rows(&t->ranges))
        return VARVE_OK;
    t->is_simple =
        term->kind == VV_TERM_SET && term->set.n_cuts <= MOST_CUTS && t->n_tests < MOST_TESTS;
    if (!t->is_simple)
        return VARVE_OK;
    const vv_party *party = &t->selector.batch->parties[term->column];
    t->is_simple = party->cell < VV_CELL_STRING || vv_set_is_uniform(&term->set);
    return t->is_simple ? add_set(t, party, &term->set) : VARVE_OK;
}

/* Tries for the selection's ranges, or for those with their small gaps bridged. */
static varve_status try_tests(tester *t, const vv_term *term, const vv_selection *selection,
                              bool bridges)
{
    t->ranges.n = t->n_tests = 0;
    t->reads_cells = false;
    for (const vv_range *r = selection->ranges; r < selection->ranges + selection->n_ranges; r++) {
        const bool is_near = bridges && r > selection->ranges &&
                             r->begin - r[-1].end <= (r[-1].end - r[-1].begin) / GAP_SHARE;
        vv_ranges_add(&t->ranges, is_near ? r[-1].end : r->begin, r->end);
    }
    t->is_simple = !bridges || 2 * t->ranges.n <= selection->n_ranges;
    if (t->selector.batch->deleted)
        t->tests[t->n_tests++] = test_of_bits(vv_marks_source(t->selector.batch), false);
    const bool is_list = term->kind == VV_TERM_ALL;
    for (size_t i = 0; t->is_simple && i < (is_list ? term->n_parts : 1); i++)
        VV_TRY(add_term(t, is_list ? &term->parts[i] : term));
    return VARVE_OK;
}

/* Ranges are joined if that halves their number, and what tells the gaps is in runs, or has to be
 * sent in any case. */
varve_status vv_job_add_tests(vv_device_job *job, const vv_search *search, const vv_part *part,
                              vv_arena *arena, varve_error *err)
{
    const vv_selection *selection = &part->selection;
    const vv_term *term = &search->condition->term;
    const vv_snapshot *snapshot = search->snapshot;
    if (selection->n_ranges == 1 && !selection->mask)
        return VARVE_OK;
    tester t = { .selector = { snapshot->schema, &snapshot->batches[part->batch], search->kernels,
                               arena, err },
                 .tests = vv_arena_alloc(arena, MOST_TESTS, sizeof *t.tests) };
    if (!t.tests)
        return vv_no_memory(err);
    VV_TRY(vv_ranges_reserve(&t.ranges, selection->n_ranges, arena, err));

    VV_TRY(try_tests(&t, term, selection, true));
    if (t.is_simple && (selection->mask || !t.reads_cells))
        VV_TRY(copy_ranges(job, t.ranges.items, t.ranges.n, arena, err));
    else if (selection->mask)
        VV_TRY(try_tests(&t, term, selection, false));
    else
        return VARVE_OK;
    if (!t.is_simple)
        t.tests[0] = test_of_bits(vv_mask_source(selection), true);
    job->tests = t.tests;
    job->n_tests = t.is_simple ? t.n_tests : 1;
    return VARVE_OK;
}

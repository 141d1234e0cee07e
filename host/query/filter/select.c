#include "host/query/filter/condition.h"
#include "host/query/filter/step.h"

/* The words from the first range's first row to the last range's last. */
static vv_block extent(const vv_ranges *ranges)
{
    const size_t first_word = ranges->items[0].begin / 64;
    return (vv_block){ .first_word = first_word,
                       .n_words = vv_bitmap_words(ranges->items[ranges->n - 1].end) - first_word };
}

/* Deleted rows go first, so that they cannot make an expression fail. */
static varve_status fill_mask(const vv_selector *s, const vv_step *step, vv_block mask)
{
    vv_ranges_paint(&step->ranges, mask.first_word, mask.n_words, mask.words);
    const uint64_t *deleted = s->batch->deleted;
    for (size_t w = 0; deleted && w < mask.n_words; w++)
        mask.words[w] &= ~deleted[mask.first_word + w];

    for (size_t w = 0; step->kind != VV_STEP_DONE && w < mask.n_words;) {
        const size_t word = mask.first_word + w;
        const size_t n_words = vv_min(VV_ZONE_WORDS - word % VV_ZONE_WORDS, mask.n_words - w);
        VV_TRY(vv_step_apply(step, &(vv_block){ mask.words + w, word, n_words }, s->err));
        w += n_words;
    }
    return VARVE_OK;
}

/* The range from its first selected row to its last; empty if it has none. */
static vv_range tightened(vv_range range, vv_block mask)
{
    size_t begin = range.begin;
    size_t end = range.end;
    for (uint64_t ahead = 0; !ahead && begin < end;) {
        ahead = mask.words[begin / 64 - mask.first_word] >> begin % 64;
        begin += ahead ? (size_t)__builtin_ctzll(ahead) : 64 - begin % 64;
    }
    for (uint64_t behind = 0; !behind && begin < end;) {
        const size_t bit = (end - 1) % 64;
        behind = mask.words[(end - 1) / 64 - mask.first_word] << (63 - bit);
        end -= behind ? (size_t)__builtin_clzll(behind) : bit + 1;
    }
    return (vv_range){ (uint32_t)vv_min(begin, end), (uint32_t)end };
}

static vv_selection whole(const vv_ranges *ranges)
{
    return (vv_selection){ .ranges = ranges->items,
                           .n_ranges = ranges->n,
                           .n_rows = vv_ranges_rows(ranges) };
}

/* Tightening the ranges often leaves the mask nothing to say: for one key, or for an interval of a
 * column that happens to ascend. */
static varve_status select_by_mask(const vv_selector *s, vv_step *step, vv_selection *out)
{
    vv_block mask = extent(&step->ranges);
    mask.words = vv_arena_alloc(s->arena, mask.n_words, sizeof *mask.words);
    if (!mask.words)
        return vv_no_memory(s->err);
    VV_TRY(fill_mask(s, step, mask));

    vv_ranges tight = { .items = step->ranges.items };
    for (size_t i = 0; i < step->ranges.n; i++) {
        const vv_range range = tightened(step->ranges.items[i], mask);
        vv_ranges_add(&tight, range.begin, range.end);
    }
    *out = whole(&tight);
    const uint32_t n_rows = (uint32_t)s->kernels->count_bits(mask.words, mask.n_words);
    if (n_rows < out->n_rows) {
        out->n_rows = n_rows;
        out->first_word = extent(&tight).first_word;
        out->mask = mask.words + (out->first_word - mask.first_word);
    }
    return VARVE_OK;
}

varve_status vv_select(const vv_condition *condition, const vv_batch *batch,
                       const vv_kernels *kernels, vv_arena *arena, vv_selection *out,
                       varve_error *err)
{
    *out = (vv_selection){ 0 };
    if (batch->n_rows == 0)
        return VARVE_OK;
    vv_ranges every_row = { 0 };
    VV_TRY(vv_ranges_reserve(&every_row, 1, arena, err));
    vv_ranges_add(&every_row, 0, batch->n_rows);

    const vv_selector selector = { condition->schema, batch, kernels, arena, err };
    vv_step step;
    VV_TRY(vv_step_plan(&selector, &condition->term, every_row, &step));
    if (step.ranges.n && (step.kind != VV_STEP_DONE || batch->deleted)) {
        const varve_status st = select_by_mask(&selector, &step, out);
        return condition->is_filter ? vv_blame_filter(st, err) : st;
    }
    *out = whole(&step.ranges);
    return VARVE_OK;
}

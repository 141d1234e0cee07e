#include "host/query/filter/ranges.h"

#include <string.h>

#include "base/bits.h"
#include "host/query/filter/sort.h"

varve_status vv_ranges_reserve(vv_ranges *ranges, size_t n_more, vv_arena *arena, varve_error *err)
{
    if (ranges->n + n_more <= ranges->capacity)
        return VARVE_OK;
    const size_t capacity = vv_max(ranges->n + n_more, 2 * ranges->capacity);
    vv_range *items = vv_arena_alloc(arena, capacity, sizeof *items);
    if (!items)
        return vv_no_memory(err);
    if (ranges->n)
        memcpy(items, ranges->items, ranges->n * sizeof *items);
    ranges->items = items;
    ranges->capacity = capacity;
    return VARVE_OK;
}

varve_status vv_ranges_pile(vv_ranges *pile, const vv_ranges *more, vv_arena *arena,
                            varve_error *err)
{
    VV_TRY(vv_ranges_reserve(pile, more->n, arena, err));
    for (size_t i = 0; i < more->n; i++)
        pile->items[pile->n++] = more->items[i];
    return VARVE_OK;
}

static int compare_begins(const void *a, const void *b)
{
    const uint32_t x = ((const vv_range *)a)->begin;
    const uint32_t y = ((const vv_range *)b)->begin;
    return (x > y) - (x < y);
}

varve_status vv_ranges_settle(vv_ranges *pile, vv_arena *arena, varve_error *err)
{
    const size_t n = pile->n;
    VV_TRY(vv_stable_sort(pile->items, n, sizeof *pile->items, compare_begins, arena, err));
    pile->n = 0;
    for (size_t i = 0; i < n; i++)
        vv_ranges_add(pile, pile->items[i].begin, pile->items[i].end);
    return VARVE_OK;
}

uint32_t vv_ranges_rows(const vv_ranges *ranges)
{
    uint32_t n_rows = 0;
    for (size_t i = 0; i < ranges->n; i++)
        n_rows += ranges->items[i].end - ranges->items[i].begin;
    return n_rows;
}

static void set_bits(uint64_t *words, size_t begin, size_t end)
{
    const size_t first = begin / 64;
    const size_t last = (end - 1) / 64;
    const uint64_t head = UINT64_MAX << begin % 64;
    const uint64_t tail = UINT64_MAX >> (63 - (end - 1) % 64);
    if (first == last) {
        words[first] |= head & tail;
        return;
    }
    words[first] |= head;
    memset(words + first + 1, 0xFF, (last - first - 1) * sizeof *words);
    words[last] |= tail;
}

void vv_ranges_paint(const vv_ranges *ranges, size_t first_word, size_t n_words, uint64_t *words)
{
    const size_t begin = first_word * 64;
    const size_t end = begin + n_words * 64;
    const vv_selection all = { .ranges = ranges->items, .n_ranges = ranges->n };
    memset(words, 0, n_words * sizeof *words);
    for (size_t i = vv_selection_find(&all, (uint32_t)begin); i < ranges->n; i++) {
        const vv_range range = ranges->items[i];
        if (range.begin >= end)
            break;
        set_bits(words, vv_max(range.begin, begin) - begin, vv_min(range.end, end) - begin);
    }
}

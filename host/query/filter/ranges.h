/* Lists of row ranges: ascending, with none empty and no two touching. */
#ifndef VV_HOST_QUERY_FILTER_RANGES_H
#define VV_HOST_QUERY_FILTER_RANGES_H

#include "base/arena.h"
#include "base/status.h"
#include "host/query/selection.h"

/* All zeros is an empty list. Copies share their items, so only a list's maker adds to it. */
typedef struct vv_ranges {
    vv_range *items;
    size_t n, capacity;
} vv_ranges;

varve_status vv_ranges_reserve(vv_ranges *ranges, size_t n_more, vv_arena *arena, varve_error *err);

/* Adds rows, if there are any, that start no earlier than the last range does. Needs room. */
static inline void vv_ranges_add(vv_ranges *ranges, uint32_t begin, uint32_t end)
{
    if (begin >= end)
        return;
    if (ranges->n == 0 || begin > ranges->items[ranges->n - 1].end)
        ranges->items[ranges->n++] = (vv_range){ begin, end };
    else if (end > ranges->items[ranges->n - 1].end)
        ranges->items[ranges->n - 1].end = end;
}

/* A union is made by piling lists up, in any order, and then settling the pile. */
varve_status vv_ranges_pile(vv_ranges *pile, const vv_ranges *more, vv_arena *arena,
                            varve_error *err);
varve_status vv_ranges_settle(vv_ranges *pile, vv_arena *arena, varve_error *err);

uint32_t vv_ranges_rows(const vv_ranges *ranges);

/* Sets the rows' bits in `n_words` words that stand for those from `first_word` on, and clears the
 * others. */
void vv_ranges_paint(const vv_ranges *ranges, size_t first_word, size_t n_words, uint64_t *words);

#endif

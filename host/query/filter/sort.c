#include "host/query/filter/sort.h"

#include <string.h>

typedef struct sorter {
    size_t item_bytes;
    vv_compare_fn *compare;
} sorter;

/* The end of the ascending stretch that starts at `first`. */
static const char *stretch_end(const sorter *s, const char *first, const char *end)
{
    if (first == end)
        return end;
    const char *next = first + s->item_bytes;
    while (next < end && s->compare(next - s->item_bytes, next) <= 0)
        next += s->item_bytes;
    return next;
}

static void merge(const sorter *s, const char *left, const char *middle, const char *end, char *to)
{
    const char *right = middle;
    for (; left < middle && right < end; to += s->item_bytes) {
        const char **least = s->compare(left, right) <= 0 ? &left : &right;
        memcpy(to, *least, s->item_bytes);
        *least += s->item_bytes;
    }
    memcpy(to, left, (size_t)(middle - left));
    memcpy(to + (middle - left), right, (size_t)(end - right));
}

/* Merges neighbouring stretches in pairs, and returns how many are left. */
static size_t merge_pass(const sorter *s, const char *from, size_t bytes, char *to)
{
    size_t n_stretches = 0;
    for (const char *left = from; left < from + bytes; n_stretches++) {
        const char *middle = stretch_end(s, left, from + bytes);
        const char *end = stretch_end(s, middle, from + bytes);
        merge(s, left, middle, end, to + (left - from));
        left = end;
    }
    return n_stretches;
}

varve_status vv_stable_sort(void *items, size_t n, size_t item_bytes, vv_compare_fn *compare,
                            vv_arena *arena, varve_error *err)
{
    const sorter s = { item_bytes, compare };
    const size_t bytes = n * item_bytes;
    char *from = items;
    if (n < 2 || stretch_end(&s, from, from + bytes) == from + bytes)
        return VARVE_OK;

    char *to = vv_arena_alloc(arena, n, item_bytes);
    if (!to)
        return vv_no_memory(err);
    while (merge_pass(&s, from, bytes, to) > 1) {
        char *merged = to;
        to = from;
        from = merged;
    }
    if (to != items)
        memcpy(items, to, bytes);
    return VARVE_OK;
}

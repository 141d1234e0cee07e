#include "store/dictionary.h"

#include <stdlib.h>

#include "base/bits.h"

enum { MAX_STRINGS = 1 << 16 };

typedef struct entry {
    varve_value string;
    uint32_t arrival;
} entry;

static int by_string(const void *a, const void *b)
{
    return vv_value_compare(&((const entry *)a)->string, &((const entry *)b)->string);
}

/* Codes the values by order of arrival. Returns how many are distinct, or `most` + 1. */
static size_t collect(const varve_value *values, size_t n, size_t most, uint32_t *slots,
                      size_t n_slots, entry *entries, uint16_t *codes)
{
    size_t n_entries = 0;
    for (size_t i = 0; i < n; i++) {
        if (values[i].type == VARVE_NULL)
            continue;
        size_t slot = vv_value_hash(&values[i], 0) % n_slots;
        while (slots[slot] && !vv_value_identical(&entries[slots[slot] - 1].string, &values[i]))
            slot = (slot + 1) % n_slots;
        if (!slots[slot]) {
            if (n_entries == most)
                return most + 1;
            entries[n_entries] = (entry){ values[i], (uint32_t)n_entries };
            slots[slot] = (uint32_t)++n_entries;
        }
        codes[i] = (uint16_t)(slots[slot] - 1);
    }
    return n_entries;
}

varve_status vv_dictionary_build(const varve_value *values, size_t n, vv_arena *arena,
                                 vv_dictionary *out, varve_error *err)
{
    *out = (vv_dictionary){ 0 };
    const size_t most = vv_min(n / 2, MAX_STRINGS);
    const size_t n_slots = 2 * most + 1;
    uint32_t *slots = vv_arena_alloc_zeroed(arena, n_slots, sizeof *slots);
    entry *entries = vv_arena_alloc(arena, most, sizeof *entries);
    varve_value *strings = vv_arena_alloc(arena, most, sizeof *strings);
    uint16_t *codes = vv_arena_alloc_zeroed(arena, n, sizeof *codes);
    if (!slots || !entries || !strings || !codes)
        return vv_no_memory(err);

    const size_t n_strings = collect(values, n, most, slots, n_slots, entries, codes);
    if (n_strings > most)
        return VARVE_OK;
    qsort(entries, n_strings, sizeof *entries, by_string);
    uint32_t *rank = slots;
    for (size_t i = 0; i < n_strings; i++) {
        strings[i] = entries[i].string;
        rank[entries[i].arrival] = (uint32_t)i;
    }
    for (size_t i = 0; i < n; i++)
        if (values[i].type != VARVE_NULL)
            codes[i] = (uint16_t)rank[codes[i]];
    *out = (vv_dictionary){ strings, n_strings, codes };
    return VARVE_OK;
}

#include "host/query/selection.h"

#include "base/bits.h"

size_t vv_selection_find(const vv_selection *selection, uint32_t row)
{
    size_t low = 0;
    for (size_t high = selection->n_ranges; low < high;) {
        const size_t middle = (low + high) / 2;
        if (selection->ranges[middle].end <= row)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static varve_status clip_mask(const vv_selection *whole, const vv_kernels *kernels, vv_arena *arena,
                              vv_selection *out, varve_error *err)
{
    const uint32_t begin = out->ranges[0].begin;
    const uint32_t end = out->ranges[out->n_ranges - 1].end;
    const size_t n_words = vv_bitmap_words(end) - begin / 64;
    out->first_word = begin / 64;
    uint64_t *mask = vv_arena_copy(arena, whole->mask + (out->first_word - whole->first_word),
                                   n_words * sizeof *mask);
    if (!mask)
        return vv_no_memory(err);
    mask[0] &= UINT64_MAX << begin % 64;
    mask[n_words - 1] &= UINT64_MAX >> -end % 64;
    out->mask = mask;
    out->n_rows = (uint32_t)kernels->count_bits(mask, n_words);
    return VARVE_OK;
}

varve_status vv_selection_clip(const vv_selection *whole, vv_range to, const vv_kernels *kernels,
                               vv_arena *arena, vv_selection *out, varve_error *err)
{
    const size_t first = vv_selection_find(whole, to.begin);
    size_t n = 0;
    while (first + n < whole->n_ranges && whole->ranges[first + n].begin < to.end)
        n++;
    *out = (vv_selection){ .n_ranges = n };
    if (n == 0)
        return VARVE_OK;

    vv_range *ranges = vv_arena_copy(arena, whole->ranges + first, n * sizeof *ranges);
    if (!ranges)
        return vv_no_memory(err);
    ranges[0].begin = (uint32_t)vv_max(ranges[0].begin, to.begin);
    ranges[n - 1].end = (uint32_t)vv_min(ranges[n - 1].end, to.end);
    out->ranges = ranges;
    for (size_t i = 0; i < n; i++)
        out->n_rows += ranges[i].end - ranges[i].begin;
    return whole->mask ? clip_mask(whole, kernels, arena, out, err) : VARVE_OK;
}

bool vv_selection_meets(const vv_selection *selection, vv_range rows)
{
    for (size_t i = vv_selection_find(selection, rows.begin);
         i < selection->n_ranges && selection->ranges[i].begin < rows.end; i++) {
        if (!selection->mask)
            return true;
        const size_t end = vv_min(selection->ranges[i].end, rows.end);
        for (size_t row = vv_max(selection->ranges[i].begin, rows.begin); row < end;
             row += 64 - row % 64) {
            const uint64_t ahead = selection->mask[row / 64 - selection->first_word] >> row % 64;
            if (ahead)
                return row + (size_t)__builtin_ctzll(ahead) < end;
        }
    }
    return false;
}

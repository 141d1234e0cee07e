/* Kernels that choose rows, by score or by value. */
#include <string.h>

#include "base/bits.h"
#include "kernels/variant.h"

static void fold_min(const float *scores, size_t n, float *minima, size_t n_minima)
{
    for (size_t j = 0; j < n_minima; j++)
        minima[j] = INFINITY;
    for (size_t at = 0; at < n; at += n_minima)
        for (size_t j = 0; j < vv_min(n - at, n_minima); j++)
            minima[j] = scores[at + j] < minima[j] ? scores[at + j] : minima[j];
}

static size_t pick(const float *scores, size_t n, float above, float at_most, uint32_t *positions)
{
    size_t count = 0;
    for (size_t i = 0; i < n; i++)
        if (scores[i] <= at_most && !(scores[i] <= above))
            positions[count++] = (uint32_t)i;
    return count;
}

VV_INLINE void in_range(const uint8_t *values, size_t width, size_t n, uint64_t low, uint64_t span,
                        uint64_t *mask)
{
    uint64_t all_ones = UINT64_MAX >> (64 - 8 * width);
    for (size_t at = 0; at < n; at += 64) {
        uint64_t word = 0;
        for (size_t i = 0; i < vv_min(n - at, 64); i++) {
            uint64_t value = 0;
            memcpy(&value, values + (at + i) * width, width);
            word |= (uint64_t)(((value - low) & all_ones) <= span) << i;
        }
        mask[at / 64] = word;
    }
}

VV_DEFINE_IN_RANGE_SLOTS(in_range)

static size_t count_bits(const uint64_t *words, size_t n_words)
{
    size_t count = 0;
    for (size_t i = 0; i < n_words; i++)
        count += vv_popcount(words[i]);
    return count;
}

static size_t list_bits(const uint64_t *words, size_t n_words, uint32_t first, uint32_t *ids)
{
    size_t count = 0;
    for (size_t i = 0; i < n_words; i++, first += 64)
        for (uint64_t word = words[i]; word; word &= word - 1)
            ids[count++] = first + (uint32_t)__builtin_ctzll(word);
    return count;
}

void vv_fill_select_ref(vv_kernels *kernels)
{
    kernels->fold_min = fold_min;
    kernels->pick = pick;
    fill_in_range(kernels);
    kernels->count_bits = count_bits;
    kernels->list_bits = list_bits;
}

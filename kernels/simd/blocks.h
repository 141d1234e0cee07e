/* Walking a list of blocks, PASS_ROWS rows at a time: two blocks, one, or half of one. Sign codes
 * and PQ codes both lie this way, byte by byte and then as many bytes of factors. */
#ifndef VV_KERNELS_SIMD_BLOCKS_H
#define VV_KERNELS_SIMD_BLOCKS_H

#include "kernels/simd/rows.h"
#include "kernels/simd/tally.h"

typedef struct block_list {
    const uint8_t *base;
    size_t code_bytes; /* of one row */
    const vv_block_ref *refs;
    size_t n;
    size_t ahead; /* in blocks */
} block_list;

VV_INLINE block_list start_blocks(const uint8_t *base, size_t code_bytes, const vv_block_ref *refs,
                                  size_t n)
{
    size_t ahead = AHEAD_BYTES / (uint32_t)vv_sign_block_bytes(8 * code_bytes);
    return (block_list){ base, code_bytes, refs, n, vv_max(ahead, 2) };
}

/* Past the end it repeats the last block. */
VV_INLINE const uint8_t *block_at(const block_list *list, size_t i)
{
    return list->base +
           list->refs[vv_min(i, list->n - 1)].block * vv_sign_block_bytes(8 * list->code_bytes);
}

VV_INLINE void prefetch_blocks(const uint8_t *const later[2], size_t at)
{
    __builtin_prefetch(later[0] + at);
    if (VECTOR_BYTES > VV_BLOCK_ROWS)
        __builtin_prefetch(later[1] + at);
}

/* Sums the pass that starts at output `row`, while prefetching a later one. Each `bits` of a code,
 * a constant 4 or 8, look up a table. */
VV_INLINE void sum_block_pass(const block_list *list, size_t bits, const uint8_t *tables,
                              size_t row, ints totals[4])
{
    size_t i = row / VV_BLOCK_ROWS, codes_bytes = list->code_bytes * VV_BLOCK_ROWS;
    size_t tally_bytes = bits == 4 ? TALLY_BYTES : WIDE_TALLY_BYTES;
    const uint8_t *first = block_at(list, i) + row % VV_BLOCK_ROWS, *second = block_at(list, i + 1);
    const uint8_t *later[2] = { block_at(list, i + list->ahead),
                                block_at(list, i + list->ahead + 1) };
    for (size_t at = 0; at < codes_bytes;) {
        size_t end = vv_min(at + tally_bytes * VV_BLOCK_ROWS, codes_bytes);
        tally sums = { { 0 }, { 0 } };
        _Pragma("GCC unroll 2") for (; at < end;
                                     at += 2 * VV_BLOCK_ROWS, tables += 16 / bits << bits)
        {
            prefetch_blocks(later, at);
            bytes even = bytes_load_pair(first + at, second + at);
            bytes odd = bytes_load_pair(first + at + VV_BLOCK_ROWS, second + at + VV_BLOCK_ROWS);
            if (bits == 4)
                tally_add(&sums, tables, even, odd);
            else
                tally_add_wide(&sums, tables, even, odd);
        }
        tally_flush(sums, totals);
    }
    UNROLLED
    for (size_t at = 0; at < sizeof(vv_block_factors); at += VV_LINE_BYTES)
        prefetch_blocks(later, codes_bytes + at);
}

/* The LANES outputs from `row` on, with +inf for those that are not selected. */
VV_INLINE floats keep_selected(const block_list *list, size_t row, floats outputs)
{
    return floats_keep(outputs, list->refs[row / VV_BLOCK_ROWS].lanes >> row % VV_BLOCK_ROWS);
}

#endif

/* Walking a list of blocks. A pass takes a register of rows: two blocks, one, or half of one. Sign
 * codes and PQ codes both lie this way, byte by byte and then as many bytes of factors. */
#ifndef VV_KERNELS_SIMD_BLOCKS_H
#define VV_KERNELS_SIMD_BLOCKS_H

#include "kernels/simd/rows.h"
#include "kernels/simd/tally.h"

/* The passes of a sweep go side by side, and share each load of a table. */
enum {
    SWEEP_PASSES = 2,
    SWEEP_ROWS = SWEEP_PASSES * PASS_ROWS,
    SWEEP_BLOCKS = SWEEP_ROWS / VV_BLOCK_ROWS
};

typedef struct block_list {
    const uint8_t *base;
    size_t code_bytes; /* of one row */
    const vv_block_ref *refs;
    size_t n;
    size_t ahead;          /* in blocks */
    const uint16_t *lines; /* of each block, that are read; or NULL for all */
    size_t n_lines;
} block_list;

VV_INLINE block_list start_blocks(const uint8_t *base, size_t code_bytes, const vv_block_ref *refs,
                                  size_t n)
{
    size_t ahead = AHEAD_BYTES / (uint32_t)vv_sign_block_bytes(8 * code_bytes);
    ahead = vv_max(ahead, 2 * SWEEP_BLOCKS);
    return (block_list){
        base, code_bytes, refs, n, ahead, NULL, code_bytes * VV_BLOCK_ROWS / VV_LINE_BYTES
    };
}

/* Past the end it repeats the last block. */
VV_INLINE const uint8_t *block_at(const block_list *list, size_t i)
{
    return list->base +
           list->refs[vv_min(i, list->n - 1)].block * vv_sign_block_bytes(8 * list->code_bytes);
}

/* Where a pass's rows start in its one or two blocks. */
typedef struct pass {
    const uint8_t *first, *second;
} pass;

VV_INLINE pass pass_at(const block_list *list, size_t row)
{
    size_t i = row / VV_BLOCK_ROWS;
    return (pass){ block_at(list, i) + row % VV_BLOCK_ROWS, block_at(list, i + 1) };
}

VV_INLINE lookout look_out_for_sweep(const block_list *list, size_t row)
{
    const uint8_t *later[SWEEP_BLOCKS];
    UNROLLED
    for (size_t k = 0; k < SWEEP_BLOCKS; k++)
        later[k] = block_at(list, row / VV_BLOCK_ROWS + list->ahead + k);
    return look_out_for(later, SWEEP_BLOCKS, false); /* the other order gains nothing here */
}

/* Each `bits` of a code, a constant 4 or 8, look up a table. */
VV_INLINE void tally_line(pass own, size_t at, size_t bits, const uint8_t *tables, tally *sums)
{
    const uint8_t *first = own.first + at, *second = own.second + at;
    bytes even = bytes_load_pair(first, second);
    bytes odd = bytes_load_pair(first + VV_BLOCK_ROWS, second + VV_BLOCK_ROWS);
    if (bits == 4)
        tally_add(sums, tables + at, even, odd);
    else
        tally_add_wide(sums, tables + 8 * at, even, odd);
}

/* Sums the sweep that starts at output `row`, while prefetching a later one. */
VV_INLINE void sum_sweep(const block_list *list, size_t bits, const uint8_t *tables, size_t row,
                         ints totals[SWEEP_ROWS / LANES])
{
    const size_t most_lines = (bits == 4 ? TALLY_BYTES : WIDE_TALLY_BYTES) / 2;
    const pass passes[SWEEP_PASSES] = { pass_at(list, row), pass_at(list, row + PASS_ROWS) };
    const lookout ahead = look_out_for_sweep(list, row);
    for (size_t i = 0; i < list->n_lines;) {
        tally sums[SWEEP_PASSES] = { { { 0 }, { 0 } } };
        for (size_t end = vv_min(i + most_lines, list->n_lines); i < end; i++) {
            size_t at = (list->lines ? list->lines[i] : i) * VV_LINE_BYTES;
            prefetch_line(&ahead, SWEEP_BLOCKS, at);
            UNROLLED
            for (size_t k = 0; k < SWEEP_PASSES; k++)
                tally_line(passes[k], at, bits, tables, &sums[k]);
        }
        UNROLLED
        for (size_t k = 0; k < SWEEP_PASSES; k++)
            tally_flush(sums[k], totals + 4 * k);
    }
    UNROLLED
    for (size_t at = 0; at < sizeof(vv_block_factors); at += VV_LINE_BYTES)
        prefetch_line(&ahead, SWEEP_BLOCKS, list->code_bytes * VV_BLOCK_ROWS + at);
}

/* The LANES outputs from `row` on, with +inf for those that are not selected. */
VV_INLINE floats keep_selected(const block_list *list, size_t row, floats outputs)
{
    return floats_keep(outputs, list->refs[row / VV_BLOCK_ROWS].lanes >> row % VV_BLOCK_ROWS);
}

#endif

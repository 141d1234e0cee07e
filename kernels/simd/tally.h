/* Summing table look-ups for a register of rows, one row to a byte. Nothing here knows what the
 * tables mean, only that no entry for 4 bits is above VV_TABLE_TOP. */
#ifndef VV_KERNELS_SIMD_TALLY_H
#define VV_KERNELS_SIMD_TALLY_H

#include "kernels/code_layout.h"

enum {
    PASS_ROWS = VECTOR_BYTES,
    TALLY_BYTES = 512, /* the bytes of a row's code whose entries are sure to fit 16 bits */
    WIDE_TALLY_BYTES = 256
};

/* Bytes are added as 16-bit pairs without being split. The odd rows are also added on their own,
 * and taking them out again leaves the even ones. */
typedef struct tally {
    shorts pairs, odd;
} tally;

/* Adds two consecutive bytes of each row's code, whose four tables start at `tables`. */
VV_INLINE void tally_add(tally *sums, const uint8_t *tables, bytes first, bytes second)
{
    bytes entries = bytes_look_up(tables, first) +
                    bytes_look_up(tables + VV_TABLE_BYTES, bytes_high(first)) +
                    bytes_look_up(tables + 2 * VV_TABLE_BYTES, second) +
                    bytes_look_up(tables + 3 * VV_TABLE_BYTES, bytes_high(second));
    sums->pairs += (shorts)entries;
    sums->odd += (shorts)entries >> 8;
}

/* The same for 8-bit codes, whose two tables have 256 entries of any size. */
VV_INLINE void tally_add_wide(tally *sums, const uint8_t *tables, bytes first, bytes second)
{
    shorts some = (shorts)bytes_look_up_wide(tables, first);
    shorts more = (shorts)bytes_look_up_wide(tables + 256, second);
    sums->pairs += some + more;
    sums->odd += (some >> 8) + (more >> 8);
}

/* Adds the sums to `totals`, which are in row order. */
VV_INLINE void tally_flush(tally sums, ints totals[4])
{
    ints wide[4];
    shorts_interleave(sums.pairs - (sums.odd << 8), sums.odd, wide);
    UNROLLED
    for (size_t k = 0; k < 4; k++)
        totals[k] += wide[k];
}

#endif

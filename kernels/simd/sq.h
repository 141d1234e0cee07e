/* Kernels that score 8-bit and 4-bit codes. */
#ifndef VV_KERNELS_SIMD_SQ_H
#define VV_KERNELS_SIMD_SQ_H

#include "kernels/simd/rows.h"

VV_INLINE void sum_four_sq8(const vv_code_query *query, const uint8_t *const rows[4],
                            const lookout *ahead, ints sums[4])
{
    for (size_t line = 0; line < query->padded; line += VV_LINE_BYTES) {
        prefetch_line(ahead, 4, line);
        UNROLLED
        for (size_t at = 0; at < VV_LINE_BYTES; at += VECTOR_BYTES / 2) {
            shorts levels = (shorts)bytes_load(query->sq8_levels + line + at);
            UNROLLED
            for (size_t k = 0; k < 4; k++)
                sums[k] = add_byte_products(sums[k], rows[k] + line + at, levels);
        }
    }
}

VV_INLINE void sum_four_sq4(const vv_code_query *query, const uint8_t *const rows[4],
                            const lookout *ahead, ints sums[4])
{
    size_t at = 0, half = query->padded / 2;
    const uint8_t *levels = (const uint8_t *)query->sq4_levels;
    for (; at + VECTOR_BYTES <= half; at += VECTOR_BYTES) {
        if (at % VV_LINE_BYTES == 0)
            prefetch_line(ahead, 4, at);
        bytes low = bytes_load(levels + at), high = bytes_load(levels + half + at);
        UNROLLED
        for (size_t k = 0; k < 4; k++)
            sums[k] = add_nibble_products(sums[k], bytes_load(rows[k] + at), low, high);
    }
    /* Codes come in multiples of 32 bytes, so the widest registers may be left half empty. */
    if (VECTOR_BYTES > VV_PAD_DIMS / 2 && at < half) {
        static const uint8_t zeros[VV_PAD_DIMS / 2];
        prefetch_line(ahead, 4, at);
        bytes low = bytes_load_pair(levels + at, zeros);
        bytes high = bytes_load_pair(levels + half + at, zeros);
        UNROLLED
        for (size_t k = 0; k < 4; k++)
            sums[k] = add_nibble_products(sums[k], bytes_load_pair(rows[k] + at, zeros), low, high);
    }
}

/* SQ4 has no use for `upper`. */
VV_INLINE void bound_sq_rows(const vv_code_query *query, const row_list *list, bool is_sq8,
                             float *lower, float *upper)
{
    vv_query_terms terms = query->terms;
    vv_reading reading = is_sq8 ? query->sq8 : query->sq4;
    int32_t totals[GROUP_ROWS] = { 0 };
    const uint8_t *rows[GROUP_ROWS];
    for (size_t first = 0; first < list->n; first += GROUP_ROWS) {
        size_t count = vv_min(list->n - first, GROUP_ROWS);
        for (size_t i = 0; i < GROUP_ROWS; i += 4) {
            const lookout ahead = take_four(list, first + i, rows + i);
            if (i >= count)
                continue;
            ints sums[4] = { { 0 } };
            if (is_sq8)
                sum_four_sq8(query, rows + i, &ahead, sums);
            else
                sum_four_sq4(query, rows + i, &ahead, sums);
            ints_store_totals(totals + i, sums);
        }
        for (size_t i = 0; i < count; i += LANES) {
            factors own = gather_factors(rows + i, list->row_bytes);
            floats sum = floats_from_ints((ints)bytes_load(totals + i));
            floats_store_within(lower + first + i, sq_bound(terms, reading, own, sum, LOWER),
                                count - i);
            if (is_sq8)
                floats_store_within(upper + first + i, sq_bound(terms, reading, own, sum, UPPER),
                                    count - i);
        }
    }
}

static void sq8_bounds(const vv_code_query *query, const uint8_t *rows, const uint32_t *ids,
                       size_t n, float *lower, float *upper)
{
    row_list list = start_rows(rows, vv_sq8_row_bytes(query->padded), ids, n, 4);
    bound_sq_rows(query, &list, true, lower, upper);
}

static void sq4_scan(const vv_code_query *query, const uint8_t *rows, const uint32_t *ids, size_t n,
                     float *lower)
{
    row_list list = start_rows(rows, vv_sq4_row_bytes(query->padded), ids, n, 4);
    bound_sq_rows(query, &list, false, lower, NULL);
}

static void fill_sq(vv_kernels *kernels)
{
    kernels->sq8_bounds = sq8_bounds;
    kernels->sq4_scan = sq4_scan;
}

#endif

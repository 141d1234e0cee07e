/* The kernel that scores 4-bit codes for many queries, as a matrix product.
 *
 * A tile of rows is unpacked once, and turned so that each lane holds four codes of one row. Every
 * query then multiplies it by four of its levels at a time, and no sum crosses lanes. */
#ifndef VV_KERNELS_SIMD_SQ4_TILE_H
#define VV_KERNELS_SIMD_SQ4_TILE_H

#include "kernels/simd/rows.h"

enum {
    TILE_REGISTERS = 2, /* with four queries, eight sums and their operands fit in 16 registers */
    TILE_ROWS = TILE_REGISTERS * LANES,
    TILE_QUADS = 16 /* of each row's bytes at a time, which keeps a tile in the first cache */
};

/* One quad of each row: its low halves and then its high halves, four bytes to a step. */
typedef struct tile_quad {
    bytes steps[8][TILE_REGISTERS];
} tile_quad;

VV_INLINE void unpack_quad(const uint8_t *const rows[TILE_ROWS], size_t at, tile_quad *out)
{
    UNROLLED
    for (size_t r = 0; r < TILE_REGISTERS; r++) {
        ints words[4];
        UNROLLED
        for (size_t k = 0; k < 4; k++)
            words[k] = (ints)bytes_gather(rows + r * LANES + k, 4, at);
        ints_transpose(words);
        UNROLLED
        for (size_t k = 0; k < 4; k++) {
            out->steps[k][r] = (bytes)words[k] & 15;
            out->steps[4 + k][r] = bytes_high((bytes)words[k]) & 15;
        }
    }
}

/* Adds to four queries' sums their products with the quad at `at` of a row of `half` bytes. */
VV_INLINE void multiply_quad(const tile_quad *quad, const int8_t *const levels[4], size_t at,
                             size_t half, ints sums[4][TILE_REGISTERS])
{
    shorts partial[4][TILE_REGISTERS] = { { { 0 } } };
    _Pragma("GCC unroll 1") for (size_t step = 0; step < 8; step++)
    {
        UNROLLED
        for (size_t q = 0; q < 4; q++) {
            int32_t four;
            memcpy(&four, levels[q] + at, sizeof four);
            UNROLLED
            for (size_t r = 0; r < TILE_REGISTERS; r++)
                partial[q][r] = add_partial_products(partial[q][r], quad->steps[step][r],
                                                     (bytes)((ints){ 0 } + four));
        }
        at += step == 3 ? half - 12 : 4;
    }
    UNROLLED
    for (size_t i = 0; i < 4 * TILE_REGISTERS; i++)
        sums[i % 4][i / 4] += partial_sums(partial[i % 4][i / 4]);
}

/* `levels` and `sums` run on to a multiple of four queries. */
VV_INLINE void sum_tile(const uint8_t *const rows[TILE_ROWS], size_t half,
                        const int8_t *const *levels, size_t n_queries, ints sums[][TILE_REGISTERS])
{
    tile_quad quads[TILE_QUADS];
    for (size_t first = 0; first < half; first += TILE_QUADS * QUAD_BYTES) {
        size_t n_quads = vv_min((half - first) / QUAD_BYTES, TILE_QUADS);
        for (size_t i = 0; i < n_quads; i++)
            unpack_quad(rows, first + i * QUAD_BYTES, &quads[i]);
        for (size_t q = 0; q < n_queries; q += 4)
            for (size_t i = 0; i < n_quads; i++)
                multiply_quad(&quads[i], levels + q, first + i * QUAD_BYTES, half, sums + q);
    }
}

static void sq4_scan_many(const vv_code_query *const *queries, size_t n_queries,
                          const uint8_t *codes, const uint32_t *ids, size_t n, float *const *lower)
{
    size_t padded = queries[0]->padded;
    row_list list = start_rows(codes, vv_sq4_row_bytes(padded), ids, n, TILE_ROWS);
    const int8_t *levels[VV_MAX_TILE_QUERIES];
    for (size_t q = 0; q < VV_MAX_TILE_QUERIES; q++)
        levels[q] = queries[vv_min(q, n_queries - 1)]->sq4_levels;

    for (size_t first = 0; first < n; first += TILE_ROWS) {
        const uint8_t *rows[TILE_ROWS], *later[TILE_ROWS];
        find_rows(&list, first, TILE_ROWS, rows);
        find_rows(&list, first + list.ahead, TILE_ROWS, later);
        prefetch_rows(&list, later, TILE_ROWS);
        ints sums[VV_MAX_TILE_QUERIES][TILE_REGISTERS] = { { { 0 } } };
        sum_tile(rows, padded / 2, levels, n_queries, sums);
        for (size_t i = 0; i < vv_min(n - first, TILE_ROWS); i += LANES) {
            factors own = gather_factors(rows + i, list.row_bytes);
            for (size_t q = 0; q < n_queries; q++) {
                floats sum = floats_from_ints(sums[q][i / LANES]);
                floats bound = sq_bound(queries[q]->terms, queries[q]->sq4, own, sum, LOWER);
                floats_store_within(lower[q] + first + i, bound, n - first - i);
            }
        }
    }
}

static void fill_sq4_tile(vv_kernels *kernels)
{
    kernels->sq4_scan_many = sq4_scan_many;
}

#endif

/* Kernels that score sign codes, in blocks and row by row. */
#ifndef VV_KERNELS_SIMD_SIGN_H
#define VV_KERNELS_SIMD_SIGN_H

#include "kernels/simd/blocks.h"

/* The factors of the LANES rows from `lane` on, in a block whose factors lie at `all`. */
VV_INLINE factors block_factors(const uint8_t *all, size_t lane)
{
    const uint8_t *own = all + lane * sizeof(float);
    return (factors){ .along = floats_load(own + offsetof(vv_block_factors, along)),
                      .rest_sq = floats_load(own + offsetof(vv_block_factors, rest_sq)),
                      .scale = floats_load(own + offsetof(vv_block_factors, scale)) };
}

/* The metric is a constant, so that the registers of bounds are worked out side by side. */
VV_INLINE void bound_blocks_in(varve_metric metric, bool is_glance, const vv_code_query *query,
                               const block_list *list, float *lower)
{
    vv_query_terms terms = query->terms;
    const vv_reading whole = query->sign;
    const vv_glance_reading glance = query->glance.reading;
    const uint8_t *tables = query->tables;
    const size_t n_rows = list->n * VV_BLOCK_ROWS;
    terms.metric = metric;
    for (size_t first = 0; first < n_rows; first += SWEEP_ROWS) {
        ints totals[SWEEP_ROWS / LANES] = { { 0 } };
        sum_sweep(list, 4, tables, first, totals);
        UNROLLED
        for (size_t i = 0; i < SWEEP_ROWS; i += LANES) {
            if (i % VV_BLOCK_ROWS == 0 && first + i >= n_rows)
                break;
            const size_t block = first / VV_BLOCK_ROWS + i / VV_BLOCK_ROWS;
            factors own = block_factors(block_at(list, block) + list->code_bytes * VV_BLOCK_ROWS,
                                        i % VV_BLOCK_ROWS);
            floats sum = floats_from_ints(totals[i / LANES]);
            floats bound = is_glance ? glance_bound(terms, glance, own, sum)
                                     : sign_bound(terms, whole, own, sum);
            floats_store(lower + first + i,
                         floats_keep(bound, list->refs[block].lanes >> i % VV_BLOCK_ROWS));
        }
    }
}

VV_INLINE void bound_blocks(bool is_glance, const vv_code_query *query, const block_list *list,
                            float *lower)
{
    switch (query->terms.metric) {
    case VARVE_L2SQ: bound_blocks_in(VARVE_L2SQ, is_glance, query, list, lower); break;
    case VARVE_DOT: bound_blocks_in(VARVE_DOT, is_glance, query, list, lower); break;
    default: bound_blocks_in(VARVE_COSINE, is_glance, query, list, lower);
    }
}

static void sign_scan_blocks(const vv_code_query *query, const uint8_t *blocks,
                             const vv_block_ref *refs, size_t n, float *lower)
{
    block_list list = start_blocks(blocks, query->padded / 8, refs, n);
    bound_blocks(false, query, &list, lower);
}

static void sign_glance(const vv_code_query *query, const uint8_t *blocks, const vv_block_ref *refs,
                        size_t n, float *lower)
{
    block_list list = start_blocks(blocks, query->padded / 8, refs, n);
    list.lines = query->glance.lines;
    list.n_lines = query->glance.n_lines;
    bound_blocks(true, query, &list, lower);
}

/* Reads 16 bytes of each row, and leaves byte j of them all in columns[j], as a block has them.
 * Four perfect shuffles make a 16 by 16 transposition. */
VV_INLINE void gather_columns(const uint8_t *const rows[PASS_ROWS], size_t at,
                              bytes columns[QUAD_BYTES])
{
    UNROLLED
    for (size_t j = 0; j < QUAD_BYTES; j++)
        columns[j] = bytes_gather(rows + j, QUAD_BYTES, at);
    UNROLLED
    for (size_t round = 0; round < 4; round++) {
        bytes zipped[QUAD_BYTES];
        UNROLLED
        for (size_t j = 0; j < QUAD_BYTES; j++)
            zipped[j] = bytes_zip(columns[j / 2], columns[j / 2 + 8], (int)(j % 2));
        UNROLLED
        for (size_t j = 0; j < QUAD_BYTES; j++)
            columns[j] = zipped[j];
    }
}

/* Sums `rows`, while prefetching a few of `later` at each step. */
VV_INLINE void sum_row_pass(const vv_code_query *query, const row_list *list,
                            const uint8_t *const rows[PASS_ROWS],
                            const uint8_t *const later[PASS_ROWS], ints totals[4])
{
    enum { PER_STEP = PASS_ROWS > 32 ? 2 : 1 };
    size_t code_bytes = query->padded / 8, next = 0;
    for (size_t at = 0; at < code_bytes;) {
        size_t end = vv_min(at + TALLY_BYTES, code_bytes);
        tally sums = { { 0 }, { 0 } };
        for (; at < end; at += QUAD_BYTES) {
            bytes columns[QUAD_BYTES];
            gather_columns(rows, at, columns);
            const uint8_t *tables = query->tables + at * 2 * VV_TABLE_BYTES;
            UNROLLED
            for (size_t j = 0; j < QUAD_BYTES; j += 2) {
                if (j % 8 == 0 && at + j == end)
                    break;
                if (next < PASS_ROWS) {
                    prefetch_rows(list, later + next, PER_STEP);
                    next += PER_STEP;
                }
                tally_add(&sums, tables + j * 2 * VV_TABLE_BYTES, columns[j], columns[j + 1]);
            }
        }
        tally_flush(sums, totals);
    }
    for (; next < PASS_ROWS; next += PER_STEP)
        prefetch_rows(list, later + next, PER_STEP);
}

static void sign_scan(const vv_code_query *query, const uint8_t *codes, const uint32_t *ids,
                      size_t n, float *lower)
{
    row_list list = start_rows(codes, vv_sign_row_bytes(query->padded), ids, n, PASS_ROWS);
    vv_query_terms terms = query->terms;
    vv_reading reading = query->sign;
    const uint8_t *passes[2][PASS_ROWS];
    if (n > 0)
        find_rows(&list, 0, PASS_ROWS, passes[0]);
    for (size_t first = 0; first < n; first += PASS_ROWS) {
        const uint8_t **rows = passes[first / PASS_ROWS % 2];
        const uint8_t **later = passes[1 - first / PASS_ROWS % 2];
        find_rows(&list, first + PASS_ROWS, PASS_ROWS, later);
        ints totals[4] = { { 0 } };
        sum_row_pass(query, &list, rows, later, totals);
        for (size_t i = 0; i < vv_min(n - first, PASS_ROWS); i += LANES) {
            floats bound = sign_bound(terms, reading, gather_factors(rows + i, list.row_bytes),
                                      floats_from_ints(totals[i / LANES]));
            floats_store_within(lower + first + i, bound, n - first - i);
        }
    }
}

static void fill_sign(vv_kernels *kernels)
{
    kernels->sign_scan = sign_scan;
    kernels->sign_scan_blocks = sign_scan_blocks;
    kernels->sign_glance = sign_glance;
}

#endif

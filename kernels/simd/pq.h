/* Kernels that make a query's PQ tables and score codes by them. */
#ifndef VV_KERNELS_SIMD_PQ_H
#define VV_KERNELS_SIMD_PQ_H

#include "kernels/simd/blocks.h"
#include "kernels/tier_bounds.h"

/* Makes `n` registers of one table's entries, from `first` on. */
VV_INLINE void make_entries(const vv_pq_pieces *pieces, size_t k, size_t piece, size_t first,
                            size_t n, const float *values, uint8_t *restrict tables)
{
    floats entries[4];
    UNROLLED
    for (size_t i = 0; i < n; i++)
        entries[i] = floats_of((float)vv_pq_table_zero(k) + 0.5F);
    for (size_t d = pieces->starts[piece]; d < pieces->starts[piece + 1]; d++) {
        UNROLLED
        for (size_t i = 0; i < n; i++)
            entries[i] +=
                values[d] * floats_load_halves(pieces->centroids + d * k + first + i * LANES);
    }
    UNROLLED
    for (size_t i = 0; i < n; i++)
        ints_store_low_bytes(tables + piece * k + first + i * LANES,
                             __builtin_convertvector(entries[i], ints));
}

static void pq_tables(const vv_pq_pieces *pieces, const float *values, uint8_t *tables)
{
    vv_pq_pieces own = *pieces;
    for (size_t piece = 0; piece < own.count; piece++) {
        if (own.n_centroids == VV_TABLE_BYTES)
            make_entries(&own, VV_TABLE_BYTES, piece, 0, VV_TABLE_BYTES / LANES, values, tables);
        else
            for (size_t first = 0; first < VV_MAX_CENTROIDS; first += 4 * LANES)
                make_entries(&own, VV_MAX_CENTROIDS, piece, first, 4, values, tables);
    }
}

/* The factors of the LANES outputs from `row` on. */
VV_INLINE pq_factors pq_block_factors(const block_list *list, size_t row)
{
    const uint8_t *own = block_at(list, row / VV_BLOCK_ROWS) + list->code_bytes * VV_BLOCK_ROWS;
    const uint8_t *wide = own + row % VV_BLOCK_ROWS * sizeof(float);
    const uint8_t *narrow = own + row % VV_BLOCK_ROWS * sizeof(uint16_t);
    return (pq_factors){ .along = floats_load(wide + offsetof(vv_pq_factors, along)),
                         .rest = floats_load(wide + offsetof(vv_pq_factors, rest)),
                         .gain = floats_load_halves(narrow + offsetof(vv_pq_factors, gain)),
                         .tangent = floats_load_halves(narrow + offsetof(vv_pq_factors, tangent)) };
}

VV_INLINE void scan_pq_blocks(size_t bits, const vv_pq_query *query, const block_list *list,
                              float *lower)
{
    vv_query_terms terms = query->terms;
    vv_pq_reading reading = query->reading;
    size_t n_rows = list->n * VV_BLOCK_ROWS;
    for (size_t first = 0; first < n_rows; first += SWEEP_ROWS) {
        ints totals[SWEEP_ROWS / LANES] = { { 0 } };
        sum_sweep(list, bits, query->tables, first, totals);
        UNROLLED
        for (size_t k = 0; k < SWEEP_ROWS / LANES; k++) {
            size_t row = first + k * LANES;
            if (row >= n_rows)
                break;
            floats bound =
                pq_bound(terms, reading, pq_block_factors(list, row), floats_from_ints(totals[k]));
            floats_store(lower + row, keep_selected(list, row, bound));
        }
    }
}

static void pq_scan_blocks(const vv_pq_query *query, const uint8_t *blocks,
                           const vv_block_ref *refs, size_t n, float *lower)
{
    block_list list = start_blocks(blocks, query->code_bytes, refs, n);
    if (query->n_centroids == VV_TABLE_BYTES)
        scan_pq_blocks(4, query, &list, lower);
    else
        scan_pq_blocks(8, query, &list, lower);
}

static void fill_pq(vv_kernels *kernels)
{
    kernels->pq_tables = pq_tables;
    kernels->pq_scan_blocks = pq_scan_blocks;
}

#endif

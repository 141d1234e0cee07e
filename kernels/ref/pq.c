/* Kernels that make a query's PQ tables and score codes by them. */
#include "kernels/ref/lanes.h"

#include "kernels/tier_bounds.h"

static void pq_tables(const vv_pq_pieces *pieces, const float *values, uint8_t *tables)
{
    size_t k = pieces->n_centroids;
    for (size_t piece = 0; piece < pieces->count; piece++)
        for (size_t centroid = 0; centroid < k; centroid++) {
            float entry = (float)vv_pq_table_zero(k) + 0.5F;
            for (size_t d = pieces->starts[piece]; d < pieces->starts[piece + 1]; d++)
                entry += values[d] * vv_half_value(pieces->centroids[d * k + centroid]);
            *tables++ = (uint8_t)entry;
        }
}

static float sum_entries(const vv_pq_query *query, const uint8_t *code)
{
    const uint8_t *tables = query->tables;
    int32_t sum = 0;
    for (size_t i = 0; i < query->code_bytes; i++, code += VV_BLOCK_ROWS) {
        if (query->n_centroids == VV_TABLE_BYTES)
            sum += tables[32 * i + (*code & 15)] + tables[32 * i + 16 + (*code >> 4)];
        else
            sum += tables[256 * i + *code];
    }
    return (float)sum;
}

static void pq_scan_blocks(const vv_pq_query *query, const uint8_t *blocks,
                           const vv_block_ref *refs, size_t n, float *lower)
{
    size_t block_bytes = vv_pq_bytes_of_block(query->code_bytes);
    for (size_t i = 0; i < n; i++, lower += VV_BLOCK_ROWS) {
        const uint8_t *block = blocks + refs[i].block * block_bytes;
        vv_pq_factors stored;
        memcpy(&stored, block + block_bytes - sizeof stored, sizeof stored);
        for (size_t row = 0; row < VV_BLOCK_ROWS; row++) {
            pq_factors own = { stored.along[row], stored.rest[row], vv_half_value(stored.gain[row]),
                               vv_half_value(stored.tangent[row]) };
            lower[row] = INFINITY;
            if (refs[i].lanes >> row & 1)
                lower[row] =
                    pq_bound(query->terms, query->reading, own, sum_entries(query, block + row));
        }
    }
}

void vv_fill_pq_ref(vv_kernels *kernels)
{
    kernels->pq_tables = pq_tables;
    kernels->pq_scan_blocks = pq_scan_blocks;
}

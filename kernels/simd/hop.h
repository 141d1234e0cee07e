/* The kernel that scores one hop of a walk through a graph. For each line of the node that it
 * reads, it asks for the same line of the next, which keeps memory busy all through the hop. */
#ifndef VV_KERNELS_SIMD_HOP_H
#define VV_KERNELS_SIMD_HOP_H

#include "kernels/node_layout.h"
#include "kernels/simd/rows.h"
#include "kernels/simd/tally.h"

typedef uint16_t lane_shorts __attribute__((vector_size(VECTOR_BYTES / 2)));

VV_INLINE float sum_own_levels(const vv_code_query *query, const uint8_t *node, const uint8_t *next)
{
    ints sums = { 0 };
    for (size_t line = 0; line < query->padded; line += VV_LINE_BYTES) {
        __builtin_prefetch(next + line);
        UNROLLED
        for (size_t at = line; at < line + VV_LINE_BYTES; at += VECTOR_BYTES / 2)
            sums = add_byte_products(sums, node + at, (shorts)bytes_load(query->sq8_levels + at));
    }
    __builtin_prefetch(next + query->padded);
    UNROLLED
    for (size_t stride = 1; stride < LANES; stride *= 2)
        sums += ints_swap(sums, stride);
    return (float)sums[0];
}

/* Each quad has summed its own tables for the same eight edges. */
VV_INLINE void store_edge_sums(uint16_t *sums, shorts quads)
{
    UNROLLED
    for (size_t stride = 4; stride < LANES; stride *= 2)
        quads += (shorts)ints_swap((ints)quads, stride);
    memcpy(sums, &quads, QUAD_BYTES);
}

/* Looks up `n_bytes` of a block, which are few enough for 16-bit sums. */
VV_INLINE void sum_edges(const uint8_t *tables, const uint8_t *signs, const uint8_t *next,
                         size_t n_bytes, uint16_t sums[VV_BLOCK_EDGES])
{
    tally halves[2] = { { { 0 }, { 0 } }, { { 0 }, { 0 } } };
    for (size_t first = 0; first < n_bytes; first += 4 * VECTOR_BYTES) {
        bytes entries[2] = { { 0 }, { 0 } };
        UNROLLED
        for (size_t i = 0; i < 4 * VECTOR_BYTES; i += VECTOR_BYTES) {
            if (i % VV_LINE_BYTES == 0)
                __builtin_prefetch(next + first + i);
            bytes table = bytes_load(tables + first + i), indexes = bytes_load(signs + first + i);
            entries[0] += bytes_look_up_quads(table, indexes);
            entries[1] += bytes_look_up_quads(table, bytes_high(indexes));
        }
        UNROLLED
        for (size_t k = 0; k < 2; k++) {
            halves[k].pairs += (shorts)entries[k];
            halves[k].odd += (shorts)entries[k] >> 8;
        }
    }
    UNROLLED
    for (size_t k = 0; k < 2; k++) {
        store_edge_sums(sums + 16 * k, halves[k].pairs - (halves[k].odd << 8));
        store_edge_sums(sums + 16 * k + 8, halves[k].odd);
    }
}

VV_INLINE void sum_block_edges(const vv_code_query *query, const uint8_t *block,
                               const uint8_t *next, ints totals[VV_BLOCK_EDGES / LANES])
{
    size_t n_bytes = vv_edge_signs_bytes(query->padded), most = TALLY_BYTES * VV_BLOCK_EDGES;
    for (size_t at = 0; at < n_bytes; at += most) {
        uint16_t sums[VV_BLOCK_EDGES];
        sum_edges(query->tables + at, block + at, next + at, vv_min(most, n_bytes - at), sums);
        UNROLLED
        for (size_t i = 0; i < VV_BLOCK_EDGES; i += LANES) {
            lane_shorts some;
            memcpy(&some, sums + i, sizeof some);
            totals[i / LANES] += __builtin_convertvector(some, ints);
        }
    }
    UNROLLED
    for (size_t at = 0; at < sizeof(vv_edge_factors); at += VV_LINE_BYTES)
        __builtin_prefetch(next + n_bytes + at);
}

VV_INLINE uint32_t score_block(const vv_code_query *query, const uint8_t *block,
                               const uint8_t *next, float product, float limit, float *estimates)
{
    ints totals[VV_BLOCK_EDGES / LANES] = { { 0 } };
    sum_block_edges(query, block, next, totals);
    uint64_t near = 0;
    UNROLLED
    for (size_t i = 0; i < VV_BLOCK_EDGES; i += LANES) {
        const uint8_t *stored = block + vv_edge_signs_bytes(query->padded) + i * sizeof(float);
        factors own = { .along = floats_load(stored + offsetof(vv_edge_factors, along)),
                        .rest_sq = floats_load(stored + offsetof(vv_edge_factors, rest_sq)),
                        .scale = floats_load(stored + offsetof(vv_edge_factors, scale)) };
        floats whole =
            floats_fma(floats_load(stored + offsetof(vv_edge_factors, pull)), floats_of(product),
                       read_sum(query->sign, own, floats_from_ints(totals[i / LANES])));
        floats estimate = distance_bound(query->terms, own, whole, LOWER);
        floats_store(estimates + i, estimate);
        near |= floats_between(estimate, floats_of(NAN), floats_of(limit)) << i;
    }
    return (uint32_t)near;
}

static void hop(const vv_code_query *query, const uint8_t *node, const uint8_t *next, float limit,
                vv_hop *out)
{
    float sum = sum_own_levels(query, node, next);
    for (size_t i = 0; i < out->n_blocks; i++) {
        size_t at = vv_node_block_at(query->padded, i);
        out->near[i] = score_block(query, node + at, next + at, sum * query->sq8.step, limit,
                                   out->estimates + i * VV_BLOCK_EDGES);
    }
    vv_factors stored;
    memcpy(&stored, node + query->padded, sizeof stored);
    factors own = { floats_of(stored.error), floats_of(stored.along), floats_of(stored.rest_sq),
                    floats_of(stored.scale) };
    out->lower = sq_bound(query->terms, query->sq8, own, floats_of(sum), LOWER)[0];
    out->upper = sq_bound(query->terms, query->sq8, own, floats_of(sum), UPPER)[0];
}

static void fill_hop(vv_kernels *kernels)
{
    kernels->hop = hop;
}

#endif

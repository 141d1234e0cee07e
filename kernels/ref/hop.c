/* The kernel that scores one hop of a walk through a graph. */
#include <string.h>

#include "kernels/node_layout.h"
#include "kernels/ref/lanes.h"

#include "kernels/bounds.h"

static float look_up(const vv_code_query *query, const uint8_t *signs, size_t edge)
{
    int32_t sum = 0;
    for (size_t at = 0; at < vv_edge_signs_bytes(query->padded); at += VV_TABLE_BYTES)
        sum += query->tables[at + (signs[at + vv_edge_byte(edge)] >> vv_edge_shift(edge) & 15)];
    return (float)sum;
}

static uint32_t score_block(const vv_code_query *query, const uint8_t *block, float product,
                            float limit, float *estimates)
{
    vv_edge_factors stored;
    memcpy(&stored, block + vv_edge_signs_bytes(query->padded), sizeof stored);
    uint32_t near = 0;
    for (size_t i = 0; i < VV_BLOCK_EDGES; i++) {
        factors own = { 0, stored.along[i], stored.rest_sq[i], stored.scale[i] };
        float across = read_sum(query->sign, own, look_up(query, block, i));
        estimates[i] = distance_bound(query->terms, own, stored.pull[i] * product + across, LOWER);
        near |= (uint32_t)(estimates[i] <= limit) << i;
    }
    return near;
}

static void hop(const vv_code_query *query, const uint8_t *node, const uint8_t *next, float limit,
                vv_hop *out)
{
    (void)next;
    int32_t sum = 0;
    for (size_t i = 0; i < query->padded; i++)
        sum += (int8_t)node[i] * query->sq8_levels[i];
    vv_factors stored;
    memcpy(&stored, node + query->padded, sizeof stored);
    factors own = { stored.error, stored.along, stored.rest_sq, stored.scale };
    out->lower = sq_bound(query->terms, query->sq8, own, (float)sum, LOWER);
    out->upper = sq_bound(query->terms, query->sq8, own, (float)sum, UPPER);
    for (size_t i = 0; i < out->n_blocks; i++)
        out->near[i] =
            score_block(query, node + vv_node_block_at(query->padded, i),
                        (float)sum * query->sq8.step, limit, out->estimates + i * VV_BLOCK_EDGES);
}

void vv_fill_hop_ref(vv_kernels *kernels)
{
    kernels->hop = hop;
}

/* The bytes of a graph's node in its hot form: all that one hop reads, in one place.
 *
 *   node    the SQ8 row of its own vector; vv_node_rows; zeros up to a 64-byte bound; then a block
 *           for each 32 of its edges
 *   block   16 bytes for each of the query's tables, holding a 4-bit index into it for every edge;
 *           then vv_edge_factors
 *
 * With c the node's SQ8 levels and r a neighbour's rest, an edge holds the signs of the part of r
 * at right angles to c. The hop knows <y, c>, so only the product of the parts of y and r that lie
 * across c is estimated. Neighbours lie near each other and near the query, so both are short. */
#ifndef VV_KERNELS_NODE_LAYOUT_H
#define VV_KERNELS_NODE_LAYOUT_H

#include "kernels/code_layout.h"

enum { VV_BLOCK_EDGES = 32 };

/* The rows that a node stands for. No kernel reads this. */
typedef struct vv_node_rows {
    uint32_t first, count;
} vv_node_rows;

/* <y, r> is about pull * <y, c> + scale * <y, signs>. */
typedef struct vv_edge_factors {
    float pull[VV_BLOCK_EDGES], scale[VV_BLOCK_EDGES];
    float along[VV_BLOCK_EDGES], rest_sq[VV_BLOCK_EDGES];
    uint32_t target[VV_BLOCK_EDGES];
} vv_edge_factors;

/* Where an edge's index lies among a table's 16 bytes. In this order the sums come out of 16-bit
 * lanes with no shuffle. */
static inline size_t vv_edge_byte(size_t edge)
{
    return edge % 8 * 2 + edge / 8 % 2;
}

static inline size_t vv_edge_shift(size_t edge)
{
    return edge / 16 * 4;
}

static inline size_t vv_edge_signs_bytes(size_t padded)
{
    return padded / 4 * VV_TABLE_BYTES;
}

/* Where a block starts; for the block after the last, the size of the node. */
static inline size_t vv_node_block_at(size_t padded, size_t block)
{
    return padded + VV_LINE_BYTES + block * (vv_edge_signs_bytes(padded) + sizeof(vv_edge_factors));
}

static inline const uint32_t *vv_node_targets(const uint8_t *node, size_t padded, size_t block)
{
    const uint8_t *at = node + vv_node_block_at(padded, block) + vv_edge_signs_bytes(padded);
    return ((const vv_edge_factors *)at)->target;
}

static inline uint32_t vv_node_target(const uint8_t *node, size_t padded, size_t edge)
{
    return vv_node_targets(node, padded, edge / VV_BLOCK_EDGES)[edge % VV_BLOCK_EDGES];
}

#endif

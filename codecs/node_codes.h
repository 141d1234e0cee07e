/* A graph's node in its hot form (kernels/node_layout.h), made from SQ8 rows. */
#ifndef VV_CODECS_NODE_CODES_H
#define VV_CODECS_NODE_CODES_H

#include "kernels/node_layout.h"

static inline size_t vv_node_bytes(size_t padded, size_t n_edges)
{
    return vv_node_block_at(padded, vv_div_up(n_edges, VV_BLOCK_EDGES));
}

void vv_widen_levels(const uint8_t *restrict code, size_t padded, int16_t *restrict levels);

/* Writes the node of row `own` of `sq8`, with edges to the rows `targets`. The rest of the last
 * block leads back to the node, and vv_node_rows is left zero. `scratch` has 3 * `padded` items. */
void vv_node_encode(const uint8_t *sq8, size_t padded, uint32_t own, const uint32_t *targets,
                    size_t n_edges, int16_t *scratch, uint8_t *node);

#endif

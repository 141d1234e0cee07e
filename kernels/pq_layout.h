/* The bytes of PQ codes and of a query prepared for them, in the letters of codecs/pq.h.
 *
 *   PQ block   byte 0 of each of its 32 rows' codes, then byte 1 of each, and so on; then
 *              vv_pq_factors. A code has an even number of bytes. With 4 bits, byte i holds piece
 *              2 i in its low half and piece 2 i + 1 in its high half.
 *
 * `along` and `rest` are NaN for a row that floats cannot describe. */
#ifndef VV_KERNELS_PQ_LAYOUT_H
#define VV_KERNELS_PQ_LAYOUT_H

#include "kernels/half.h"

typedef struct vv_pq_factors {
    float along[VV_BLOCK_ROWS];      /* p */
    float rest[VV_BLOCK_ROWS];       /* |r| */
    uint16_t gain[VV_BLOCK_ROWS];    /* 1 / <u, c>, as a half; 0 if c says nothing of u */
    uint16_t tangent[VV_BLOCK_ROWS]; /* of the angle between u and c, as a half */
} vv_pq_factors;

static inline size_t vv_pq_bytes_of_block(size_t code_bytes)
{
    return code_bytes * VV_BLOCK_ROWS + sizeof(vv_pq_factors);
}

/* A table's entries lie within this of this, which stands for zero. Four entries for 4-bit codes
 * fit a byte, as with sign codes. */
static inline uint32_t vv_pq_table_zero(size_t n_centroids)
{
    return n_centroids == VV_TABLE_BYTES ? VV_TABLE_TOP / 2 : UINT8_MAX / 2;
}

_Static_assert(sizeof(vv_pq_factors) == sizeof(vv_block_factors),
               "one loop walks the blocks of both PQ and sign codes");

struct vv_pq_pieces {
    size_t count;
    size_t n_centroids;        /* of each piece: 16 or 256 */
    const uint32_t *starts;    /* piece m is dimensions starts[m] to starts[m + 1] - 1 */
    const uint16_t *centroids; /* halves: dimension 0 of every centroid, then dimension 1, ... */
};

/* How to read the sum of a row's table entries: the cosine of y and r is about
 * gain * (sum - zero) * step. The rest are for its error, and hold the square of the margin. */
typedef struct vv_pq_reading {
    float zero, step;
    float code_variance;  /* over tangent^2, for a y at right angles to r */
    float table_variance; /* over gain^2 */
    float rest;           /* |y| */
} vv_pq_reading;

struct vv_pq_query {
    size_t code_bytes, n_centroids;
    vv_query_terms terms;
    vv_pq_reading reading;
    uint8_t *tables;  /* for each piece, an entry for each centroid */
    float *direction; /* scratch */
};

#endif

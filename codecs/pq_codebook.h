/* A codebook from the inside, for the files that implement pq.h and their tests. As bytes it is
 *
 *   vv_pq_header
 *   the axis       `dims` floats
 *   error shares   `width` floats that sum to 1: how the codes' squared error falls on the
 *                  dimensions, as training found
 *   centroids      `width` times 16 or 256 halves, as vv_pq_pieces has them
 *
 * `width` is the dimensions of u: `dims`, or the rotation's padded number. */
#ifndef VV_CODECS_PQ_CODEBOOK_H
#define VV_CODECS_PQ_CODEBOOK_H

#include "codecs/coder.h"
#include "codecs/pq.h"
#include "kernels/pq_layout.h"

typedef struct vv_pq_header {
    uint32_t version;
    uint32_t dims;
    uint8_t bits, ratio, is_rotated, zero;
} vv_pq_header;

struct vv_pq {
    vv_pq_shape shape;
    bool is_rotated;
    size_t width, code_bytes;
    vv_coder *coder;
    vv_pq_pieces pieces;
    float *radii_sq; /* for each piece, of its longest centroid */
    uint64_t serial; /* names its centroids in a device's cache */

    uint8_t *bytes; /* and its parts */
    size_t n_bytes;
    float *shares;
    uint16_t *centroids;
};

size_t vv_pq_code_bytes(vv_pq_shape shape);

/* VARVE_INVALID unless it is one that pq.h allows. */
varve_status vv_pq_check_shape(vv_pq_shape shape, varve_error *err);

/* A codebook whose shares and centroids are yet to be filled in, after which it must be sealed. */
varve_status vv_pq_create(vv_pq_shape shape, bool is_rotated, const float *axis, vv_pq **out,
                          varve_error *err);
void vv_pq_seal(vv_pq *pq);

/* Splits a vector and writes its u, which is zero if it has none. `direction` has room for the
 * padded dimensions. The split of a vector beyond floats is NaN. */
vv_split vv_pq_split(const vv_pq *pq, const vv_kernels *kernels, const float *values,
                     double norm_sq, float *direction);

/* `tiles` holds `count` directions, piece after piece. These give one piece's points, and set
 * direction i. */
vv_points vv_pq_points(const vv_pq *pq, const float *tiles, size_t count, size_t piece);
void vv_pq_set_point(const vv_pq *pq, float *tiles, size_t count, size_t i, const float *direction);

#endif

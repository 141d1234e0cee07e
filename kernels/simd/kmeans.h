/* The two steps of k-means that visit every point. A lane is a point, so nothing is reduced across
 * a register, however few the dimensions. */
#ifndef VV_KERNELS_SIMD_KMEANS_H
#define VV_KERNELS_SIMD_KMEANS_H

#include "kernels/simd/vectors.h"

/* Four registers of points meet as many centroids at once as leave all the sums in registers. */
enum { CENTROIDS_AT_ONCE = VECTOR_BYTES == 32 ? 2 : 4 };

/* As in ref/kmeans.c. With the label in the score, one minimum keeps both. */
VV_INLINE void offer_centroids(const float *points, size_t dims, const float *centroids, size_t k,
                               const float *halved_norms, const uint32_t *labels, floats best[4])
{
    floats scores[CENTROIDS_AT_ONCE][4];
    UNROLLED
    for (size_t i = 0; i < 4 * CENTROIDS_AT_ONCE; i++)
        scores[i / 4][i % 4] = floats_of(halved_norms[i / 4]);
    for (size_t d = 0; d < dims; d++, points += VV_TILE_POINTS, centroids += k) {
        UNROLLED
        for (size_t i = 0; i < 4 * CENTROIDS_AT_ONCE; i++)
            scores[i / 4][i % 4] = floats_fma(-floats_load(points + i % 4 * LANES),
                                              floats_of(centroids[i / 4]), scores[i / 4][i % 4]);
    }
    UNROLLED
    for (size_t i = 0; i < 4 * CENTROIDS_AT_ONCE; i++) {
        uints labelled = ((uints)scores[i / 4][i % 4] & ~0xFFU) | labels[i / 4];
        best[i % 4] = floats_min((floats)labelled, best[i % 4]);
    }
}

VV_INLINE void assign_in(size_t dims, const vv_points *points, const float *centroids, size_t k,
                         uint8_t *labels)
{
    float halved_norms[VV_MAX_CENTROIDS];
    uint32_t numbers[VV_MAX_CENTROIDS]; /* a broadcast from memory takes no arithmetic port */
    for (size_t c = 0; c < k; c += LANES) {
        floats norm_sq = { 0 };
        for (size_t d = 0; d < dims; d++)
            norm_sq += floats_load(centroids + d * k + c) * floats_load(centroids + d * k + c);
        floats_store(halved_norms + c, norm_sq * 0.5F);
        for (size_t i = 0; i < LANES; i++)
            numbers[c + i] = (uint32_t)(c + i);
    }
    for (size_t first = 0; first < points->count; first += 4 * LANES) {
        const float *own = points->tiles + vv_point_at(first, dims);
        floats far = floats_of(INFINITY), best[4] = { far, far, far, far };
        for (size_t c = 0; c < k; c += CENTROIDS_AT_ONCE)
            offer_centroids(own, dims, centroids + c, k, halved_norms + c, numbers + c, best);
        UNROLLED
        for (size_t i = 0; i < 4; i++)
            ints_store_low_bytes(labels + first + i * LANES, (ints)best[i]);
    }
}

/* Most pieces have two or four dimensions, whose points can stay in registers. */
static void assign_points(const vv_points *points, const float *centroids, size_t k,
                          uint8_t *labels)
{
    switch (points->dims) {
    case 2: assign_in(2, points, centroids, k, labels); break;
    case 4: assign_in(4, points, centroids, k, labels); break;
    default: assign_in(points->dims, points, centroids, k, labels);
    }
}

/* Lowers `least` for four registers of points, and returns their sum. */
VV_INLINE floats approach_four(const float *points, size_t dims, const float *centroid,
                               float *least)
{
    floats squares[4] = { { 0 } };
    for (size_t d = 0; d < dims; d++, points += VV_TILE_POINTS) {
        UNROLLED
        for (size_t i = 0; i < 4; i++) {
            floats gap = floats_load(points + i * LANES) - centroid[d];
            squares[i] = floats_fma(gap, gap, squares[i]);
        }
    }
    UNROLLED
    for (size_t i = 0; i < 4; i++) {
        squares[i] = floats_min(squares[i], floats_load(least + i * LANES));
        floats_store(least + i * LANES, squares[i]);
    }
    return (squares[0] + squares[1]) + (squares[2] + squares[3]);
}

static void approach_points(const vv_points *points, const float *centroid, float *least,
                            float *tile_sums)
{
    vv_points own = *points;
    for (size_t first = 0; first < own.count; first += VV_TILE_POINTS) {
        floats sum = { 0 };
        for (size_t at = 0; at < VV_TILE_POINTS; at += 4 * LANES)
            sum += approach_four(own.tiles + first * own.dims + at, own.dims, centroid,
                                 least + first + at);
        UNROLLED
        for (size_t stride = 1; stride < LANES; stride *= 2)
            sum += floats_swap(sum, stride);
        *tile_sums++ = sum[0];
    }
}

static void fill_kmeans(vv_kernels *kernels)
{
    kernels->assign_points = assign_points;
    kernels->approach_points = approach_points;
}

#endif

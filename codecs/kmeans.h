/* Seeded k-means++ for the small, low-dimensional problems of product quantisation. One problem
 * takes one thread; callers run many side by side. The result depends on the points, the seed and
 * the kernels' rounding, and on nothing else. */
#ifndef VV_CODECS_KMEANS_H
#define VV_CODECS_KMEANS_H

#include "base/status.h"
#include "kernels/kernels.h"

typedef struct vv_kmeans {
    vv_points points; /* at least one tile, which may hold fewer than k distinct points */
    size_t k;         /* a multiple of 16, up to VV_MAX_CENTROIDS */
    size_t rounds;    /* the most times that the points are assigned; at least 1 */
    uint64_t seed;
    struct vv_device *device; /* that assigns the points; or NULL */
} vv_kmeans;

/* Writes the centroids as `assign_points` takes them, and for each dimension the mean squared
 * distance along it from a point to its centroid. */
varve_status vv_kmeans_fit(const vv_kmeans *problem, const vv_kernels *kernels, float *centroids,
                           float *errors, varve_error *err);

#endif

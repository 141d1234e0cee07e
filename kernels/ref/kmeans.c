/* The two steps of k-means that visit every point. */
#include "kernels/half.h"
#include "kernels/variant.h"

/* Lowers each point's `best` to its score for one centroid: half the squared distance, less a term
 * that is the same for all centroids. The label replaces the score's last eight bits. */
static void offer_centroid(const float *tile, size_t dims, const float *centroid, size_t k,
                           uint32_t label, float best[VV_TILE_POINTS])
{
    float scores[VV_TILE_POINTS], norm_sq = 0;
    for (size_t d = 0; d < dims; d++)
        norm_sq += centroid[d * k] * centroid[d * k];
    for (size_t i = 0; i < VV_TILE_POINTS; i++)
        scores[i] = norm_sq / 2;
    for (size_t d = 0; d < dims; d++)
        for (size_t i = 0; i < VV_TILE_POINTS; i++)
            scores[i] -= tile[d * VV_TILE_POINTS + i] * centroid[d * k];
    for (size_t i = 0; i < VV_TILE_POINTS; i++) {
        float labelled = vv_float_from_bits((vv_float_bits(scores[i]) & ~0xFFU) | label);
        best[i] = labelled < best[i] ? labelled : best[i];
    }
}

static void assign_points(const vv_points *points, const float *centroids, size_t k,
                          uint8_t *labels)
{
    for (size_t first = 0; first < points->count; first += VV_TILE_POINTS) {
        float best[VV_TILE_POINTS];
        for (size_t i = 0; i < VV_TILE_POINTS; i++)
            best[i] = INFINITY;
        for (uint32_t label = 0; label < k; label++)
            offer_centroid(points->tiles + first * points->dims, points->dims, centroids + label, k,
                           label, best);
        for (size_t i = 0; i < VV_TILE_POINTS; i++)
            labels[first + i] = (uint8_t)vv_float_bits(best[i]);
    }
}

static void approach_points(const vv_points *points, const float *centroid, float *least,
                            float *tile_sums)
{
    for (size_t first = 0; first < points->count; first += VV_TILE_POINTS) {
        const float *tile = points->tiles + first * points->dims;
        float squares[VV_TILE_POINTS] = { 0 }, sum = 0;
        for (size_t d = 0; d < points->dims; d++)
            for (size_t i = 0; i < VV_TILE_POINTS; i++) {
                float gap = tile[d * VV_TILE_POINTS + i] - centroid[d];
                squares[i] += gap * gap;
            }
        for (size_t i = 0; i < VV_TILE_POINTS; i++) {
            least[first + i] = squares[i] < least[first + i] ? squares[i] : least[first + i];
            sum += least[first + i];
        }
        *tile_sums++ = sum;
    }
}

void vv_fill_kmeans_ref(vv_kernels *kernels)
{
    kernels->assign_points = assign_points;
    kernels->approach_points = approach_points;
}

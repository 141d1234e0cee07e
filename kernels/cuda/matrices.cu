/* The kernels on either side of cuBLAS. */
#include "kernels/cuda/score_rows.cuh"

namespace vv
{

/* A warp to a tile. Any number of ranges, masked or not, thus make one product. */
__global__ void __launch_bounds__(BLOCK_THREADS)
    gather_tiles(Shape shape, const Tile *tiles, uint32_t n_tiles, float4 *matrix, float4 *factors)
{
    const uint32_t index = blockIdx.x * BLOCK_WARPS + warp_index();
    if (index >= n_tiles)
        return;
    const Tile tile = tiles[index], whole = { nullptr, 0, ALL_LANES };
    const uint32_t n_loads = shape.code_bytes / sizeof(float4);
    const size_t first = size_t{ index } * WARP_LANES;
    const float norm_sq = sum_rows<float>(whole, [&](uint32_t row, uint32_t part) {
        float share = 0;
        for (uint32_t i = part; i < n_loads; i += ROW_LANES) {
            const float4 bytes =
                has_row(tile, row) ? load<float4>(tile.data + row * shape.unit_bytes, i) : float4{};
            matrix[(first + row) * n_loads + i] = bytes;
            share = add_terms(share, bytes, bytes, false);
        }
        return share;
    });

    /* cuBLAS does not say what it does with denormals. They cannot matter to a moderate row. */
    float4 own = make_float4(0, 0, norm_sq >= 0x1p-80F && norm_sq <= 0x1p80F ? norm_sq : NAN, 0);
    if (shape.format == VV_DEVICE_SQ8 && has_row(tile, lane_index()))
        own = load<float4>(tile.data + lane_index() * shape.unit_bytes, n_loads);
    factors[first + lane_index()] = own;
}

void gather_rows(const Scan &work, uint8_t *matrix, vv_factors *factors, cudaStream_t stream)
{
    launch(gather_tiles, blocks_for(work.n_tiles, BLOCK_WARPS), stream, work.shape, work.tiles,
           work.n_tiles, reinterpret_cast<float4 *>(matrix), reinterpret_cast<float4 *>(factors));
}

static_assert(VV_MAX_CENTROIDS <= BLOCK_THREADS, "a thread to a centroid");

/* A thread to a point. Half its squared distance, less what all centroids share, is |c|^2 / 2 -
 * <x, c>. */
__global__ void __launch_bounds__(BLOCK_THREADS)
    nearest_centroids(const float *products, const float *centroids, uint32_t n_points,
                      uint32_t dims, uint32_t k, uint8_t *labels)
{
    auto &halves = shared_memory<float[VV_MAX_CENTROIDS]>();
    float norm_sq = 0;
    for (uint32_t d = 0; d < dims && threadIdx.x < k; d++)
        norm_sq = fmaf(centroids[d * k + threadIdx.x], centroids[d * k + threadIdx.x], norm_sq);
    halves[threadIdx.x] = norm_sq / 2;
    __syncthreads();

    const uint32_t point = blockIdx.x * BLOCK_THREADS + threadIdx.x;
    if (point >= n_points)
        return;
    const uint32_t in_tile = point % VV_TILE_POINTS;
    const float *own = products + size_t{ point - in_tile } * k + in_tile;
    float best = INFINITY;
    uint32_t label = 0;
    for (uint32_t c = 0; c < k; c++) {
        const float score = halves[c] - load<float>(own, c * VV_TILE_POINTS);
        label = score < best ? c : label;
        best = fminf(score, best);
    }
    labels[point] = static_cast<uint8_t>(label);
}

void label_points(const float *products, const float *centroids, uint32_t n_points, uint32_t dims,
                  uint32_t k, uint8_t *labels, cudaStream_t stream)
{
    launch(nearest_centroids, blocks_for(n_points, BLOCK_THREADS), stream, products, centroids,
           n_points, dims, k, labels);
}

} // namespace vv

/* What all the kernels are made of. Every block has BLOCK_THREADS, and every vote and shuffle is by
 * a whole warp. */
#ifndef VV_KERNELS_CUDA_WARP_CUH
#define VV_KERNELS_CUDA_WARP_CUH

#include <cuda_fp16.h>

#include "kernels/cuda/shared.cuh"
#include "kernels/cuda/work.cuh"

#define VV_DEVICE __device__ __forceinline__

namespace vv
{

constexpr unsigned ALL_LANES = 0xFFFFFFFF;

template <class... Parameters, class... Arguments>
void launch(void (*kernel)(Parameters...), dim3 grid, cudaStream_t stream, Arguments... arguments)
{
    cudaLaunchConfig_t config = {};
    config.gridDim = grid;
    config.blockDim = dim3(BLOCK_THREADS);
    config.stream = stream;
    check(cudaLaunchKernelEx(&config, kernel, arguments...), "launching a kernel");
}

inline uint32_t blocks_for(size_t items, size_t in_a_block)
{
    return static_cast<uint32_t>(vv_div_up(items, in_a_block));
}

VV_DEVICE uint32_t lane_index()
{
    return threadIdx.x % WARP_LANES;
}

VV_DEVICE uint32_t warp_index()
{
    return threadIdx.x / WARP_LANES;
}

VV_DEVICE bool has_row(const Tile &tile, uint32_t row)
{
    return tile.lanes >> row & 1;
}

/* Item `index` of an array of T that nothing writes while the kernel runs. */
template <class T> VV_DEVICE T load(const void *array, size_t index = 0)
{
    return __ldg(static_cast<const T *>(array) + index);
}

VV_DEVICE float half_value(uint32_t low_bits)
{
    return __half2float(__ushort_as_half(static_cast<uint16_t>(low_bits)));
}

/* The last of `begin` to `end` - 1 for which `is_reached` holds. It holds for `begin`. */
template <class Reached>
VV_DEVICE uint32_t last_reached(uint32_t begin, uint32_t end, Reached is_reached)
{
    while (end - begin > 1) {
        const uint32_t middle = begin + (end - begin) / 2;
        if (is_reached(middle))
            begin = middle;
        else
            end = middle;
    }
    return begin;
}

VV_DEVICE const uint8_t *unit_of(const Map &map, uint32_t unit)
{
    const Extent &extent = map.extents[last_reached(
        0, map.n_extents, [&](uint32_t i) { return map.extents[i].begin <= unit; })];
    return extent.data + size_t{ unit - extent.begin } * map.unit_bytes;
}

/* Eight lanes read a row together, so that 16 bytes each make a whole line of the cache. */
constexpr uint32_t ROW_LANES = 8;

template <class T> VV_DEVICE T sum_of_row_lanes(T value)
{
#pragma unroll
    for (int distance = ROW_LANES / 2; distance > 0; distance /= 2)
        value += __shfl_xor_sync(ALL_LANES, value, distance);
    return value;
}

/* A row's product with the query, or its squared distance from it, and its own squared length. */
struct FloatSums {
    float sum, norm_sq;
};

VV_DEVICE FloatSums sum_of_row_lanes(FloatSums part)
{
    return { sum_of_row_lanes(part.sum), sum_of_row_lanes(part.norm_sq) };
}

/* Gives each lane the total for its own row, of share(row, i) over i below ROW_LANES. The warp
 * takes four rows at a time. */
template <class Sums, class Share> VV_DEVICE Sums sum_rows(const Tile &tile, Share share)
{
    const uint32_t part = lane_index() % ROW_LANES, first = lane_index() - part;
    Sums own = {};
#pragma unroll 1
    for (uint32_t step = 0; step < ROW_LANES; step++) {
        if (!(tile.lanes >> step & 0x01010101))
            continue;
        const Sums total =
            sum_of_row_lanes(has_row(tile, first + step) ? share(first + step, part) : Sums{});
        if (part == step)
            own = total;
    }
    return own;
}

} // namespace vv

#endif

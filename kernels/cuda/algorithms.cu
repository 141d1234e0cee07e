/* All use of Thrust, which is slow to compile. */
#include <thrust/iterator/transform_iterator.h>
#include <thrust/scan.h>
#include <thrust/scatter.h>
#include <thrust/sort.h>

#include "kernels/cuda/stream_policy.cuh"
#include "kernels/cuda/work.cuh"

namespace vv
{

struct HasRows {
    __host__ __device__ uint32_t operator()(const Tile &tile) const
    {
        return tile.lanes != 0;
    }
};

/* Not by copy_if, which would make the host wait for the count. */
void compact_tiles(const Tile *tiles, uint32_t n_tiles, Tile *dense, uint32_t *positions,
                   Scratch &temporary, cudaStream_t stream)
{
    fill(dense, 0, n_tiles * sizeof *dense, stream);
    with_thrust(temporary, stream, [=](auto policy) {
        const auto kept = thrust::make_transform_iterator(tiles, HasRows{});
        thrust::exclusive_scan(policy, kept, kept + n_tiles, positions);
        thrust::scatter_if(policy, tiles, tiles + n_tiles, positions, kept, dense);
    });
}

void sort_leads(vv_lead *leads, uint32_t n_leads, Scratch &temporary, cudaStream_t stream)
{
    with_thrust(temporary, stream,
                [=](auto policy) { thrust::sort(policy, leads, leads + n_leads); });
}

} // namespace vv

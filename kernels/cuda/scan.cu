/* The scan: one loop over tiles for every format, which keeps the least scores as it goes. */
#include "kernels/cuda/queue.cuh"
#include "kernels/cuda/score_tables.cuh"
#include "kernels/cuda/score_trains.cuh"

namespace vv
{

template <class Scorer> struct ScanMemory {
    union {
        typename Scorer::Shared scoring;
        QueueLists lists;
    };
    vv_lead waiting[BLOCK_WARPS][WARP_LANES];
};

/* Blocks that differ only in their query are scheduled together, and so share the rows in L2. */
template <class Scorer>
__global__ void __launch_bounds__(BLOCK_THREADS, RESIDENT_BLOCKS)
    scan_tiles(const __grid_constant__ Scan work)
{
    ScanMemory<Scorer> &memory = shared_memory<ScanMemory<Scorer>>();
    const uint32_t query = blockIdx.x;
    const Scoring scoring = { work, work.queries.terms[query],
                              work.queries.values + size_t{ query } * work.queries.value_bytes,
                              query };
    vv_lead *out = work.leads + query * work.stride;
    Scorer scorer;
    WarpQueue queue(work.n_queued, memory.waiting[warp_index()]);

    for (uint32_t first = blockIdx.y * BLOCK_WARPS; first < work.n_tiles;
         first += gridDim.y * BLOCK_WARPS) {
        const uint32_t index = first + warp_index();
        const Tile tile = index < work.n_tiles ? work.tiles[index] : Tile{};
        const float score = scorer(scoring, memory.scoring, tile, index);
        const vv_lead lead = has_row(tile, lane_index()) && score <= work.limit
                                 ? make_lead(score, tile.first_row + lane_index())
                                 : VV_NO_LEAD;
        if (work.n_queued)
            queue.offer(lead);
        else if (index < work.n_tiles)
            out[index * WARP_LANES + lane_index()] = lead;
    }
    if (work.n_queued) {
        queue.admit_waiting();
        queue.write_for_block(memory.lists, out + blockIdx.y * work.n_queued);
    }
}

static auto kernel_for(const Scan &work) -> void (*)(Scan)
{
    if (work.products.sums)
        return scan_tiles<ProductScorer>;
    switch (work.shape.format) {
    case VV_DEVICE_F32: return scan_tiles<F32Scorer>;
    case VV_DEVICE_F16: return scan_tiles<F16Scorer>;
    case VV_DEVICE_SQ8: return scan_tiles<Sq8Scorer>;
    case VV_DEVICE_SIGN_ROWS: return scan_tiles<SignRowScorer>;
    case VV_DEVICE_TT: return scan_tiles<TrainScorer>;
    default: return scan_tiles<BlockScorer>;
    }
}

void scan(const Scan &work, uint32_t n_blocks, cudaStream_t stream)
{
    launch(kernel_for(work), dim3(work.queries.count, n_blocks), stream, work);
}

} // namespace vv

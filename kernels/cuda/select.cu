/* From what a scan has left to each query's least leads: by merging the blocks' queues, or for more
 * than a queue holds, by finding the last of them a byte at a time. */
#include "kernels/cuda/queue.cuh"

namespace vv
{

/* A block to a query. */
__global__ void __launch_bounds__(BLOCK_THREADS)
    merge_lists(const vv_lead *lists, uint32_t n_lists, uint32_t n_leads, vv_lead *best)
{
    vv_lead *own = best + size_t{ blockIdx.x } * n_leads;
    lists += size_t{ blockIdx.x } * n_lists * n_leads;
    WarpQueue queue(n_leads, nullptr);
    for (uint32_t i = warp_index(); i <= n_lists; i += BLOCK_WARPS)
        queue.absorb(i < n_lists ? lists + size_t{ i } * n_leads : own);
    queue.write_for_block(shared_memory<QueueLists>(), own);
}

void merge_queues(const vv_lead *lists, uint32_t n_lists, uint32_t n_queries, uint32_t n_leads,
                  vv_lead *best, cudaStream_t stream)
{
    launch(merge_lists, n_queries, stream, lists, n_lists, n_leads, best);
}

/* ---- Radix selection ---------------------------------------------------------------------- */

constexpr uint32_t DIGITS = 256, DIGIT_BITS = 8;
static_assert(DIGITS == BLOCK_THREADS, "a thread to a digit");

/* Leads are distinct, so at the last digit, if not before, exactly the wanted ones are at or below
 * `bound`. Until then, `n_below` lie below the digits that it has, and the rest of it is zero. */
struct Selection {
    vv_lead bound;
    uint32_t n_below, n_taken, is_found;
    uint32_t counts[DIGITS];
};

struct Radix {
    vv_lead *leads, *best;
    Selection *selections;
    size_t stride;
    uint32_t n_leads;

    /* Calls `visit` with this thread's share of the first `n` of its block's query. */
    template <class Visit> VV_DEVICE void for_each(size_t n, Visit visit) const
    {
        for (size_t i = blockIdx.x * BLOCK_THREADS + threadIdx.x; i < n;
             i += size_t{ gridDim.x } * BLOCK_THREADS)
            visit(leads[blockIdx.y * stride + i], i);
    }

    VV_DEVICE vv_lead &best_at(size_t i) const
    {
        return best[size_t{ blockIdx.y } * n_leads + i];
    }
};

__global__ void __launch_bounds__(BLOCK_THREADS) carry_best(Radix radix)
{
    radix.for_each(radix.n_leads, [&](vv_lead &lead, size_t i) {
        lead = radix.best_at(i);
        radix.best_at(i) = VV_NO_LEAD;
    });
}

__global__ void __launch_bounds__(BLOCK_THREADS) count_digits(Radix radix, uint32_t shift)
{
    Selection &selection = radix.selections[blockIdx.y];
    if (selection.is_found)
        return;
    const vv_lead bound = selection.bound;
    auto &counts = shared_memory<uint32_t[DIGITS]>();
    counts[threadIdx.x] = 0;
    __syncthreads();
    radix.for_each(radix.stride, [&](vv_lead lead, size_t) {
        const vv_lead digit = (lead ^ bound) >> shift;
        if (lead != VV_NO_LEAD && digit < DIGITS)
            atomicAdd(&counts[digit], 1U);
    });
    __syncthreads();
    if (counts[threadIdx.x])
        atomicAdd(&selection.counts[threadIdx.x], counts[threadIdx.x]);
}

/* The sum of `value` over this thread and those before it in the block. */
static VV_DEVICE uint32_t running_sum(uint32_t value)
{
    auto &of_warp = shared_memory<uint32_t[BLOCK_WARPS]>();
#pragma unroll
    for (uint32_t distance = 1; distance < WARP_LANES; distance *= 2) {
        const uint32_t before = __shfl_up_sync(ALL_LANES, value, distance);
        value += lane_index() >= distance ? before : 0;
    }
    if (lane_index() == WARP_LANES - 1)
        of_warp[warp_index()] = value;
    __syncthreads();
    for (uint32_t warp = 0; warp < warp_index(); warp++)
        value += of_warp[warp];
    return value;
}

/* A block to a query. The barrier in the sum keeps the one thread that writes behind all reads. */
__global__ void __launch_bounds__(BLOCK_THREADS) choose_digit(Radix radix, uint32_t shift)
{
    Selection &selection = radix.selections[blockIdx.x];
    if (selection.is_found)
        return;
    const uint32_t n_below = selection.n_below, own = selection.counts[threadIdx.x];
    const uint32_t through = n_below + running_sum(own);
    selection.counts[threadIdx.x] = 0;

    const bool is_last_of_too_few = threadIdx.x == DIGITS - 1 && through < radix.n_leads;
    if (is_last_of_too_few || (through - own < radix.n_leads && through >= radix.n_leads)) {
        const bool is_found = through <= radix.n_leads;
        selection.bound |= ((vv_lead{ threadIdx.x } + is_found) << shift) - is_found;
        selection.n_below = through - own;
        selection.is_found = is_found;
    }
}

__global__ void __launch_bounds__(BLOCK_THREADS) take_selected(Radix radix)
{
    Selection &selection = radix.selections[blockIdx.y];
    const vv_lead bound = selection.bound;
    radix.for_each(radix.stride, [&](vv_lead lead, size_t) {
        if (lead != VV_NO_LEAD && lead <= bound)
            radix.best_at(atomicAdd(&selection.n_taken, 1U)) = lead;
    });
}

void select_by_radix(vv_lead *leads, size_t stride, uint32_t n_queries, uint32_t n_leads,
                     vv_lead *best, Scratch &scratch, cudaStream_t stream)
{
    constexpr size_t BLOCK_LEADS = 32 * BLOCK_THREADS;
    const Radix radix = { leads, best, scratch.reserve<Selection>(n_queries, stream), stride,
                          n_leads };
    const dim3 grid(blocks_for(stride, BLOCK_LEADS), n_queries);
    fill(radix.selections, 0, n_queries * sizeof(Selection), stream);
    launch(carry_best, dim3(blocks_for(n_leads, BLOCK_LEADS), n_queries), stream, radix);
    for (uint32_t shift = 8 * sizeof(vv_lead); shift > 0;) {
        shift -= DIGIT_BITS;
        launch(count_digits, grid, stream, radix, shift);
        launch(choose_digit, n_queries, stream, radix, shift);
    }
    launch(take_selected, grid, stream, radix);
}

} // namespace vv

/* The least leads that a warp has seen, kept sorted in its registers: lead i is in register i / 32
 * of lane i % 32.
 *
 * Most leads fail one comparison with the worst that is kept. The others wait in shared memory
 * until there are about 32, which are then sorted and merged in by Batcher's bitonic networks. */
#ifndef VV_KERNELS_CUDA_QUEUE_CUH
#define VV_KERNELS_CUDA_QUEUE_CUH

#include "kernels/cuda/warp.cuh"

namespace vv
{

VV_DEVICE vv_lead make_lead(float score, uint32_t row)
{
    const uint32_t bits = __float_as_uint(score);
    return vv_lead{ bits >> 31 ? ~bits : bits | 0x80000000U } << 32 | row;
}

/* Where half of a block's warps leave their queues for the other half. */
struct QueueLists {
    vv_lead of_warp[BLOCK_WARPS / 2][QUEUE_LEADS];
};

class WarpQueue
{
  public:
    /* `waiting` is this warp's own, in shared memory, and has room for 32. */
    VV_DEVICE WarpQueue(uint32_t n_kept, vv_lead *waiting) : waiting_(waiting), n_kept_(n_kept)
    {
#pragma unroll
        for (vv_lead &lead : leads_)
            lead = VV_NO_LEAD;
    }

    VV_DEVICE void offer(vv_lead lead)
    {
        const unsigned wanted = __ballot_sync(ALL_LANES, lead < worst_);
        const uint32_t n_wanted = static_cast<uint32_t>(__popc(wanted));
        if (n_waiting_ + n_wanted > WARP_LANES)
            admit_waiting();
        const unsigned own = 1U << lane_index();
        if (wanted & own)
            waiting_[n_waiting_ + static_cast<uint32_t>(__popc(wanted & (own - 1)))] = lead;
        n_waiting_ += n_wanted;
    }

    VV_DEVICE void admit_waiting()
    {
        if (n_waiting_ == 0)
            return;
        __syncwarp();
        vv_lead lead = lane_index() < n_waiting_ ? waiting_[lane_index()] : VV_NO_LEAD;
        __syncwarp();
        n_waiting_ = 0;
#pragma unroll 1
        for (uint32_t run = 2; run <= WARP_LANES; run *= 2)
            for (uint32_t distance = run / 2; distance > 0; distance /= 2)
                lead = exchange(lead, distance, lane_index() & run);
        leads_[REGISTERS - 1] = least(leads_[REGISTERS - 1], lead);
        sort_bitonic();
    }

    /* Takes in as many ascending leads as it keeps. */
    VV_DEVICE void absorb(const vv_lead *list)
    {
        if (list[0] >= worst_)
            return;
#pragma unroll
        for (uint32_t r = 0; r < REGISTERS; r++) {
            const uint32_t opposite = QUEUE_LEADS - 1 - (r * WARP_LANES + lane_index());
            if (opposite < n_kept_)
                leads_[r] = least(leads_[r], list[opposite]);
        }
        sort_bitonic();
    }

    /* Writes the least of all the block's queues. `lists` may overlay memory that is still being
     * read. */
    VV_DEVICE void write_for_block(QueueLists &lists, vv_lead *out)
    {
#pragma unroll 1
        for (uint32_t half = BLOCK_WARPS / 2; half > 0; half /= 2) {
            __syncthreads();
            if (warp_index() / half == 1)
                write(lists.of_warp[warp_index() - half]);
            __syncthreads();
            if (warp_index() < half)
                absorb(lists.of_warp[warp_index()]);
        }
        if (warp_index() == 0)
            write(out);
    }

  private:
    static constexpr uint32_t REGISTERS = QUEUE_LEADS / WARP_LANES;

    static VV_DEVICE vv_lead least(vv_lead a, vv_lead b)
    {
        return a < b ? a : b;
    }

    /* Orders the leads of two lanes that are `distance` apart. */
    static VV_DEVICE vv_lead exchange(vv_lead own, uint32_t distance, bool ascending)
    {
        const vv_lead other = __shfl_xor_sync(ALL_LANES, own, static_cast<int>(distance));
        const bool keeps_less = !(lane_index() & distance) == ascending;
        return (own < other) == keeps_less ? own : other;
    }

    /* The lesser of an ascending list and a descending one, place by place, are the least of both,
     * and rise and then fall. This sorts them. */
    VV_DEVICE void sort_bitonic()
    {
#pragma unroll
        for (uint32_t distance = REGISTERS / 2; distance > 0; distance /= 2) {
#pragma unroll
            for (uint32_t r = 0; r < REGISTERS; r++) {
                const vv_lead low = leads_[r & ~distance], high = leads_[r];
                if ((r & distance) && high < low) {
                    leads_[r & ~distance] = high;
                    leads_[r] = low;
                }
            }
        }
#pragma unroll 1
        for (uint32_t distance = WARP_LANES / 2; distance > 0; distance /= 2) {
#pragma unroll
            for (vv_lead &lead : leads_)
                lead = exchange(lead, distance, true);
        }

        /* An index that is not a constant would move the queue out of the registers. */
        vv_lead last = leads_[0];
#pragma unroll
        for (uint32_t r = 1; r < REGISTERS; r++)
            last = r * WARP_LANES < n_kept_ ? leads_[r] : last;
        worst_ = __shfl_sync(ALL_LANES, last, static_cast<int>((n_kept_ - 1) % WARP_LANES));
    }

    VV_DEVICE void write(vv_lead *list) const
    {
#pragma unroll
        for (uint32_t r = 0; r < REGISTERS; r++)
            if (r * WARP_LANES + lane_index() < n_kept_)
                list[r * WARP_LANES + lane_index()] = leads_[r];
    }

    vv_lead leads_[REGISTERS];
    vv_lead worst_ = VV_NO_LEAD;
    vv_lead *waiting_;
    uint32_t n_kept_, n_waiting_ = 0;
};

} // namespace vv

#endif

/* The way from the host's files to the device, on a stream of its own:
 *
 *     source -> pinned cache, or the ring if that is full -> device cache
 *
 * Work comes in passes. What a pass has fetched stays where it is until its kernels have run, and
 * meanwhile the next pass is being sent. */
#ifndef VV_KERNELS_CUDA_SENDER_CUH
#define VV_KERNELS_CUDA_SENDER_CUH

#include <array>
#include <set>

#include "kernels/cuda/range_cache.cuh"

namespace vv
{

/* A source could not be read. */
struct SourceFailure {
    varve_status status;
    varve_error error;
};

class Sender
{
  public:
    explicit Sender(vv_device_budget budget);

    /* Waits for its copies, which it must before it is destroyed. */
    void drain() noexcept;

    /* The passes from here on are of one search, as far as eviction goes. */
    void begin_search();

    /* Between the first two of these, units are fetched and bytes uploaded; between the last two,
     * the kernels that read them are launched. `started` and `sent` are recorded around the copies.
     */
    void begin_pass(const Event &started);
    void hand_over(const Event &sent, cudaStream_t kernels);
    void end_pass(cudaStream_t kernels);

    /* Whether it has sent enough to be worth overlapping, or holds its share of the cache. */
    bool is_pass_full() const;

    uint64_t last_pass() const
    {
        return pass_;
    }

    /* Says that the host has seen a pass finish. */
    void retire(uint64_t pass);

    /* Brings at least the first of these units to the device, and gives those that lie with it. */
    Extent fetch(const vv_device_source &source, uint32_t begin, uint32_t end);

    /* To memory that no kernel is using. It copies a multiple of 16 bytes. */
    void upload(uint8_t *device, const void *host, size_t bytes, bool starts_allocation);

    uint64_t missing_bytes(const vv_device_source &source, uint32_t begin, uint32_t end) const;

    uint64_t sent_bytes() const
    {
        return sent_bytes_;
    }

    void describe(vv_device_usage &usage) const;

  private:
    struct Copy {
        uint8_t *to;
        const uint8_t *from;
        size_t bytes;
    };

    struct Segment {
        PinnedMemory memory;
        Event sent;
    };

    void make_device_room();
    bool make_pinned_room();
    Extent stage(const vv_device_source &source, uint32_t begin, uint32_t end);
    size_t ring_room(size_t least_bytes);
    uint8_t *take_from_ring(size_t bytes);
    void copy(Copy next);
    void flush();

    size_t slab_bytes_, segment_bytes_, most_device_slabs_, most_pinned_slabs_;
    std::vector<DeviceMemory> device_slabs_;
    std::vector<PinnedMemory> pinned_slabs_;
    RangeCache device_, pinned_;
    std::set<const uint8_t *> starts_; /* of its allocations */

    std::array<Segment, 4> ring_;
    size_t segment_ = 0, segment_used_bytes_ = 0;

    /* Event i is of the latest pass that is i modulo their number. */
    std::array<Event, 4> passes_read_;
    uint64_t pass_ = 0, first_of_search_ = 1, retired_ = 0;
    const Event *unrecorded_start_ = nullptr;

    Copy pending_ = {};
    uint64_t sent_bytes_ = 0, sent_before_pass_ = 0;
    Stream stream_;
};

} // namespace vv

#endif

/* Which units of which sources lie where, in some slabs of memory that it does not own.
 *
 * Units are appended to one open slab, so what is sent together lies together and takes one copy,
 * and nothing fragments. Room is made by emptying a whole slab; the owner decides which. */
#ifndef VV_KERNELS_CUDA_RANGE_CACHE_CUH
#define VV_KERNELS_CUDA_RANGE_CACHE_CUH

#include <map>
#include <tuple>
#include <vector>

#include "kernels/cuda/work.cuh"

namespace vv
{

class RangeCache
{
  public:
    /* Serial, tag, and the end of an extent. */
    using Key = std::tuple<uint64_t, uint64_t, uint32_t>;

    struct Slab {
        uint8_t *memory;
        size_t used_bytes;
        uint64_t last_pass; /* that read or wrote it */
        std::vector<Key> keys;
    };

    explicit RangeCache(size_t slab_bytes) : slab_bytes_(slab_bytes)
    {
    }

    /* The longest start of these units that lies together, or, with no `data`, that is missing. */
    Extent find(const vv_device_source &source, uint32_t begin, uint32_t end) const;

    /* The same, counted as a use by this pass. */
    Extent use(const vv_device_source &source, uint32_t begin, uint32_t end, uint64_t pass);

    /* How many units `add` has room for. */
    uint32_t room(const vv_device_source &source) const;

    /* Gives the place of missing units, which the caller must fill. */
    uint8_t *add(const vv_device_source &source, uint32_t begin, uint32_t end, uint64_t pass);

    void open_new(uint8_t *memory);
    void empty_and_open(const Slab &slab);

    const std::vector<Slab> &slabs() const
    {
        return slabs_;
    }

    size_t slabs_used_by(uint64_t pass) const
    {
        return pass == latest_pass_ ? n_used_by_latest_ : 0;
    }

    size_t bytes() const;

  private:
    struct Entry {
        uint8_t *data;
        uint32_t begin;
        size_t slab;
    };

    std::pair<Extent, const Entry *> locate(const vv_device_source &source, uint32_t begin,
                                            uint32_t end) const;
    size_t next_offset(const vv_device_source &source) const;
    void touch(size_t slab, uint64_t pass);

    size_t slab_bytes_;
    std::map<Key, Entry> entries_;
    std::vector<Slab> slabs_;
    size_t open_ = 0;
    uint64_t latest_pass_ = 0;
    size_t n_used_by_latest_ = 0;
};

} // namespace vv

#endif

#include "kernels/cuda/range_cache.cuh"

#include <algorithm>

namespace vv
{

/* A slab counts as full at one extent for this many of its bytes, so that the host's memory for the
 * entries stays a fraction of the cache. */
constexpr size_t BYTES_PER_ENTRY = 512;

constexpr uint32_t LINE_BYTES = 128;

std::pair<Extent, const RangeCache::Entry *> RangeCache::locate(const vv_device_source &source,
                                                                uint32_t begin, uint32_t end) const
{
    const auto next = entries_.upper_bound({ source.serial, source.tag, begin });
    if (next == entries_.end() || next->first > Key{ source.serial, source.tag, UINT32_MAX })
        return { { nullptr, begin, end }, nullptr };
    const Entry &entry = next->second;
    if (entry.begin > begin)
        return { { nullptr, begin, std::min(end, entry.begin) }, nullptr };
    uint8_t *data = entry.data + size_t{ begin - entry.begin } * source.unit_bytes;
    return { { data, begin, std::min(end, std::get<2>(next->first)) }, &entry };
}

Extent RangeCache::find(const vv_device_source &source, uint32_t begin, uint32_t end) const
{
    return locate(source, begin, end).first;
}

void RangeCache::touch(size_t slab, uint64_t pass)
{
    n_used_by_latest_ = slabs_used_by(pass) + (slabs_[slab].last_pass != pass);
    slabs_[slab].last_pass = latest_pass_ = pass;
}

Extent RangeCache::use(const vv_device_source &source, uint32_t begin, uint32_t end, uint64_t pass)
{
    const auto [extent, entry] = locate(source, begin, end);
    if (entry)
        touch(entry->slab, pass);
    return extent;
}

/* A unit is aligned as its size is, up to a line, which leaves no gaps among those of one source.
 */
size_t RangeCache::next_offset(const vv_device_source &source) const
{
    const uint32_t alignment = std::min(source.unit_bytes & (0U - source.unit_bytes), LINE_BYTES);
    return vv_round_up(slabs_[open_].used_bytes, alignment);
}

uint32_t RangeCache::room(const vv_device_source &source) const
{
    if (slabs_.empty() || slabs_[open_].keys.size() * BYTES_PER_ENTRY >= slab_bytes_)
        return 0;
    return static_cast<uint32_t>((slab_bytes_ - next_offset(source)) / source.unit_bytes);
}

uint8_t *RangeCache::add(const vv_device_source &source, uint32_t begin, uint32_t end,
                         uint64_t pass)
{
    Slab &slab = slabs_[open_];
    const size_t offset = next_offset(source);
    slab.keys.emplace_back(source.serial, source.tag, end);
    entries_.emplace(slab.keys.back(), Entry{ slab.memory + offset, begin, open_ });
    slab.used_bytes = offset + size_t{ end - begin } * source.unit_bytes;
    touch(open_, pass);
    return slab.memory + offset;
}

void RangeCache::open_new(uint8_t *memory)
{
    slabs_.push_back({ memory, 0, 0, {} });
    open_ = slabs_.size() - 1;
}

void RangeCache::empty_and_open(const Slab &slab)
{
    open_ = static_cast<size_t>(&slab - slabs_.data());
    for (const Key &key : slab.keys)
        entries_.erase(key);
    slabs_[open_].keys.clear();
    slabs_[open_].used_bytes = 0;
}

size_t RangeCache::bytes() const
{
    size_t bytes = 0;
    for (const Slab &slab : slabs_)
        bytes += slab.used_bytes;
    return bytes;
}

} // namespace vv

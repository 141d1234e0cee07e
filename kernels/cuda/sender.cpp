#include "kernels/cuda/sender.cuh"

#include <algorithm>

namespace vv
{

/* A copy of a few MiB runs at the full rate of the bus, and a pass of PASS_BYTES takes a hundred
 * times as long as its launches. Guesses. */
constexpr size_t MOST_SLAB_BYTES = 16 << 20, MOST_SEGMENT_BYTES = 4 << 20, PASS_BYTES = 16 << 20;

/* The codes of one pass take a quarter of them, which leaves room for its columns and for the
 * pass before. */
constexpr size_t LEAST_SLABS = 16;

constexpr size_t LEAST_SLAB_BYTES = 4096;

Sender::Sender(vv_device_budget budget)
    : slab_bytes_(std::clamp(budget.cache_bytes / LEAST_SLABS / 256 * 256, LEAST_SLAB_BYTES,
                             MOST_SLAB_BYTES)),
      segment_bytes_(std::min(slab_bytes_, MOST_SEGMENT_BYTES)),
      most_device_slabs_(budget.cache_bytes / slab_bytes_),
      most_pinned_slabs_(budget.pinned_bytes / slab_bytes_), device_(slab_bytes_),
      pinned_(slab_bytes_), stream_(create_stream())
{
    for (Segment &segment : ring_) {
        segment = { allocate_pinned(segment_bytes_), create_event() };
        starts_.insert(segment.memory.get());
    }
    for (Event &event : passes_read_)
        event = create_event();
}

void Sender::drain() noexcept
{
    (void)cudaStreamSynchronize(stream_.get());
}

/* ---- Passes ------------------------------------------------------------------------------- */

void Sender::begin_search()
{
    first_of_search_ = pass_ + 1;
}

void Sender::begin_pass(const Event &started)
{
    pass_++;
    sent_before_pass_ = sent_bytes_;
    unrecorded_start_ = &started;
}

void Sender::hand_over(const Event &sent, cudaStream_t kernels)
{
    flush();
    record(sent, stream_.get());
    make_wait(kernels, sent);
}

void Sender::end_pass(cudaStream_t kernels)
{
    record(passes_read_[pass_ % passes_read_.size()], kernels);
}

bool Sender::is_pass_full() const
{
    return sent_bytes_ - sent_before_pass_ >= PASS_BYTES ||
           device_.slabs_used_by(pass_) >= most_device_slabs_ / 4;
}

void Sender::retire(uint64_t pass)
{
    retired_ = std::max(retired_, pass);
}

/* ---- Copies ------------------------------------------------------------------------------- */

void Sender::flush()
{
    if (unrecorded_start_)
        record(*unrecorded_start_, stream_.get());
    unrecorded_start_ = nullptr;
    if (pending_.bytes > 0)
        check(cudaMemcpyAsync(pending_.to, pending_.from, pending_.bytes, cudaMemcpyHostToDevice,
                              stream_.get()),
              "copying to the device");
    pending_ = {};
}

/* Neighbours on both sides are joined into one copy, unless they are of two allocations. */
void Sender::copy(Copy next)
{
    sent_bytes_ += next.bytes;
    if (pending_.bytes > 0 &&
        (next.to != pending_.to + pending_.bytes || next.from != pending_.from + pending_.bytes ||
         starts_.count(next.to) || starts_.count(next.from)))
        flush();
    if (pending_.bytes > 0)
        pending_.bytes += next.bytes;
    else
        pending_ = next;
    if (pending_.bytes >= segment_bytes_)
        flush();
}

/* Moves on to the next segment if this one has less, which is when the host waits for the bus. */
size_t Sender::ring_room(size_t least_bytes)
{
    if (segment_bytes_ - segment_used_bytes_ < least_bytes) {
        flush();
        record(ring_[segment_].sent, stream_.get());
        segment_ = (segment_ + 1) % ring_.size();
        segment_used_bytes_ = 0;
        wait_for(ring_[segment_].sent);
    }
    return segment_bytes_ - segment_used_bytes_;
}

uint8_t *Sender::take_from_ring(size_t bytes)
{
    segment_used_bytes_ += bytes;
    return ring_[segment_].memory.get() + segment_used_bytes_ - bytes;
}

void Sender::upload(uint8_t *device, const void *host, size_t bytes, bool starts_allocation)
{
    if (starts_allocation)
        flush();
    for (size_t done = 0; done < bytes;) {
        const size_t step = std::min(bytes - done, ring_room(16)), padded = vv_round_up(step, 16);
        uint8_t *staged = take_from_ring(padded);
        memcpy(staged, static_cast<const uint8_t *>(host) + done, step);
        copy({ device + done, staged, padded });
        done += step;
    }
}

/* ---- Room --------------------------------------------------------------------------------- */

/* The least recently used goes first. But a search that outgrows the cache would then push out each
 * slab just before its next run needs it, so among its own slabs the most recent goes, short of the
 * one whose kernels are still running. */
void Sender::make_device_room()
{
    if (device_slabs_.size() < most_device_slabs_) {
        device_slabs_.push_back(allocate_device(slab_bytes_));
        device_.open_new(device_slabs_.back().get());
        starts_.insert(device_slabs_.back().get());
        return;
    }
    const auto rank = [this](const RangeCache::Slab &slab) {
        if (slab.last_pass < first_of_search_)
            return std::pair(0, slab.last_pass);
        if (slab.last_pass + 1 < pass_)
            return std::pair(1, pass_ - slab.last_pass);
        return std::pair(2, slab.last_pass);
    };
    const auto victim = std::min_element(device_.slabs().begin(), device_.slabs().end(),
                                         [&](auto &a, auto &b) { return rank(a) < rank(b); });
    if (victim == device_.slabs().end() || victim->last_pass == pass_)
        throw std::runtime_error("the device's cache is too small for this search");
    make_wait(stream_.get(), passes_read_[victim->last_pass % passes_read_.size()]);
    device_.empty_and_open(*victim);
}

/* It takes only from searches that are over. If the system will pin no more, that is the budget. */
bool Sender::make_pinned_room()
{
    if (pinned_slabs_.size() < most_pinned_slabs_) {
        try {
            pinned_slabs_.push_back(allocate_pinned(slab_bytes_));
        } catch (const std::runtime_error &) {
            (void)cudaGetLastError();
            most_pinned_slabs_ = pinned_slabs_.size();
            return false;
        }
        pinned_.open_new(pinned_slabs_.back().get());
        starts_.insert(pinned_slabs_.back().get());
        return true;
    }
    const auto victim =
        std::min_element(pinned_.slabs().begin(), pinned_.slabs().end(),
                         [](auto &a, auto &b) { return a.last_pass < b.last_pass; });
    if (victim == pinned_.slabs().end() || victim->last_pass > retired_)
        return false;
    pinned_.empty_and_open(*victim);
    return true;
}

/* ---- Fetching ----------------------------------------------------------------------------- */

static uint32_t end_within(uint32_t begin, uint32_t end, size_t most_units)
{
    return begin + static_cast<uint32_t>(std::min<size_t>(end - begin, most_units));
}

/* At least the first of these units, in pinned memory. */
Extent Sender::stage(const vv_device_source &source, uint32_t begin, uint32_t end)
{
    Extent staged = pinned_.use(source, begin, end, pass_);
    if (staged.data)
        return staged;
    if (!source.is_fleeting && (pinned_.room(source) > 0 || make_pinned_room())) {
        staged.end = end_within(begin, staged.end, pinned_.room(source));
        staged.data = pinned_.add(source, begin, staged.end, pass_);
    } else {
        staged.end =
            end_within(begin, staged.end, ring_room(source.unit_bytes) / source.unit_bytes);
        staged.data = take_from_ring(size_t{ staged.end - begin } * source.unit_bytes);
    }
    varve_error error;
    const varve_status status = source.read(&source, begin, staged.end, staged.data, &error);
    if (status != VARVE_OK)
        throw SourceFailure{ status, error };
    return staged;
}

Extent Sender::fetch(const vv_device_source &source, uint32_t begin, uint32_t end)
{
    const Extent found = device_.use(source, begin, end, pass_);
    if (found.data)
        return found;
    if (source.unit_bytes > segment_bytes_)
        throw std::runtime_error("the device's cache is too small for these rows");
    if (device_.room(source) == 0)
        make_device_room();
    const size_t most_units =
        std::min<size_t>(device_.room(source), segment_bytes_ / source.unit_bytes);
    const Extent staged = stage(source, begin, end_within(begin, found.end, most_units));
    uint8_t *data = device_.add(source, begin, staged.end, pass_);
    copy({ data, staged.data, size_t{ staged.end - begin } * source.unit_bytes });
    return { data, begin, staged.end };
}

uint64_t Sender::missing_bytes(const vv_device_source &source, uint32_t begin, uint32_t end) const
{
    uint64_t n_missing = 0;
    while (begin < end) {
        const Extent found = device_.find(source, begin, end);
        n_missing += found.data ? 0 : found.end - begin;
        begin = found.end;
    }
    return n_missing * source.unit_bytes;
}

void Sender::describe(vv_device_usage &usage) const
{
    usage.cache_limit_bytes = most_device_slabs_ * slab_bytes_;
    usage.cached_bytes = device_.bytes();
    usage.pinned_bytes = pinned_.bytes();
}

} // namespace vv

#include "kernels/cuda/lane.cuh"

#include <algorithm>

namespace vv
{

constexpr size_t LEAST_CHUNK_BYTES = 64 << 10;

/* Chunks double, so soon the last one alone is enough. */
uint8_t *Lane::begin(size_t result_bytes)
{
    wait_for(done_);
    if (chunks_.size() > 1)
        chunks_.erase(chunks_.begin(), chunks_.end() - 1);
    used_bytes_ = n_passes_ = 0;
    answers.clear();
    if (result_bytes > result_bytes_) {
        results_.reset();
        result_bytes_ = std::max(result_bytes + result_bytes_ / 4, LEAST_CHUNK_BYTES);
        results_ = allocate_pinned(result_bytes_);
    }
    sender_.begin_search();
    return results_.get();
}

uint8_t *Lane::upload_bytes(const void *host, size_t bytes)
{
    const size_t padded = vv_round_up(bytes, 16);
    if (chunks_.empty() || used_bytes_ + padded > chunks_.back().bytes) {
        const size_t room =
            std::max(padded, chunks_.empty() ? LEAST_CHUNK_BYTES : 2 * chunks_.back().bytes);
        chunks_.push_back({ allocate_device(room), room });
        used_bytes_ = 0;
    }
    uint8_t *device = chunks_.back().memory.get() + used_bytes_;
    sender_.upload(device, host, bytes, used_bytes_ == 0);
    used_bytes_ += padded;
    return device;
}

void Lane::begin_pass()
{
    if (n_passes_ == stamps_.size())
        stamps_.emplace_back();
    sender_.begin_pass(stamps_[n_passes_].copy_start);
}

void Lane::hand_over()
{
    sender_.hand_over(stamps_[n_passes_].copy_end, kernels_);
    record(stamps_[n_passes_].kernel_start, kernels_);
}

void Lane::end_pass()
{
    record(stamps_[n_passes_++].kernel_end, kernels_);
    sender_.end_pass(kernels_);
}

void Lane::end()
{
    record(done_, kernels_);
    last_pass_ = sender_.last_pass();
}

void Lane::finish(vv_device_usage &usage)
{
    wait_for(done_);
    sender_.retire(last_pass_);

    const auto seconds_to = [this](const Event &event) {
        float ms = 0;
        check(cudaEventElapsedTime(&ms, stamps_[0].copy_start.get(), event.get()),
              "reading a time");
        return double{ ms } / 1000;
    };
    std::vector<std::pair<double, double>> kernels;
    for (size_t i = 0; i < n_passes_; i++) {
        const double start = seconds_to(stamps_[i].copy_start),
                     end = seconds_to(stamps_[i].copy_end);
        usage.copy_seconds += end - start;
        for (auto earlier = kernels.rbegin(); earlier != kernels.rend() && earlier->second > start;
             ++earlier)
            usage.overlap_seconds +=
                std::max(0.0, std::min(end, earlier->second) - std::max(start, earlier->first));
        kernels.emplace_back(seconds_to(stamps_[i].kernel_start),
                             seconds_to(stamps_[i].kernel_end));
        usage.kernel_seconds += kernels.back().second - kernels.back().first;
    }
    n_passes_ = 0;
}

} // namespace vv

/* Device memory and pinned memory. An allocation starts on a bound of 256, as CUDA's do, and ends
 * as near to a page that cannot be touched as that allows. The bytes between are its canary.
 * Freeing waits for nothing, since CUDA says only that it may. */
#include <algorithm>
#include <map>

#include <sys/mman.h>
#include <unistd.h>

#include "tests/cuda/sim/sim.cuh"

namespace sim
{

uintptr_t device_begin, device_end;

namespace
{

size_t round_up(size_t n, size_t unit)
{
    return (n + unit - 1) / unit * unit;
}

struct Allocation {
    size_t bytes;
    char *pages;
    size_t page_bytes;
};

/* Addresses are not used again while any is in use, so that one that was freed stays a fault. */
class Heap
{
  public:
    static constexpr size_t SPAN_BYTES = size_t{ 128 } << 30;

    char *allocate(size_t bytes)
    {
        const auto page = static_cast<size_t>(getpagesize());
        if (!span)
            span = static_cast<char *>(reserve(nullptr, SPAN_BYTES, 0));
        if (allocations.empty())
            next_ = 0;
        const Allocation made = { bytes, span + next_ + page, round_up(bytes, page) };
        if (next_ + made.page_bytes + 2 * page > SPAN_BYTES)
            return nullptr;
        next_ += made.page_bytes + page;
        used_bytes += bytes;
        varve_sim.n_objects++;
        allow(made, PROT_READ | PROT_WRITE);
        char *memory = made.pages + made.page_bytes - round_up(bytes, 256);
        allocations[memory] = made;
        return memory;
    }

    void release(void *memory)
    {
        const auto found = allocations.find(static_cast<char *>(memory));
        if (found == allocations.end())
            misuse("freeing what is not an allocation of that kind");
        reserve(found->second.pages, found->second.page_bytes, MAP_FIXED);
        used_bytes -= found->second.bytes;
        varve_sim.n_objects--;
        allocations.erase(found);
    }

    bool holds(const void *memory, size_t bytes) const
    {
        const char *start = static_cast<const char *>(memory);
        auto found = allocations.upper_bound(start);
        if (found == allocations.begin())
            return false;
        --found;
        return start + bytes <= found->first + found->second.bytes;
    }

    static void allow(const Allocation &allocation, int protection)
    {
        if (mprotect(allocation.pages, allocation.page_bytes, protection) != 0)
            misuse("the system refuses to protect memory");
    }

    char *span = nullptr;
    std::map<const char *, Allocation> allocations;
    size_t used_bytes = 0;

  private:
    static void *reserve(void *at, size_t bytes, int flags)
    {
        void *pages =
            mmap(at, bytes, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | flags, -1, 0);
        if (pages == MAP_FAILED)
            misuse("the system refuses %zu bytes of addresses", bytes);
        return pages;
    }

    size_t next_ = 0;
};

Heap device, pinned;

} // namespace

bool is_device_memory(const void *memory, size_t bytes)
{
    return device.holds(memory, bytes);
}

bool is_pinned_memory(const void *memory, size_t bytes)
{
    return pinned.holds(memory, bytes);
}

DeviceAtWork::DeviceAtWork()
{
    for (const auto &[memory, allocation] : device.allocations)
        Heap::allow(allocation, PROT_READ | PROT_WRITE);
}

DeviceAtWork::~DeviceAtWork()
{
    for (const auto &[memory, allocation] : device.allocations)
        Heap::allow(allocation, PROT_NONE);
}

void check_canaries()
{
    for (const auto &[memory, allocation] : device.allocations) {
        const char *end = allocation.pages + allocation.page_bytes;
        if (std::any_of(memory + allocation.bytes, end, [](char byte) { return byte != POISON; }))
            misuse("a write past the end of an allocation of %zu bytes", allocation.bytes);
    }
}

} // namespace sim

using namespace sim;

cudaError_t cudaMemGetInfo(size_t *free_bytes, size_t *total_bytes)
{
    const Call call;
    *total_bytes = varve_sim.memory_bytes;
    *free_bytes = *total_bytes - std::min(device.used_bytes, *total_bytes);
    return call.fails ? cudaErrorUnknown : cudaSuccess;
}

cudaError_t cudaMalloc(void **memory, size_t bytes)
{
    const Call call;
    const bool fits = !call.fails && device.used_bytes + bytes <= varve_sim.memory_bytes;
    char *made = fits ? device.allocate(bytes) : nullptr;
    if (!made)
        return cudaErrorMemoryAllocation;
    device_begin = reinterpret_cast<uintptr_t>(device.span);
    device_end = device_begin + Heap::SPAN_BYTES;
    const Allocation &allocation = device.allocations[made];
    memset(allocation.pages, POISON, allocation.page_bytes);
    Heap::allow(allocation, PROT_NONE);
    *memory = made;
    return cudaSuccess;
}

cudaError_t cudaFree(void *memory)
{
    const Call call;
    device.release(memory);
    return call.fails ? cudaErrorUnknown : cudaSuccess;
}

cudaError_t cudaHostAlloc(void **memory, size_t bytes, unsigned)
{
    const Call call;
    *memory = call.fails ? nullptr : pinned.allocate(bytes);
    return *memory ? cudaSuccess : cudaErrorMemoryAllocation;
}

cudaError_t cudaFreeHost(void *memory)
{
    const Call call;
    pinned.release(memory);
    return call.fails ? cudaErrorUnknown : cudaSuccess;
}

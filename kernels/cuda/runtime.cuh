/* CUDA's resources as objects, and its errors as exceptions, which stop at the table of operations.
 * Destructors ignore errors: they also run on a device that has failed. */
#ifndef VV_KERNELS_CUDA_RUNTIME_CUH
#define VV_KERNELS_CUDA_RUNTIME_CUH

#include <memory>
#include <stdexcept>
#include <string>
#include <type_traits>

#include "kernels/cuda/layouts.cuh"

namespace vv
{

inline void check(cudaError_t status, const char *doing)
{
    if (status != cudaSuccess)
        throw std::runtime_error(std::string(doing) + ": " + cudaGetErrorString(status));
}

template <auto destroy> struct Destroyer {
    template <class Handle> void operator()(Handle handle) const
    {
        (void)destroy(handle);
    }
};

template <class Handle, auto destroy>
using Owned = std::unique_ptr<std::remove_pointer_t<Handle>, Destroyer<destroy>>;

using DeviceMemory = Owned<uint8_t *, cudaFree>;
using PinnedMemory = Owned<uint8_t *, cudaFreeHost>;
using Stream = Owned<cudaStream_t, cudaStreamDestroy>;
using Event = Owned<cudaEvent_t, cudaEventDestroy>;

inline DeviceMemory allocate_device(size_t bytes)
{
    void *memory = nullptr;
    check(cudaMalloc(&memory, bytes), "allocating device memory");
    return DeviceMemory(static_cast<uint8_t *>(memory));
}

inline PinnedMemory allocate_pinned(size_t bytes)
{
    void *memory = nullptr;
    check(cudaHostAlloc(&memory, bytes, cudaHostAllocDefault), "pinning memory");
    return PinnedMemory(static_cast<uint8_t *>(memory));
}

/* It does not wait for the default stream, which is the host program's. */
inline Stream create_stream()
{
    cudaStream_t stream = nullptr;
    check(cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking), "creating a stream");
    return Stream(stream);
}

inline Event create_event(unsigned flags = cudaEventDisableTiming)
{
    cudaEvent_t event = nullptr;
    check(cudaEventCreateWithFlags(&event, flags), "creating an event");
    return Event(event);
}

inline void record(const Event &event, cudaStream_t stream)
{
    check(cudaEventRecord(event.get(), stream), "recording an event");
}

inline void make_wait(cudaStream_t stream, const Event &event)
{
    check(cudaStreamWaitEvent(stream, event.get(), cudaEventWaitDefault), "ordering the streams");
}

inline void wait_for(const Event &event)
{
    check(cudaEventSynchronize(event.get()), "waiting for the device");
}

inline void wait_for(cudaStream_t stream)
{
    check(cudaStreamSynchronize(stream), "waiting for the device");
}

inline void fill(void *memory, int byte, size_t bytes, cudaStream_t stream)
{
    check(cudaMemsetAsync(memory, byte, bytes, stream), "filling device memory");
}

inline void download(void *pinned, const void *device, size_t bytes, cudaStream_t stream)
{
    check(cudaMemcpyAsync(pinned, device, bytes, cudaMemcpyDeviceToHost, stream),
          "copying from the device");
}

/* Device memory for the work of one stream. Each use takes it over from the last. */
class Scratch
{
  public:
    template <class T> T *reserve(size_t count, cudaStream_t stream)
    {
        if (count * sizeof(T) > bytes_) {
            wait_for(stream);
            memory_.reset();
            bytes_ = vv_round_up(count * sizeof(T) + bytes_ / 4, 256);
            memory_ = allocate_device(bytes_);
        }
        return reinterpret_cast<T *>(memory_.get());
    }

  private:
    DeviceMemory memory_;
    size_t bytes_ = 0;
};

/* An NVTX range, for as long as it lives. */
struct Stage {
    explicit Stage(const char *name);
    Stage(const Stage &) = delete;
    ~Stage();
};

} // namespace vv

#endif

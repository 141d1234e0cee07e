/* As much of CUDA's runtime and device functions as kernels/cuda/ uses. See ../sim.cuh. */
#ifndef VV_SIM_CUDA_RUNTIME_H
#define VV_SIM_CUDA_RUNTIME_H

#include <cstdint>
#include <cstring>
#include <functional>

#define __host__
#define __device__
#define __global__
#define __grid_constant__
#define __forceinline__ inline
#define __launch_bounds__(...)

/* ---- The runtime -------------------------------------------------------------------------- */

enum cudaError_t {
    cudaSuccess = 0,
    cudaErrorMemoryAllocation = 2,
    cudaErrorInvalidConfiguration = 9,
    cudaErrorNoDevice = 100,
    cudaErrorUnknown = 999
};

enum cudaMemcpyKind { cudaMemcpyHostToDevice = 1, cudaMemcpyDeviceToHost = 2 };

constexpr unsigned cudaHostAllocDefault = 0, cudaStreamNonBlocking = 1, cudaEventDefault = 0,
                   cudaEventDisableTiming = 2, cudaEventWaitDefault = 0, cudaEnableDefault = 0;

using cudaStream_t = struct CUstream_st *;
using cudaEvent_t = struct CUevent_st *;

struct dim3 {
    unsigned x, y, z;

    constexpr dim3(unsigned x_ = 1, unsigned y_ = 1, unsigned z_ = 1) noexcept : x(x_), y(y_), z(z_)
    {
    }
};

struct cudaDeviceProp {
    char name[256];
    size_t totalGlobalMem;
    int major, minor, multiProcessorCount;
};

struct cudaLaunchConfig_t {
    dim3 gridDim, blockDim;
    cudaStream_t stream;
};

const char *cudaGetErrorString(cudaError_t error);
cudaError_t cudaGetLastError();
cudaError_t cudaGetDeviceCount(int *count);
cudaError_t cudaGetDeviceProperties(cudaDeviceProp *properties, int device);
cudaError_t cudaSetDevice(int device);
cudaError_t cudaGetDriverEntryPointByVersion(const char *symbol, void **function, unsigned version,
                                             unsigned long long flags, void *driver_status);

cudaError_t cudaMemGetInfo(size_t *free_bytes, size_t *total_bytes);
cudaError_t cudaMalloc(void **memory, size_t bytes);
cudaError_t cudaFree(void *memory);
cudaError_t cudaHostAlloc(void **memory, size_t bytes, unsigned flags);
cudaError_t cudaFreeHost(void *memory);

cudaError_t cudaStreamCreateWithFlags(cudaStream_t *stream, unsigned flags);
cudaError_t cudaStreamDestroy(cudaStream_t stream);
cudaError_t cudaStreamSynchronize(cudaStream_t stream);
cudaError_t cudaStreamWaitEvent(cudaStream_t stream, cudaEvent_t event, unsigned flags);
cudaError_t cudaEventCreateWithFlags(cudaEvent_t *event, unsigned flags);
cudaError_t cudaEventDestroy(cudaEvent_t event);
cudaError_t cudaEventRecord(cudaEvent_t event, cudaStream_t stream);
cudaError_t cudaEventSynchronize(cudaEvent_t event);
cudaError_t cudaEventElapsedTime(float *ms, cudaEvent_t start, cudaEvent_t end);
cudaError_t cudaMemsetAsync(void *memory, int byte, size_t bytes, cudaStream_t stream);
cudaError_t cudaMemcpyAsync(void *to, const void *from, size_t bytes, cudaMemcpyKind kind,
                            cudaStream_t stream);

namespace sim
{

[[noreturn]] __attribute__((format(printf, 1, 2))) void misuse(const char *format, ...);

cudaError_t enqueue(cudaStream_t stream, std::function<void()> work);
cudaError_t launch(const cudaLaunchConfig_t &config, std::function<void()> kernel);

} // namespace sim

template <class... Parameters, class... Arguments>
cudaError_t cudaLaunchKernelEx(const cudaLaunchConfig_t *config, void (*kernel)(Parameters...),
                               Arguments... arguments)
{
    /* NOLINTNEXTLINE(bugprone-sizeof-expression): pointers are passed as they are */
    static_assert((sizeof(Parameters) + ... + 0) <= 4096, "too many bytes of parameters");
    return sim::launch(*config, [=] { kernel(arguments...); });
}

/* ---- Inside a kernel ---------------------------------------------------------------------- */

extern dim3 threadIdx, blockIdx, gridDim;

struct alignas(8) uint2 {
    unsigned x, y;
};

struct alignas(16) uint4 {
    unsigned x, y, z, w;
};

struct alignas(16) int4 {
    int x, y, z, w;
};

struct alignas(16) float4 {
    float x, y, z, w;
};

namespace sim
{

enum class Meeting { SHUFFLE, VOTE, WARP_BARRIER, BLOCK_BARRIER, EXIT };

struct Exchange {
    uint64_t values[32];
    unsigned votes; /* a bit for each value that is not 0 */
};

/* Returns when every lane of the warp has come to this line. */
const Exchange &meet(Meeting kind, int line, unsigned mask, uint64_t value);

void block_barrier(const char *file, int line);

/* The block's own, ending at a guard. `owner` stands for its declaration, of which a kernel has
 * one.
 */
void *shared_memory(const void *owner, size_t bytes);

extern uintptr_t device_begin, device_end;

template <class To, class From> To bits_as(From from)
{
    To to = {};
    memcpy(&to, &from, sizeof(To) < sizeof(From) ? sizeof(To) : sizeof(From));
    return to;
}

template <class T> T shuffle(unsigned mask, T value, unsigned lane, int line)
{
    return bits_as<T>(
        meet(Meeting::SHUFFLE, line, mask, bits_as<uint64_t>(value)).values[lane % 32]);
}

} // namespace sim

template <class T> T __shfl_sync(unsigned mask, T value, int lane, int line = __builtin_LINE())
{
    return sim::shuffle(mask, value, static_cast<unsigned>(lane), line);
}

template <class T> T __shfl_xor_sync(unsigned mask, T value, int flip, int line = __builtin_LINE())
{
    return sim::shuffle(mask, value, threadIdx.x ^ static_cast<unsigned>(flip), line);
}

template <class T>
T __shfl_up_sync(unsigned mask, T value, unsigned distance, int line = __builtin_LINE())
{
    return sim::shuffle(mask, value, threadIdx.x - (threadIdx.x % 32 < distance ? 0 : distance),
                        line);
}

inline unsigned __ballot_sync(unsigned mask, bool vote, int line = __builtin_LINE())
{
    return sim::meet(sim::Meeting::VOTE, line, mask, vote).votes;
}

inline void __syncwarp(int line = __builtin_LINE())
{
    sim::meet(sim::Meeting::WARP_BARRIER, line, ~0U, 0);
}

inline void __syncthreads(const char *file = __builtin_FILE(), int line = __builtin_LINE())
{
    sim::block_barrier(file, line);
}

/* A lane gives way only where it meets others, so this is atomic. */
inline unsigned atomicAdd(unsigned *sum, unsigned value)
{
    return (*sum += value) - value;
}

template <class T> T __ldg(const T *item)
{
    const auto address = reinterpret_cast<uintptr_t>(item);
    if (address % sizeof(T) != 0 || address < sim::device_begin || address >= sim::device_end)
        sim::misuse("a load of %zu bytes is misaligned, or not of device memory", sizeof(T));
    return *item;
}

inline unsigned min(unsigned a, unsigned b)
{
    return a < b ? a : b;
}

inline float4 make_float4(float x, float y, float z, float w)
{
    return { x, y, z, w };
}

inline int __popc(unsigned bits)
{
    return __builtin_popcount(bits);
}

inline unsigned __float_as_uint(float value)
{
    return sim::bits_as<unsigned>(value);
}

inline long long __double_as_longlong(double value)
{
    return sim::bits_as<long long>(value);
}

inline unsigned __byte_perm(unsigned low, unsigned high, unsigned selector)
{
    const uint64_t bytes = uint64_t{ high } << 32 | low;
    unsigned chosen = 0;
    for (unsigned i = 0; i < 4; i++)
        chosen |= static_cast<unsigned>(bytes >> 8 * (selector >> 4 * i & 7) & 255) << 8 * i;
    return chosen;
}

inline int __dp4a(int a, int b, int sum)
{
    for (int shift = 0; shift < 32; shift += 8)
        sum += static_cast<int8_t>(a >> shift) * static_cast<int8_t>(b >> shift);
    return sum;
}

#endif

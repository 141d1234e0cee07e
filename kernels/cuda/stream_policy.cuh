/* The one place that ties Thrust to CUDA, so that the simulator can put the CPP system in its
 * stead.
 */
#ifndef VV_KERNELS_CUDA_STREAM_POLICY_CUH
#define VV_KERNELS_CUDA_STREAM_POLICY_CUH

#include <thrust/system/cuda/execution_policy.h>

#include "kernels/cuda/runtime.cuh"

namespace vv
{

/* Thrust's own allocator would call cudaMalloc and cudaFree, which wait for the device. The
 * algorithms in use take one block at a time; any other is refused. */
class ScratchAllocator
{
  public:
    using value_type = char;

    ScratchAllocator(Scratch &scratch, cudaStream_t stream) : scratch_(scratch), stream_(stream)
    {
    }

    char *allocate(std::ptrdiff_t bytes)
    {
        if (is_lent_)
            throw std::logic_error("Thrust asked for a second block of temporary memory");
        is_lent_ = true;
        return scratch_.reserve<char>(static_cast<size_t>(bytes), stream_);
    }

    void deallocate(char *, size_t)
    {
        is_lent_ = false;
    }

  private:
    Scratch &scratch_;
    cudaStream_t stream_;
    bool is_lent_ = false;
};

/* Calls `work` with a policy under which Thrust adds to the stream, and does not wait for it. */
template <class Work> void with_thrust(Scratch &temporary, cudaStream_t stream, Work work)
{
    ScratchAllocator allocator(temporary, stream);
    work(thrust::cuda::par_nosync(allocator).on(stream));
}

} // namespace vv

#endif

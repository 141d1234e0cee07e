/* The one place that declares shared memory, so that the simulator can put its own in its stead. */
#ifndef VV_KERNELS_CUDA_SHARED_CUH
#define VV_KERNELS_CUDA_SHARED_CUH

namespace vv
{

/* A kernel calls it once. */
template <class T> __device__ __forceinline__ T &shared_memory()
{
    __shared__ T memory;
    return memory;
}

} // namespace vv

#endif

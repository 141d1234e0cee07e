/* In place of kernels/cuda/shared.cuh: memory that is poisoned for each block. */
#ifndef VV_SIM_SHARED_CUH
#define VV_SIM_SHARED_CUH

#include <cuda_runtime.h>

namespace vv
{

template <class T> T &shared_memory()
{
    static_assert(sizeof(T) <= 48 << 10, "a kernel may declare no more shared memory than this");
    static const char owner = 0;
    return *static_cast<T *>(sim::shared_memory(&owner, sizeof(T)));
}

} // namespace vv

#endif

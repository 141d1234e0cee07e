/* In place of kernels/cuda/stream_policy.cuh: Thrust's CPP system, in its turn on the stream. */
#ifndef VV_SIM_STREAM_POLICY_CUH
#define VV_SIM_STREAM_POLICY_CUH

#include <thrust/system/cpp/execution_policy.h>

#include "kernels/cuda/runtime.cuh"

namespace vv
{

template <class Work> void with_thrust(Scratch &temporary, cudaStream_t stream, Work work)
{
    temporary.reserve<char>(1, stream);
    check(sim::enqueue(stream, [=] { work(thrust::cpp::par); }), "running Thrust");
}

} // namespace vv

#endif

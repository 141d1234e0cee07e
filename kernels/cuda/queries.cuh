/* A job's queries, from the forms that the CPU's kernels take to those of the device's. */
#ifndef VV_KERNELS_CUDA_QUERIES_CUH
#define VV_KERNELS_CUDA_QUERIES_CUH

#include <vector>

#include "kernels/cuda/work.cuh"

namespace vv
{

/* As Queries, on the host. For PQ the values are directions, of which the device makes tables. */
struct PackedQueries {
    Shape shape = {};
    std::vector<QueryTerms> terms;
    std::vector<uint8_t> values;
};

PackedQueries pack_queries(const vv_device_job &job);

} // namespace vv

#endif

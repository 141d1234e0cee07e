#ifndef VV_SIM_CUDA_PROFILER_API_H
#define VV_SIM_CUDA_PROFILER_API_H

#include <cuda_runtime.h>

cudaError_t cudaProfilerStart();
cudaError_t cudaProfilerStop();

#endif

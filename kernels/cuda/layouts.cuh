/* The C headers that the back end shares with libvarve, made fit for C++. */
#ifndef VV_KERNELS_CUDA_LAYOUTS_CUH
#define VV_KERNELS_CUDA_LAYOUTS_CUH

#include <cmath>
#include <cstring>

#include <cuda_runtime.h>

#ifndef _Static_assert
#define _Static_assert static_assert
#endif

/* The device works out its bounds by the very lines that the CPU does. */
#define VV_INLINE static __device__ __forceinline__

extern "C" {
#include "kernels/device/ops.h"
#include "kernels/ref/lanes.h"

#include "kernels/tier_bounds.h"
#include "kernels/tt_bound.h"
}

#endif

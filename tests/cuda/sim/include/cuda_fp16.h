#ifndef VV_SIM_CUDA_FP16_H
#define VV_SIM_CUDA_FP16_H

#include <cuda_runtime.h>

struct __half {
    uint16_t bits;
};

inline __half __ushort_as_half(uint16_t bits)
{
    return { bits };
}

/* Of a finite half. Its exponent's bias is 112 less than a float's. */
inline float __half2float(__half half)
{
    return sim::bits_as<float>((half.bits & 0x8000U) << 16 | (half.bits & 0x7FFFU) << 13) *
           0x1p112F;
}

#endif

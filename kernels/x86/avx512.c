#include "kernels/x86/avx512.h"

#include "kernels/simd/loops.h"

void vv_fill_avx512(vv_kernels *kernels)
{
    fill_all(kernels);
}

#include "kernels/x86/avx2.h"

#include "kernels/simd/loops.h"

void vv_fill_avx2(vv_kernels *kernels)
{
    fill_all(kernels);
}

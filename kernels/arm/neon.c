#include "kernels/arm/neon.h"

#include "kernels/simd/loops.h"

void vv_fill_neon(vv_kernels *kernels)
{
    fill_all(kernels);
}

/* VNNI multiplies and accumulates integers in one instruction, which serves SQ8 and SQ4. */
#define USE_VNNI
#include "kernels/x86/avx512.h"

#include "kernels/simd/sq.h"
#include "kernels/simd/sq4_tile.h"

void vv_fill_avx512_vnni(vv_kernels *kernels)
{
    vv_fill_avx512(kernels);
    fill_sq(kernels);
    fill_sq4_tile(kernels);
}

/* VBMI saves an instruction in each look-up of the sign scans, and looks up 8-bit PQ codes in
 * three. This variant also takes VNNI. */
#define USE_VBMI
#include "kernels/x86/avx512.h"

#include "kernels/simd/pq.h"
#include "kernels/simd/sign.h"

void vv_fill_avx512_vbmi(vv_kernels *kernels)
{
    vv_fill_avx512_vnni(kernels);
    fill_sign(kernels);
    fill_pq(kernels);
}

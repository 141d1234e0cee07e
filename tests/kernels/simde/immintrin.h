/* Stands in for the compiler's header, so that the AVX-512 sources run unchanged on any CPU. */
#ifndef VV_TESTS_KERNELS_SIMDE_IMMINTRIN_H
#define VV_TESTS_KERNELS_SIMDE_IMMINTRIN_H

#define SIMDE_NO_NATIVE
#define SIMDE_ENABLE_NATIVE_ALIASES
#include <simde/x86/avx512.h>

#include <math.h>
#include <string.h>

#include "kernels/half.h"

/* What SIMDe 0.7.4 lacks or misspells. */
#define __mmask16 simde__mmask16
#undef _mm512_cvtps_pd
#undef _mm512_cvtpd_ps
#undef _mm512_maskz_loadu_ps
#undef _mm512_rsqrt14_ps
#undef _mm512_madd_epi16
#undef _mm512_mask_cmp_ps_mask
#define _mm512_mask_cmp_ps_mask(mask, a, b, how) ((mask)&_mm512_cmp_ps_mask(a, b, how))
#define _mm512_cvtps_pd(a) __builtin_convertvector(a, simde__m512d)
#define _mm512_cvtpd_ps(a) __builtin_convertvector(a, simde__m256)
#define _mm512_cvtph_ps emulate_cvtph_ps
#define _mm512_cvtepi32_epi8 emulate_cvtepi32_epi8
#define _mm512_maskz_loadu_ps emulate_maskz_loadu_ps
#define _mm512_rsqrt14_ps emulate_rsqrt14_ps
#define _mm512_madd_epi16 simde_mm512_madd_epi16

static inline simde__m512 emulate_maskz_loadu_ps(simde__mmask16 mask, const float *values)
{
    simde__m512 loaded = { 0 };
    for (int i = 0; i < 16; i++)
        if (mask >> i & 1)
            loaded[i] = values[i];
    return loaded;
}

static inline simde__m512 emulate_cvtph_ps(simde__m256i halves)
{
    simde__m512 values;
    for (size_t i = 0; i < 16; i++)
        values[i] = vv_half_at(&halves, i);
    return values;
}

static inline simde__m128i emulate_cvtepi32_epi8(simde__m512i a)
{
    simde__m128i low;
    for (size_t i = 0; i < 16; i++)
        memcpy((char *)&low + i, (char *)&a + 4 * i, 1);
    return low;
}

/* As far off as the instruction may be. */
static inline simde__m512 emulate_rsqrt14_ps(simde__m512 a)
{
    for (int i = 0; i < 16; i++)
        a[i] = (1 + 0x1p-14F) / sqrtf(a[i]);
    return a;
}

#endif

/* The operations of simd/vectors.h in AVX-512 F, BW, DQ and VL. A source file may first define
 * USE_VNNI or USE_VBMI. */
#ifndef VV_KERNELS_X86_AVX512_H
#define VV_KERNELS_X86_AVX512_H

#include <immintrin.h>

#define VECTOR_BYTES 64
#include "kernels/simd/vectors.h"

VV_INLINE floats floats_min(floats a, floats b)
{
    return _mm512_min_ps(a, b);
}

VV_INLINE floats floats_max(floats a, floats b)
{
    return _mm512_max_ps(a, b);
}

VV_INLINE floats floats_fma(floats a, floats b, floats c)
{
    return _mm512_fmadd_ps(a, b, c);
}

VV_INLINE floats floats_sqrt(floats a)
{
    return _mm512_sqrt_ps(a);
}

VV_INLINE floats floats_rsqrt(floats a)
{
    floats guess = _mm512_rsqrt14_ps(a);
    return guess * floats_fma(a * guess, guess * -0.5F, floats_of(1.5F));
}

VV_INLINE floats floats_load_first(const float *values, size_t n)
{
    return _mm512_maskz_loadu_ps((__mmask16)((1U << n) - 1), values);
}

VV_INLINE uint64_t floats_between(floats a, floats above, floats at_most)
{
    __mmask16 within = _mm512_cmp_ps_mask(a, at_most, _CMP_LE_OQ);
    return _mm512_mask_cmp_ps_mask(within, a, above, _CMP_NLE_UQ);
}

VV_INLINE floats floats_keep(floats a, uint32_t bits)
{
    return _mm512_mask_mov_ps(floats_of(INFINITY), (__mmask16)bits, a);
}

VV_INLINE doubles doubles_load(const float *values)
{
    return _mm512_cvtps_pd(_mm256_loadu_ps(values));
}

VV_INLINE doubles doubles_widen(floats a)
{
    return _mm512_cvtps_pd(_mm512_castps512_ps256(a));
}

VV_INLINE void doubles_store(float *values, doubles a)
{
    _mm256_storeu_ps(values, _mm512_cvtpd_ps(a));
}

VV_INLINE doubles doubles_fma(doubles a, doubles b, doubles c)
{
    return _mm512_fmadd_pd(a, b, c);
}

VV_INLINE ints ints_swap(ints a, size_t stride)
{
    switch (stride) {
    case 1: return (ints)_mm512_shuffle_ps((floats)a, (floats)a, 0xB1);
    case 2: return (ints)_mm512_shuffle_ps((floats)a, (floats)a, 0x4E);
    case 4: return (ints)_mm512_shuffle_i32x4((__m512i)a, (__m512i)a, 0xB1);
    default: return (ints)_mm512_shuffle_i32x4((__m512i)a, (__m512i)a, 0x4E);
    }
}

VV_INLINE ints ints_zip(ints a, ints b, int half)
{
    return (ints)(half ? _mm512_unpackhi_epi32((__m512i)a, (__m512i)b)
                       : _mm512_unpacklo_epi32((__m512i)a, (__m512i)b));
}

VV_INLINE bytes bytes_zip(bytes a, bytes b, int half)
{
    return (bytes)(half ? _mm512_unpackhi_epi8((__m512i)a, (__m512i)b)
                        : _mm512_unpacklo_epi8((__m512i)a, (__m512i)b));
}

VV_INLINE bytes bytes_gather(const uint8_t *const *rows, size_t stride, size_t at)
{
    __m512i all = _mm512_castsi128_si512(_mm_loadu_si128((const void *)(rows[0] + at)));
    all = _mm512_inserti32x4(all, _mm_loadu_si128((const void *)(rows[stride] + at)), 1);
    all = _mm512_inserti32x4(all, _mm_loadu_si128((const void *)(rows[2 * stride] + at)), 2);
    all = _mm512_inserti32x4(all, _mm_loadu_si128((const void *)(rows[3 * stride] + at)), 3);
    return (bytes)all;
}

VV_INLINE bytes bytes_load_pair(const uint8_t *first, const uint8_t *second)
{
    __m512i low = _mm512_castsi256_si512(_mm256_loadu_si256((const void *)first));
    return (bytes)_mm512_inserti64x4(low, _mm256_loadu_si256((const void *)second), 1);
}

VV_INLINE bytes bytes_look_up(const uint8_t *table, bytes indexes)
{
    __m512i entries = _mm512_broadcast_i32x4(_mm_loadu_si128((const void *)table));
#ifdef USE_VBMI
    /* This reads six bits, but the upper two only choose among copies, so no mask is needed. */
    return (bytes)_mm512_permutexvar_epi8((__m512i)indexes, entries);
#else
    return (bytes)_mm512_shuffle_epi8(entries, (__m512i)(indexes & 15));
#endif
}

#ifdef USE_VBMI
VV_INLINE bytes bytes_look_up_wide(const uint8_t *table, bytes indexes)
{
    __m512i halves[2];
    UNROLLED
    for (size_t half = 0; half < 2; half++, table += 128)
        halves[half] = _mm512_permutex2var_epi8((__m512i)bytes_load(table), (__m512i)indexes,
                                                (__m512i)bytes_load(table + 64));
    return (bytes)_mm512_mask_mov_epi8(halves[0], _mm512_movepi8_mask((__m512i)indexes), halves[1]);
}
#else
/* For the index in the high byte of each 16 bits, its entry and that entry's neighbour. The first
 * permutation leaves in place the indexes that the second is to look up. */
VV_INLINE __m512i look_up_pairs(const uint8_t *table, shorts indexes)
{
    uint32_t is_upper = _mm512_movepi16_mask((__m512i)indexes);
    __m512i pairs =
        _mm512_mask2_permutex2var_epi16((__m512i)bytes_load(table + 128), (__m512i)(indexes >> 9),
                                        is_upper, (__m512i)bytes_load(table + 192));
    return _mm512_mask2_permutex2var_epi16((__m512i)bytes_load(table), pairs, ~is_upper,
                                           (__m512i)bytes_load(table + 64));
}

/* The table is read as 128 pairs of entries, and a shuffle picks one of each pair. */
VV_INLINE bytes bytes_look_up_wide(const uint8_t *table, bytes indexes)
{
    __m512i even = look_up_pairs(table, (shorts)indexes << 8);
    __m512i odd = look_up_pairs(table, (shorts)indexes);
    __m512i pairs = _mm512_set4_epi32(0x0E0E0C0C, 0x0A0A0808, 0x06060404, 0x02020000);
    __m512i sources = pairs | (__m512i)(indexes & 1);
    return (bytes)_mm512_mask_shuffle_epi8(_mm512_shuffle_epi8(even, sources), 0xAAAAAAAAAAAAAAAA,
                                           odd, sources);
}
#endif

VV_INLINE floats floats_load_halves(const void *halves)
{
    return _mm512_cvtph_ps(_mm256_loadu_si256(halves));
}

VV_INLINE void ints_store_low_bytes(uint8_t *out, ints a)
{
    _mm_storeu_si128((void *)out, _mm512_cvtepi32_epi8((__m512i)a));
}

VV_INLINE bytes bytes_look_up_quads(bytes tables, bytes indexes)
{
    return (bytes)_mm512_shuffle_epi8((__m512i)tables, (__m512i)(indexes & 15));
}

VV_INLINE longs bytes_sum(bytes a)
{
    return (longs)_mm512_sad_epu8((__m512i)a, _mm512_setzero_si512());
}

VV_INLINE uint64_t lanes_at_most(bytes a, bytes b, size_t width)
{
    switch (width) {
    case 1: return _mm512_cmple_epu8_mask((__m512i)a, (__m512i)b);
    case 2: return _mm512_cmple_epu16_mask((__m512i)a, (__m512i)b);
    case 4: return _mm512_cmple_epu32_mask((__m512i)a, (__m512i)b);
    default: return _mm512_cmple_epu64_mask((__m512i)a, (__m512i)b);
    }
}

VV_INLINE void shorts_interleave(shorts even, shorts odd, ints out[4])
{
    ints sources = { 0, 32, 1, 33, 2, 34, 3, 35, 4, 36, 5, 37, 6, 38, 7, 39 };
    UNROLLED
    for (int k = 0; k < 4; k++)
        out[k] = (ints)_mm512_maskz_permutex2var_epi16(0x55555555, (__m512i)even,
                                                       (__m512i)(sources + 8 * k), (__m512i)odd);
}

VV_INLINE ints add_byte_products(ints sums, const uint8_t *codes, shorts levels)
{
    __m512i wide = _mm512_cvtepi8_epi16(_mm256_loadu_si256((const void *)codes));
#ifdef USE_VNNI
    return (ints)_mm512_dpwssd_epi32((__m512i)sums, wide, (__m512i)levels);
#else
    return sums + (ints)_mm512_madd_epi16(wide, (__m512i)levels);
#endif
}

VV_INLINE ints add_nibble_products(ints sums, bytes codes, bytes low, bytes high)
{
    __m512i low_codes = (__m512i)(codes & 15), high_codes = (__m512i)(bytes_high(codes) & 15);
#ifdef USE_VNNI
    __m512i some = _mm512_dpbusd_epi32((__m512i)sums, low_codes, (__m512i)low);
    return (ints)_mm512_dpbusd_epi32(some, high_codes, (__m512i)high);
#else
    shorts fours = (shorts)_mm512_maddubs_epi16(low_codes, (__m512i)low) +
                   (shorts)_mm512_maddubs_epi16(high_codes, (__m512i)high);
    return sums + (ints)_mm512_madd_epi16((__m512i)fours, _mm512_set1_epi16(1));
#endif
}

VV_INLINE shorts add_partial_products(shorts partial, bytes codes, bytes levels)
{
#ifdef USE_VNNI
    return (shorts)_mm512_dpbusd_epi32((__m512i)partial, (__m512i)codes, (__m512i)levels);
#else
    return partial + (shorts)_mm512_maddubs_epi16((__m512i)codes, (__m512i)levels);
#endif
}

VV_INLINE ints partial_sums(shorts partial)
{
#ifdef USE_VNNI
    return (ints)partial;
#else
    return (ints)_mm512_madd_epi16((__m512i)partial, _mm512_set1_epi16(1));
#endif
}

#endif

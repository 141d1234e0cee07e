/* The operations of simd/vectors.h in AVX2 and FMA. */
#ifndef VV_KERNELS_X86_AVX2_H
#define VV_KERNELS_X86_AVX2_H

#include <immintrin.h>

#define VECTOR_BYTES 32
#include "kernels/simd/vectors.h"

VV_INLINE floats floats_min(floats a, floats b)
{
    return _mm256_min_ps(a, b);
}

VV_INLINE floats floats_max(floats a, floats b)
{
    return _mm256_max_ps(a, b);
}

VV_INLINE floats floats_fma(floats a, floats b, floats c)
{
    return _mm256_fmadd_ps(a, b, c);
}

VV_INLINE floats floats_sqrt(floats a)
{
    return _mm256_sqrt_ps(a);
}

VV_INLINE floats floats_rsqrt(floats a)
{
    floats guess = _mm256_rsqrt_ps(a);
    return guess * floats_fma(a * guess, guess * -0.5F, floats_of(1.5F));
}

VV_INLINE floats floats_load_first(const float *values, size_t n)
{
    return _mm256_maskload_ps(values, (__m256i)((ints){ 0, 1, 2, 3, 4, 5, 6, 7 } < (int32_t)n));
}

VV_INLINE uint64_t floats_between(floats a, floats above, floats at_most)
{
    return (uint32_t)_mm256_movemask_ps((floats)((a <= at_most) & ~(a <= above)));
}

VV_INLINE floats floats_keep(floats a, uint32_t bits)
{
    uints signs = bits << (uints){ 31, 30, 29, 28, 27, 26, 25, 24 };
    return _mm256_blendv_ps(floats_of(INFINITY), a, (floats)signs);
}

VV_INLINE doubles doubles_load(const float *values)
{
    return _mm256_cvtps_pd(_mm_loadu_ps(values));
}

VV_INLINE doubles doubles_widen(floats a)
{
    return _mm256_cvtps_pd(_mm256_castps256_ps128(a));
}

VV_INLINE void doubles_store(float *values, doubles a)
{
    _mm_storeu_ps(values, _mm256_cvtpd_ps(a));
}

VV_INLINE doubles doubles_fma(doubles a, doubles b, doubles c)
{
    return _mm256_fmadd_pd(a, b, c);
}

VV_INLINE ints ints_swap(ints a, size_t stride)
{
    switch (stride) {
    case 1: return (ints)_mm256_shuffle_epi32((__m256i)a, 0xB1);
    case 2: return (ints)_mm256_shuffle_epi32((__m256i)a, 0x4E);
    default: return (ints)_mm256_permute4x64_epi64((__m256i)a, 0x4E);
    }
}

VV_INLINE ints ints_zip(ints a, ints b, int half)
{
    return (ints)(half ? _mm256_unpackhi_epi32((__m256i)a, (__m256i)b)
                       : _mm256_unpacklo_epi32((__m256i)a, (__m256i)b));
}

VV_INLINE bytes bytes_zip(bytes a, bytes b, int half)
{
    return (bytes)(half ? _mm256_unpackhi_epi8((__m256i)a, (__m256i)b)
                        : _mm256_unpacklo_epi8((__m256i)a, (__m256i)b));
}

VV_INLINE bytes bytes_gather(const uint8_t *const *rows, size_t stride, size_t at)
{
    __m256i low = _mm256_castsi128_si256(_mm_loadu_si128((const void *)(rows[0] + at)));
    return (bytes)_mm256_inserti128_si256(low, _mm_loadu_si128((const void *)(rows[stride] + at)),
                                          1);
}

VV_INLINE bytes bytes_load_pair(const uint8_t *first, const uint8_t *second)
{
    (void)second;
    return bytes_load(first);
}

VV_INLINE bytes bytes_look_up(const uint8_t *table, bytes indexes)
{
    __m256i entries = _mm256_broadcastsi128_si256(_mm_loadu_si128((const void *)table));
    return (bytes)_mm256_shuffle_epi8(entries, (__m256i)(indexes & 15));
}

/* Sixteen shuffles. One gives zero where an index has its top bit set, and the saturating addition
 * sets that in all but the indexes that belong to this sixteenth of either half of the table. */
VV_INLINE bytes bytes_look_up_wide(const uint8_t *table, bytes indexes)
{
    __m256i halves[2] = { _mm256_setzero_si256(), _mm256_setzero_si256() };
    bytes rest = indexes & 127;
    _Pragma("GCC unroll 2") for (size_t at = 0; at < 128; at += QUAD_BYTES, rest -= QUAD_BYTES)
    {
        __m256i own = _mm256_adds_epu8((__m256i)rest, _mm256_set1_epi8(0x70));
        UNROLLED
        for (size_t half = 0; half < 2; half++) {
            __m128i entries = _mm_loadu_si128((const void *)(table + 128 * half + at));
            halves[half] |= _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(entries), own);
        }
    }
    return (bytes)_mm256_blendv_epi8(halves[0], halves[1], (__m256i)indexes);
}

VV_INLINE floats floats_load_halves(const void *halves)
{
    return _mm256_cvtph_ps(_mm_loadu_si128(halves));
}

VV_INLINE void ints_store_low_bytes(uint8_t *out, ints a)
{
    __m256i low = _mm256_shuffle_epi8((__m256i)a, _mm256_set1_epi32(0x0C080400));
    _mm_storel_epi64((void *)out, _mm_unpacklo_epi32(_mm256_castsi256_si128(low),
                                                     _mm256_extracti128_si256(low, 1)));
}

VV_INLINE bytes bytes_look_up_quads(bytes tables, bytes indexes)
{
    return (bytes)_mm256_shuffle_epi8((__m256i)tables, (__m256i)(indexes & 15));
}

VV_INLINE longs bytes_sum(bytes a)
{
    return (longs)_mm256_sad_epu8((__m256i)a, _mm256_setzero_si256());
}

VV_INLINE uint64_t lanes_at_most(bytes a, bytes b, size_t width)
{
    if (width == 1)
        return (uint32_t)_mm256_movemask_epi8((__m256i)(a <= b));
    if (width == 4)
        return (uint32_t)_mm256_movemask_ps((floats)((uints)a <= (uints)b));
    if (width == 8)
        return (uint32_t)_mm256_movemask_pd((doubles)((longs)a <= (longs)b));
    __m256i answers = (__m256i)((shorts)a <= (shorts)b);
    return (uint32_t)_mm_movemask_epi8(
        _mm_packs_epi16(_mm256_castsi256_si128(answers), _mm256_extracti128_si256(answers, 1)));
}

VV_INLINE void shorts_interleave(shorts even, shorts odd, ints out[4])
{
    __m256i low = _mm256_unpacklo_epi16((__m256i)even, (__m256i)odd);
    __m256i high = _mm256_unpackhi_epi16((__m256i)even, (__m256i)odd);
    out[0] = (ints)_mm256_cvtepu16_epi32(_mm256_castsi256_si128(low));
    out[1] = (ints)_mm256_cvtepu16_epi32(_mm256_castsi256_si128(high));
    out[2] = (ints)_mm256_cvtepu16_epi32(_mm256_extracti128_si256(low, 1));
    out[3] = (ints)_mm256_cvtepu16_epi32(_mm256_extracti128_si256(high, 1));
}

VV_INLINE ints add_byte_products(ints sums, const uint8_t *codes, shorts levels)
{
    __m256i wide = _mm256_cvtepi8_epi16(_mm_loadu_si128((const void *)codes));
    return sums + (ints)_mm256_madd_epi16(wide, (__m256i)levels);
}

VV_INLINE ints add_nibble_products(ints sums, bytes codes, bytes low, bytes high)
{
    shorts fours = (shorts)_mm256_maddubs_epi16((__m256i)(codes & 15), (__m256i)low) +
                   (shorts)_mm256_maddubs_epi16((__m256i)(bytes_high(codes) & 15), (__m256i)high);
    return sums + (ints)_mm256_madd_epi16((__m256i)fours, _mm256_set1_epi16(1));
}

VV_INLINE shorts add_partial_products(shorts partial, bytes codes, bytes levels)
{
    return partial + (shorts)_mm256_maddubs_epi16((__m256i)codes, (__m256i)levels);
}

VV_INLINE ints partial_sums(shorts partial)
{
    return (ints)_mm256_madd_epi16((__m256i)partial, _mm256_set1_epi16(1));
}

#endif

/* The operations of simd/vectors.h in the NEON of every AArch64 CPU. */
#ifndef VV_KERNELS_ARM_NEON_H
#define VV_KERNELS_ARM_NEON_H

#include <arm_neon.h>

#define VECTOR_BYTES 16
#include "kernels/simd/vectors.h"

VV_INLINE floats floats_min(floats a, floats b)
{
    return vminnmq_f32(a, b);
}

VV_INLINE floats floats_max(floats a, floats b)
{
    return vmaxnmq_f32(a, b);
}

VV_INLINE floats floats_fma(floats a, floats b, floats c)
{
    return vfmaq_f32(c, a, b);
}

VV_INLINE floats floats_sqrt(floats a)
{
    return vsqrtq_f32(a);
}

VV_INLINE floats floats_rsqrt(floats a)
{
    floats guess = vrsqrteq_f32(a);
    guess *= vrsqrtsq_f32(a * guess, guess);
    return guess * vrsqrtsq_f32(a * guess, guess);
}

VV_INLINE floats floats_load_first(const float *values, size_t n)
{
    return (floats){ n > 0 ? values[0] : 0, n > 1 ? values[1] : 0, n > 2 ? values[2] : 0, 0 };
}

VV_INLINE uint64_t floats_between(floats a, floats above, floats at_most)
{
    return vaddvq_u32((uints)((a <= at_most) & ~(a <= above)) & (uints){ 1, 2, 4, 8 });
}

VV_INLINE floats floats_keep(floats a, uint32_t bits)
{
    return vbslq_f32(vtstq_u32(vdupq_n_u32(bits), (uints){ 1, 2, 4, 8 }), a, floats_of(INFINITY));
}

VV_INLINE doubles doubles_load(const float *values)
{
    return vcvt_f64_f32(vld1_f32(values));
}

VV_INLINE doubles doubles_widen(floats a)
{
    return vcvt_f64_f32(vget_low_f32(a));
}

VV_INLINE void doubles_store(float *values, doubles a)
{
    vst1_f32(values, vcvt_f32_f64(a));
}

VV_INLINE doubles doubles_fma(doubles a, doubles b, doubles c)
{
    return vfmaq_f64(c, a, b);
}

VV_INLINE ints ints_swap(ints a, size_t stride)
{
    return stride == 1 ? vrev64q_s32(a) : vextq_s32(a, a, 2);
}

VV_INLINE ints ints_zip(ints a, ints b, int half)
{
    return half ? vzip2q_s32(a, b) : vzip1q_s32(a, b);
}

VV_INLINE bytes bytes_zip(bytes a, bytes b, int half)
{
    return half ? vzip2q_u8(a, b) : vzip1q_u8(a, b);
}

VV_INLINE bytes bytes_gather(const uint8_t *const *rows, size_t stride, size_t at)
{
    (void)stride;
    return bytes_load(rows[0] + at);
}

VV_INLINE bytes bytes_load_pair(const uint8_t *first, const uint8_t *second)
{
    (void)second;
    return bytes_load(first);
}

VV_INLINE bytes bytes_look_up(const uint8_t *table, bytes indexes)
{
    return vqtbl1q_u8(vld1q_u8(table), indexes & 15);
}

/* tbx leaves a byte as it is if its index is out of range. */
VV_INLINE bytes bytes_look_up_wide(const uint8_t *table, bytes indexes)
{
    bytes entries = vqtbl4q_u8(vld1q_u8_x4(table), indexes);
    entries = vqtbx4q_u8(entries, vld1q_u8_x4(table + 64), indexes ^ 64);
    entries = vqtbx4q_u8(entries, vld1q_u8_x4(table + 128), indexes ^ 128);
    return vqtbx4q_u8(entries, vld1q_u8_x4(table + 192), indexes ^ 192);
}

VV_INLINE floats floats_load_halves(const void *halves)
{
    return vcvt_f32_f16(vreinterpret_f16_u8(vld1_u8(halves)));
}

VV_INLINE void ints_store_low_bytes(uint8_t *out, ints a)
{
    uint8x8_t low = vqtbl1_u8((bytes)a, vcreate_u8(0x0C080400));
    memcpy(out, &low, LANES);
}

VV_INLINE bytes bytes_look_up_quads(bytes tables, bytes indexes)
{
    return vqtbl1q_u8(tables, indexes & 15);
}

VV_INLINE longs bytes_sum(bytes a)
{
    return vpaddlq_u32(vpaddlq_u16(vpaddlq_u8(a)));
}

VV_INLINE uint64_t lanes_at_most(bytes a, bytes b, size_t width)
{
    if (width == 2)
        return vaddvq_u16((shorts)((shorts)a <= (shorts)b) &
                          (shorts){ 1, 2, 4, 8, 16, 32, 64, 128 });
    if (width == 4)
        return vaddvq_u32((uints)((uints)a <= (uints)b) & (uints){ 1, 2, 4, 8 });
    if (width == 8)
        return vaddvq_u64((longs)((longs)a <= (longs)b) & (longs){ 1, 2 });
    bytes bits = (bytes)(a <= b) & (bytes)vdupq_n_u64(0x8040201008040201);
    return vaddvq_u16((shorts)vzip1q_u8(bits, vextq_u8(bits, bits, 8)));
}

VV_INLINE void shorts_interleave(shorts even, shorts odd, ints out[4])
{
    shorts low = vzip1q_u16(even, odd), high = vzip2q_u16(even, odd);
    out[0] = (ints)vmovl_u16(vget_low_u16(low));
    out[1] = (ints)vmovl_high_u16(low);
    out[2] = (ints)vmovl_u16(vget_low_u16(high));
    out[3] = (ints)vmovl_high_u16(high);
}

VV_INLINE ints add_byte_products(ints sums, const uint8_t *codes, shorts levels)
{
    int16x8_t wide = vmovl_s8(vld1_s8((const int8_t *)codes));
    sums = vmlal_s16(sums, vget_low_s16(wide), vget_low_s16((int16x8_t)levels));
    return vmlal_high_s16(sums, wide, (int16x8_t)levels);
}

VV_INLINE ints add_nibble_products(ints sums, bytes codes, bytes low, bytes high)
{
    int8x16_t low_codes = (int8x16_t)(codes & 15), high_codes = (int8x16_t)(codes >> 4);
    int16x8_t fours = vmull_s8(vget_low_s8(low_codes), vget_low_s8((int8x16_t)low));
    fours = vmlal_high_s8(fours, low_codes, (int8x16_t)low);
    fours = vmlal_s8(fours, vget_low_s8(high_codes), vget_low_s8((int8x16_t)high));
    return vpadalq_s16(sums, vmlal_high_s8(fours, high_codes, (int8x16_t)high));
}

VV_INLINE shorts add_partial_products(shorts partial, bytes codes, bytes levels)
{
    int16x8_t low = vmull_s8(vget_low_s8((int8x16_t)codes), vget_low_s8((int8x16_t)levels));
    int16x8_t high = vmull_high_s8((int8x16_t)codes, (int8x16_t)levels);
    return partial + (shorts)vpaddq_s16(low, high);
}

VV_INLINE ints partial_sums(shorts partial)
{
    return vpaddlq_s16((int16x8_t)partial);
}

#endif

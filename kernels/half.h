/* IEEE 754 16-bit floats in plain C, and the layout of a row of them:
 *
 *   f16 row   the values, each standing for half * scale; zeros up to a multiple of 16 values; then
 *             vv_factors. There is no axis, so `along` is 0 and the rest is the whole row. */
#ifndef VV_KERNELS_HALF_H
#define VV_KERNELS_HALF_H

#include <math.h>
#include <string.h>

#include "kernels/code_layout.h"

enum { VV_HALF_MAX = 65504, VV_HALF_PAD_DIMS = 16 };

static inline size_t vv_half_row_bytes(size_t dims)
{
    return vv_round_up(dims, VV_HALF_PAD_DIMS) * sizeof(uint16_t) + sizeof(vv_factors);
}

static inline uint32_t vv_float_bits(float value)
{
    uint32_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

static inline float vv_float_from_bits(uint32_t bits)
{
    float value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

/* Of a finite half. Its exponent's bias is 112 less than a float's. */
static inline float vv_half_value(uint16_t half)
{
    uint32_t magnitude = half & 0x7FFFU, sign = (half & 0x8000U) << 16;
    uint32_t bits = magnitude < 0x400 ? vv_float_bits((float)magnitude * 0x1p-24F)
                                      : (magnitude << 13) + (112U << 23);
    return vv_float_from_bits(sign | bits);
}

/* The value of half i of an array at any alignment. */
static inline float vv_half_at(const void *halves, size_t i)
{
    uint16_t half;
    memcpy(&half, (const uint8_t *)halves + i * sizeof half, sizeof half);
    return vv_half_value(half);
}

/* The nearest half, ties to even, among those no larger than `limit`, which is one of them. */
static inline uint16_t vv_half_within(float value, float limit)
{
    float magnitude = fabsf(value) < limit ? fabsf(value) : limit;
    uint32_t bits = vv_float_bits(magnitude), sign = vv_float_bits(value) >> 16 & 0x8000U;
    /* Floats just above 0.5 are as far apart as subnormal halves, so this addition rounds. */
    uint32_t subnormal = vv_float_bits(magnitude + 0.5F) - vv_float_bits(0.5F);
    uint32_t normal = (bits - (112U << 23) + 0xFFF + (bits >> 13 & 1)) >> 13;
    return (uint16_t)(sign | (magnitude < 0x1p-14F ? subnormal : normal));
}

#endif

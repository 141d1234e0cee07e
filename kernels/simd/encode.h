/* The steps that turn a residual into codes or tables. Each value meets the same roundings in the
 * same order as in ref/, since only products with 1 and -1 are fused. */
#ifndef VV_KERNELS_SIMD_ENCODE_H
#define VV_KERNELS_SIMD_ENCODE_H

#include "kernels/code_layout.h"

/* Lane i is -1 if i has the bit `stride`, and otherwise 1. */
VV_INLINE floats lane_signs(size_t stride)
{
    static const int32_t numbers[16] = { 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15 };
    return floats_from_ints((((ints)bytes_load(numbers) & (int32_t)stride) != 0) | 1);
}

VV_INLINE floats hadamard_lanes(floats a)
{
    UNROLLED
    for (size_t stride = 1; stride < LANES; stride *= 2)
        a = floats_fma(a, lane_signs(stride), floats_swap(a, stride));
    return a;
}

/* Two stages at once, on four registers that go back `stride` apart. */
VV_INLINE void store_hadamard_four(float *values, size_t stride, const floats a[4])
{
    floats sum_01 = a[0] + a[1], gap_01 = a[0] - a[1], sum_23 = a[2] + a[3], gap_23 = a[2] - a[3];
    floats_store(values, sum_01 + sum_23);
    floats_store(values + stride, gap_01 + gap_23);
    floats_store(values + 2 * stride, sum_01 - sum_23);
    floats_store(values + 3 * stride, gap_01 - gap_23);
}

VV_INLINE void butterfly_halves(float *values, size_t n, float scale)
{
    for (size_t i = 0; i < n / 2; i += LANES) {
        floats a = floats_load(values + i), b = floats_load(values + n / 2 + i);
        floats_store(values + i, (a + b) * scale);
        floats_store(values + n / 2 + i, (a - b) * scale);
    }
}

static void hadamard(float *values, const float *weights, size_t n)
{
    floats a[4];
    for (size_t at = 0; at < n; at += 4 * LANES) {
        UNROLLED
        for (size_t k = 0; k < 4; k++)
            a[k] = hadamard_lanes(floats_load(values + at + k * LANES) *
                                  floats_load(weights + at + k * LANES));
        store_hadamard_four(values + at, LANES, a);
    }
    size_t stride = 4 * LANES;
    for (; 4 * stride <= n; stride *= 4)
        for (size_t at = 0; at < n; at += 4 * stride)
            for (size_t i = at; i < at + stride; i += LANES) {
                UNROLLED
                for (size_t k = 0; k < 4; k++)
                    a[k] = floats_load(values + i + k * stride);
                store_hadamard_four(values + i, stride, a);
            }
    if (stride < n)
        butterfly_halves(values, n, 1);
}

static void mix_halves(float *values, size_t n)
{
    butterfly_halves(values, n, VV_ROOT_HALF);
}

VV_INLINE float floats_total(floats a)
{
    UNROLLED
    for (size_t stride = 1; stride < LANES; stride *= 2)
        a += floats_swap(a, stride);
    return a[0];
}

VV_INLINE float floats_greatest(floats a)
{
    UNROLLED
    for (size_t stride = 1; stride < LANES; stride *= 2)
        a = floats_max(a, floats_swap(a, stride));
    return a[0];
}

static vv_magnitudes magnitudes(const float *values, size_t n)
{
    floats peak = { 0 }, sum = { 0 };
    for (size_t i = 0; i < n; i += 2 * LANES) {
        floats a = floats_abs(floats_load(values + i));
        floats b = floats_abs(floats_load(values + i + LANES));
        peak = floats_max(floats_max(a, b), peak);
        sum += a + b;
    }
    return (vv_magnitudes){ floats_greatest(peak), floats_total(sum) };
}

static float quantize(const float *values, size_t n, const vv_grid *grid, int16_t *levels)
{
    typedef int16_t narrow_ints __attribute__((vector_size(VECTOR_BYTES / 2)));
    floats low = floats_of(grid->low), high = floats_of(grid->high), error_sq = { 0 };
    float per_step = 1 / grid->step, shift = grid->shift;
    for (size_t i = 0; i < n; i += LANES) {
        floats place = floats_load(values + i) * per_step - shift;
        /* The level is now in the low bits of the float. */
        floats rounded = floats_min(floats_max(place, low), high) + VV_ROUNDER;
        narrow_ints narrow = __builtin_convertvector((ints)rounded, narrow_ints);
        memcpy(levels + i, &narrow, sizeof narrow);
        floats error = place - (rounded - VV_ROUNDER);
        error_sq = floats_fma(error, error, error_sq);
    }
    return floats_total(error_sq);
}

static void pack_signs(const float *values, size_t n, uint8_t *bits)
{
    for (size_t at = 0; at < n; at += 64) {
        uint64_t word = 0;
        UNROLLED
        for (size_t i = 0; i < 64; i += LANES)
            word |= floats_between(floats_load(values + at + i), floats_of(0), floats_of(INFINITY))
                    << i;
        memcpy(bits + at / 8, &word, sizeof word);
    }
}

/* Each quad of values a, b, c, d becomes its table. Entry 4 k + t is byte t of lane k, so t gives
 * the signs of a and b, and the lane those of c and d. */
VV_INLINE uints tables_of(floats values, float per_step)
{
    ints spread[4] = { (ints)values, (ints)values, (ints)values, (ints)values };
    ints_transpose(spread);
    floats a = (floats)spread[0], b = (floats)spread[1], c = (floats)spread[2];
    floats by_lane = floats_fma(c, -lane_signs(1), (floats)spread[3] * -lane_signs(2));
    floats sums[4] = { by_lane - (a + b), by_lane + (a - b), by_lane - (a - b), by_lane + (a + b) };
    uints entries = { 0 };
    UNROLLED
    for (unsigned t = 0; t < 4; t++) {
        floats entry = sums[t] * per_step + (VV_TABLE_TOP + 1) * 0.5F;
        entries |= (uints) __builtin_convertvector(entry, ints) << 8 * t;
    }
    return entries;
}

static float sign_tables(const float *values, size_t n, uint8_t *tables)
{
    floats reach = { 0 };
    for (size_t i = 0; i < n; i += LANES) {
        floats sums = floats_abs(floats_load(values + i));
        sums += floats_swap(sums, 1);
        reach = floats_max(sums + floats_swap(sums, 2), reach);
    }
    float step = vv_table_step(floats_greatest(reach)), per_step = 1 / step;
    for (size_t i = 0; i < n; i += LANES) {
        uints entries = tables_of(floats_load(values + i), per_step);
        memcpy(tables + i / 4 * VV_TABLE_BYTES, &entries, sizeof entries);
    }
    return step;
}

static void fill_encode(vv_kernels *kernels)
{
    kernels->hadamard = hadamard;
    kernels->mix_halves = mix_halves;
    kernels->magnitudes = magnitudes;
    kernels->quantize = quantize;
    kernels->pack_signs = pack_signs;
    kernels->sign_tables = sign_tables;
}

#endif

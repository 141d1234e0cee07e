/* Register types, and the operations that the compiler can spell for any instruction set.
 *
 * The loops in this folder are written once. An instruction set's header defines VECTOR_BYTES,
 * includes this one and defines the functions declared at its end; a variant's source file then
 * includes that header and the loops. A "quad" is an aligned 16 bytes of a register. */
#ifndef VV_KERNELS_SIMD_VECTORS_H
#define VV_KERNELS_SIMD_VECTORS_H

#include <string.h>

#include "base/bits.h"
#include "kernels/variant.h"

typedef uint8_t bytes __attribute__((vector_size(VECTOR_BYTES)));
typedef uint16_t shorts __attribute__((vector_size(VECTOR_BYTES)));
typedef int32_t ints __attribute__((vector_size(VECTOR_BYTES)));
typedef uint32_t uints __attribute__((vector_size(VECTOR_BYTES)));
typedef uint64_t longs __attribute__((vector_size(VECTOR_BYTES)));
typedef float floats __attribute__((vector_size(VECTOR_BYTES)));
typedef double doubles __attribute__((vector_size(VECTOR_BYTES)));

enum { LANES = VECTOR_BYTES / 4, DOUBLE_LANES = VECTOR_BYTES / 8, QUAD_BYTES = 16 };

/* For loops over registers, which stay in registers only if the loop is unrolled. */
#ifndef UNROLLED
#define UNROLLED _Pragma("GCC unroll 16")
#endif

/* As in ref/lanes.h. The reciprocal root is within 2^-21. */
VV_INLINE floats floats_min(floats a, floats b);
VV_INLINE floats floats_max(floats a, floats b);
VV_INLINE floats floats_fma(floats a, floats b, floats c);
VV_INLINE floats floats_sqrt(floats a);
VV_INLINE floats floats_rsqrt(floats a);

/* The first n values, then zeros. Reads no further. n is below LANES. */
VV_INLINE floats floats_load_first(const float *values, size_t n);

/* Bit i says whether above[i] < a[i] <= at_most[i]. An `above` of NaN excludes nothing. */
VV_INLINE uint64_t floats_between(floats a, floats above, floats at_most);

/* Lane i is +inf unless bit i is set. */
VV_INLINE floats floats_keep(floats a, uint32_t bits);

/* Widens DOUBLE_LANES floats from memory or from the start of a register; and back. */
VV_INLINE doubles doubles_load(const float *values);
VV_INLINE doubles doubles_widen(floats a);
VV_INLINE void doubles_store(float *values, doubles a);
VV_INLINE doubles doubles_fma(doubles a, doubles b, doubles c);

/* Lane i takes lane i ^ stride. The stride is a constant power of two. */
VV_INLINE ints ints_swap(ints a, size_t stride);

/* Interleaves the lower (0) or upper (1) half of each quad of `a` with that of `b`. */
VV_INLINE ints ints_zip(ints a, ints b, int half);
VV_INLINE bytes bytes_zip(bytes a, bytes b, int half);

/* Quad i is read from rows[i * stride] + at. */
VV_INLINE bytes bytes_gather(const uint8_t *const *rows, size_t stride, size_t at);

/* Up to 32 bytes from `first`, and the rest of the register, if there is more, from `second`. */
VV_INLINE bytes bytes_load_pair(const uint8_t *first, const uint8_t *second);

/* The entries of a 16-byte table at the low four bits of each byte. */
VV_INLINE bytes bytes_look_up(const uint8_t *table, bytes indexes);

/* The same, with a table for each quad. */
VV_INLINE bytes bytes_look_up_quads(bytes tables, bytes indexes);

/* The entries of a 256-byte table. */
VV_INLINE bytes bytes_look_up_wide(const uint8_t *table, bytes indexes);

/* Widens LANES 16-bit floats. */
VV_INLINE floats floats_load_halves(const void *halves);

/* Stores LANES bytes. */
VV_INLINE void ints_store_low_bytes(uint8_t *out, ints a);

/* The sum of each eight bytes. */
VV_INLINE longs bytes_sum(bytes a);

/* Bit i says whether a[i] <= b[i], for unsigned lanes of a constant `width` in bytes. */
VV_INLINE uint64_t lanes_at_most(bytes a, bytes b, size_t width);

/* Interleaves two registers across their whole width, into four of wider lanes. */
VV_INLINE void shorts_interleave(shorts even, shorts odd, ints out[4]);

/* Both add products to `sums`, in any lane: of VECTOR_BYTES / 2 signed codes and levels; and of the
 * low and the high halves of `codes` and two registers of signed bytes. */
VV_INLINE ints add_byte_products(ints sums, const uint8_t *codes, shorts levels);
VV_INLINE ints add_nibble_products(ints sums, bytes codes, bytes low, bytes high);

/* Adds to each lane the four products of its bytes: of `codes`, which are below 16, and of signed
 * `levels`. What it gives is in the instruction set's own form, which starts from zeros and holds
 * eight such calls; partial_sums reads it. */
VV_INLINE shorts add_partial_products(shorts partial, bytes codes, bytes levels);
VV_INLINE ints partial_sums(shorts partial);

VV_INLINE bytes bytes_load(const void *source)
{
    bytes a;
    memcpy(&a, source, sizeof a);
    return a;
}

VV_INLINE floats floats_load(const void *source)
{
    floats a;
    memcpy(&a, source, sizeof a);
    return a;
}

VV_INLINE void floats_store(float *values, floats a)
{
    memcpy(values, &a, sizeof a);
}

/* Stores no more than `room` values. */
VV_INLINE void floats_store_within(float *values, floats a, size_t room)
{
    if (room >= LANES) {
        floats_store(values, a);
        return;
    }
    float all[LANES];
    floats_store(all, a);
    memcpy(values, all, room * sizeof *values);
}

VV_INLINE floats floats_of(float value)
{
    return value - (floats){ 0 };
}

VV_INLINE floats floats_from_ints(ints a)
{
    return __builtin_convertvector(a, floats);
}

VV_INLINE floats floats_abs(floats a)
{
    return (floats)((ints)a & INT32_MAX);
}

VV_INLINE floats floats_swap(floats a, size_t stride)
{
    return (floats)ints_swap((ints)a, stride);
}

VV_INLINE floats floats_zip(floats a, floats b, int half)
{
    return (floats)ints_zip((ints)a, (ints)b, half);
}

/* The high four bits of each byte, moved down. What lands above them is for the user to ignore. */
VV_INLINE bytes bytes_high(bytes a)
{
    return VECTOR_BYTES == QUAD_BYTES ? a >> 4 : (bytes)((shorts)a >> 4);
}

/* Transposes the four registers' quads as 4 by 4 matrices. */
VV_INLINE void ints_transpose(ints a[4])
{
    ints low_02 = ints_zip(a[0], a[2], 0), high_02 = ints_zip(a[0], a[2], 1);
    ints low_13 = ints_zip(a[1], a[3], 0), high_13 = ints_zip(a[1], a[3], 1);
    a[0] = ints_zip(low_02, low_13, 0);
    a[1] = ints_zip(low_02, low_13, 1);
    a[2] = ints_zip(high_02, high_13, 0);
    a[3] = ints_zip(high_02, high_13, 1);
}

/* Both store each of four registers' totals. Reducing four at once takes a third of the work. */
VV_INLINE void ints_store_totals(int32_t *totals, const ints a[4])
{
    ints even = ints_zip(a[0], a[2], 0) + ints_zip(a[0], a[2], 1);
    ints odd = ints_zip(a[1], a[3], 0) + ints_zip(a[1], a[3], 1);
    ints all = ints_zip(even, odd, 0) + ints_zip(even, odd, 1);
    UNROLLED
    for (size_t stride = 4; stride < LANES; stride *= 2)
        all += ints_swap(all, stride);
    memcpy(totals, &all, QUAD_BYTES);
}

VV_INLINE void floats_store_totals(float *totals, const floats a[4])
{
    floats even = floats_zip(a[0], a[2], 0) + floats_zip(a[0], a[2], 1);
    floats odd = floats_zip(a[1], a[3], 0) + floats_zip(a[1], a[3], 1);
    floats all = floats_zip(even, odd, 0) + floats_zip(even, odd, 1);
    UNROLLED
    for (size_t stride = 4; stride < LANES; stride *= 2)
        all += floats_swap(all, stride);
    memcpy(totals, &all, QUAD_BYTES);
}

#endif

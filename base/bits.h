/* Sizes and bitmaps. A bitmap is 64-bit words, least significant bit first. */
#ifndef VV_BASE_BITS_H
#define VV_BASE_BITS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ && sizeof(size_t) == 8,
               "files are mapped as they are, so the CPU must be 64-bit and little endian");

enum { VV_LINE_BYTES = 64 };

#define VV_COUNT(array) (sizeof(array) / sizeof((array)[0]))

static inline size_t vv_min(size_t a, size_t b)
{
    return a < b ? a : b;
}

static inline size_t vv_max(size_t a, size_t b)
{
    return a > b ? a : b;
}

static inline size_t vv_div_up(size_t n, size_t unit)
{
    return (n + unit - 1) / unit;
}

static inline size_t vv_round_up(size_t n, size_t unit)
{
    return vv_div_up(n, unit) * unit;
}

static inline size_t vv_bitmap_words(size_t bits)
{
    return vv_div_up(bits, 64);
}

static inline bool vv_bit(const uint64_t *bitmap, size_t i)
{
    return bitmap[i / 64] >> (i % 64) & 1;
}

static inline void vv_bit_set(uint64_t *bitmap, size_t i)
{
    bitmap[i / 64] |= UINT64_C(1) << (i % 64);
}

static inline void vv_bit_clear(uint64_t *bitmap, size_t i)
{
    bitmap[i / 64] &= ~(UINT64_C(1) << (i % 64));
}

/* Written out, because without -mpopcnt the builtin is a library call. */
static inline uint32_t vv_popcount(uint64_t word)
{
    word -= word >> 1 & UINT64_C(0x5555555555555555);
    word = (word & UINT64_C(0x3333333333333333)) + (word >> 2 & UINT64_C(0x3333333333333333));
    word = (word + (word >> 4)) & UINT64_C(0x0F0F0F0F0F0F0F0F);
    return (uint32_t)(word * UINT64_C(0x0101010101010101) >> 56);
}

#endif

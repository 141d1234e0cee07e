/* Integers as the differences between neighbours, seven bits to a byte. Differences wrap, so any
 * 64-bit values in any order come back bit for bit. */
#ifndef VV_CODECS_VARINT_H
#define VV_CODECS_VARINT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { VV_VARINT_MAX_BYTES = 10 };

/* Writes `value` as it differs from `*last`, and makes it the last. Returns the bytes written. */
static inline size_t vv_delta_put(uint8_t *out, uint64_t value, uint64_t *last)
{
    const uint64_t delta = value - *last;
    uint64_t zigzag = delta << 1 ^ -(delta >> 63);
    size_t n = 0;
    for (; zigzag >= 0x80; zigzag >>= 7)
        out[n++] = (uint8_t)(zigzag | 0x80);
    out[n++] = (uint8_t)zigzag;
    *last = value;
    return n;
}

/* Moves `*in` past one difference, and adds that to `*last`. False if it would pass `end`. */
static inline bool vv_delta_get(const uint8_t **in, const uint8_t *end, uint64_t *last)
{
    uint64_t zigzag = 0;
    for (unsigned shift = 0; shift < 64 && *in < end; shift += 7) {
        const uint8_t byte = *(*in)++;
        zigzag |= (uint64_t)(byte & 0x7F) << shift;
        if (byte < 0x80) {
            *last += zigzag >> 1 ^ -(zigzag & 1);
            return true;
        }
    }
    return false;
}

#endif

#include "kernels/crc_fold.h"

#ifdef __x86_64__
#include <wmmintrin.h>

enum { STREAMS = 4, STRIDE_BYTES = STREAMS * VV_FOLDED_BYTES };

static __m128i load(const uint8_t *data)
{
    return _mm_loadu_si128((const void *)data);
}

/* Adds to `next` what stands for `earlier` there. */
__attribute__((target("pclmul"))) static __m128i fold(__m128i earlier, __m128i powers, __m128i next)
{
    return _mm_clmulepi64_si128(earlier, powers, 0x00) ^
           _mm_clmulepi64_si128(earlier, powers, 0x11) ^ next;
}

/* To move 16 bytes on by d bits, their halves are multiplied by x^(d + 32) and x^(d - 32) modulo
 * the polynomial. Those are written with their 33 bits reversed, as the message's bits are. */
__attribute__((target("pclmul"))) static size_t fold_all(uint32_t state, const uint8_t *data,
                                                         size_t bytes, uint8_t *folded)
{
    const __m128i by_stride = { 0x154442BD4, 0x1C6E41596 }, by_one = { 0x1751997D0, 0x0CCAA009E };
    __m128i streams[STREAMS];
    for (size_t i = 0; i < STREAMS; i++)
        streams[i] = load(data + i * VV_FOLDED_BYTES);
    streams[0] ^= (__m128i){ state, 0 };
    size_t at = STRIDE_BYTES;
    for (; at + STRIDE_BYTES <= bytes; at += STRIDE_BYTES)
        for (size_t i = 0; i < STREAMS; i++)
            streams[i] = fold(streams[i], by_stride, load(data + at + i * VV_FOLDED_BYTES));
    for (size_t i = 1; i < STREAMS; i++)
        streams[0] = fold(streams[0], by_one, streams[i]);
    _mm_storeu_si128((void *)folded, streams[0]);
    return at;
}
#endif

size_t vv_crc_fold(uint32_t state, const uint8_t *data, size_t bytes,
                   uint8_t folded[VV_FOLDED_BYTES])
{
#ifdef __x86_64__
    if (bytes >= STRIDE_BYTES && __builtin_cpu_supports("pclmul"))
        return fold_all(state, data, bytes, folded);
#endif
    (void)state, (void)data, (void)bytes, (void)folded;
    return 0;
}

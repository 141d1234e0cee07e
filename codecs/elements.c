#include "codecs/elements.h"

#include <math.h>
#include <stdint.h>
#include <string.h>

static float half_to_float(uint64_t bits)
{
    const int exponent = (int)(bits >> 10 & 31);
    const float fraction = (float)(bits & 1023);
    float magnitude = fraction * 0x1p-24F;
    if (exponent == 31)
        magnitude = fraction != 0 ? NAN : INFINITY;
    else if (exponent > 0)
        magnitude = (magnitude + 0x1p-14F) * (float)(1 << (exponent - 1));
    return bits & 0x8000 ? -magnitude : magnitude;
}

static inline float to_float(const uint8_t *in, size_t bytes, vv_element_kind kind, bool big_endian)
{
    const size_t unused_bits = 64 - 8 * bytes;
    union {
        uint64_t bits;
        float f32;
        double f64;
    } element = { 0 };
    memcpy(&element, in, bytes);
    if (big_endian)
        element.bits = __builtin_bswap64(element.bits) >> unused_bits;
    if (kind == VV_UNSIGNED)
        return (float)element.bits;
    if (kind == VV_SIGNED)
        return (float)((int64_t)(element.bits << unused_bits) >> unused_bits);
    return bytes == 8 ? (float)element.f64 : bytes == 4 ? element.f32 : half_to_float(element.bits);
}

static inline void convert_sized(vv_element e, size_t bytes, const uint8_t *in, size_t stride,
                                 size_t n, float *out)
{
    for (size_t i = 0; i < n; i++)
        out[i] = to_float(in + i * stride, bytes, e.kind, e.big_endian);
}

/* Each width gets a loop of its own. */
void vv_elements_to_floats(vv_element element, const void *in, size_t stride, size_t n, float *out)
{
    if (element.kind == VV_FLOATS && element.bytes == 4 && stride == 4 && !element.big_endian)
        memcpy(out, in, n * sizeof(float));
    else if (element.bytes == 1)
        convert_sized(element, 1, in, stride, n, out);
    else if (element.bytes == 2)
        convert_sized(element, 2, in, stride, n, out);
    else if (element.bytes == 4)
        convert_sized(element, 4, in, stride, n, out);
    else
        convert_sized(element, 8, in, stride, n, out);
}

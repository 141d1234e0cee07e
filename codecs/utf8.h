/* UTF-8. */
#ifndef VV_CODECS_UTF8_H
#define VV_CODECS_UTF8_H

#include "base/status.h"

/* VARVE_INVALID, with the first bad byte and its position, unless the text is UTF-8. */
varve_status vv_utf8_check(const char *text, size_t length, varve_error *err);

/* The bytes of the character past ASCII that starts `left` bytes at `in`, or 0 if none does. */
static inline size_t vv_utf8_decode(const uint8_t *in, size_t left, uint32_t *code)
{
    static const uint32_t least[] = { 0, 0, 0x80, 0x800, 0x10000 };
    const size_t n = in[0] >= 0xF0 ? 4 : in[0] >= 0xE0 ? 3 : 2;
    if (in[0] < 0xC0 || in[0] > 0xF4 || n > left)
        return 0;
    *code = in[0] & (0x7FU >> n);
    for (size_t i = 1; i < n; i++) {
        if ((in[i] & 0xC0U) != 0x80)
            return 0;
        *code = *code << 6 | (in[i] & 0x3FU);
    }
    return *code >= least[n] && *code <= 0x10FFFF && (*code < 0xD800 || *code > 0xDFFF) ? n : 0;
}

/* Writes 1 to 4 bytes, and returns how many. */
static inline size_t vv_utf8_encode(uint32_t code, uint8_t *out)
{
    static const uint8_t leads[] = { 0, 0, 0xC0, 0xE0, 0xF0 };
    const size_t n = code < 0x80 ? 1 : code < 0x800 ? 2 : code < 0x10000 ? 3 : 4;
    for (size_t i = n - 1; i > 0; i--, code >>= 6)
        out[i] = (uint8_t)(0x80 | (code & 0x3F));
    out[0] = (uint8_t)(leads[n] | code);
    return n;
}

#endif

#include "codecs/utf8.h"

#include <string.h>

static bool are_eight_ascii(const uint8_t *in)
{
    uint64_t word;
    memcpy(&word, in, sizeof word);
    return !(word & UINT64_C(0x8080808080808080));
}

varve_status vv_utf8_check(const char *text, size_t length, varve_error *err)
{
    const uint8_t *in = (const uint8_t *)text;
    uint32_t code;
    for (size_t at = 0, n = 0; at < length; at += n) {
        if (length - at >= 8 && are_eight_ascii(in + at))
            n = 8;
        else
            n = in[at] < 0x80 ? 1 : vv_utf8_decode(in + at, length - at, &code);
        if (n == 0)
            return vv_fail(err, VARVE_INVALID, "expected UTF-8, found byte 0x%02X at position %zu",
                           in[at], at + 1);
    }
    return VARVE_OK;
}

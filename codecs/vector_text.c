#include "codecs/vector_text.h"

#include "base/bits.h"
#include "codecs/find.h"
#include "codecs/number.h"

static varve_status expected(const char *wanted, const char *text, const char *at, const char *end,
                             varve_error *err)
{
    const size_t position = (size_t)(at - text) + 1;
    if (at == end)
        return vv_fail(err, VARVE_INVALID,
                       "expected %s at position %zu of the vector, found its end", wanted,
                       position);
    int shown = 1;
    while (at + shown < end && shown < 4 && ((unsigned char)at[shown] & 0xC0U) == 0x80U)
        shown++;
    return vv_fail(err, VARVE_INVALID, "expected %s at position %zu of the vector, found \"%.*s\"",
                   wanted, position, shown, at);
}

varve_status vv_parse_vector(const char *text, size_t length, vv_buffer *floats, size_t *dims,
                             varve_error *err)
{
    text = length ? text : "";
    const char *end = text + length;
    const char *at = vv_skip_space(text, end);
    if (at == end || *at != '[')
        return expected("\"[\"", text, at, end, err);

    /* An element takes at least a digit and a comma. */
    VV_TRY(vv_buffer_reserve(floats, vv_min(length / 2, VARVE_MAX_DIMS) * sizeof(float), err));
    float *out = (float *)((char *)floats->data + floats->bytes);
    size_t n = 0;
    at = vv_skip_space(at + 1, end);
    for (bool more = at == end || *at != ']'; more;) {
        if (n == VARVE_MAX_DIMS)
            return vv_fail(err, VARVE_INVALID,
                           "a vector holds at most %d numbers, and this has more", VARVE_MAX_DIMS);
        size_t n_read;
        const char *after = vv_scan_floats(at, end, ',', out + n, VARVE_MAX_DIMS - n, &n_read);
        if (n_read == 0)
            return expected("a number", text, at, end, err);
        n += n_read;
        at = vv_skip_space(after, end);
        if (at == end || (*at != ',' && *at != ']'))
            return expected("\",\" or \"]\"", text, at, end, err);
        more = *at == ',';
        if (more)
            at = vv_skip_space(at + 1, end);
    }
    at = vv_skip_space(at + 1, end);
    if (at != end)
        return expected("nothing more", text, at, end, err);
    floats->bytes += n * sizeof(float);
    *dims = n;
    return VARVE_OK;
}

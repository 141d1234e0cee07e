#include "host/query/filter/like.h"

/* A piece of a pattern is one of these, or a byte that stands for itself. */
enum { ANY_TEXT = 256, ANY_CHARACTER, END, LONE_ESCAPE };

static size_t after_character(const char *text, size_t length, size_t at)
{
    do
        at++;
    while (at < length && ((unsigned char)text[at] & 0xC0U) == 0x80U);
    return at;
}

static inline int next_piece(const vv_pattern *p, size_t *at)
{
    if (*at == p->length)
        return END;
    const unsigned char c = (unsigned char)p->text[*at];
    if (p->escape_length && c == (unsigned char)p->escape[0] &&
        p->escape_length <= p->length - *at &&
        memcmp(p->text + *at, p->escape, p->escape_length) == 0) {
        *at += p->escape_length;
        return *at == p->length ? LONE_ESCAPE : (unsigned char)p->text[(*at)++];
    }
    ++*at;
    return c == '%' ? ANY_TEXT : c == '_' ? ANY_CHARACTER : c;
}

varve_status vv_pattern_make(const varve_value *text, const varve_value *escape, vv_pattern *out,
                             varve_error *err)
{
    *out = (vv_pattern){ .text = text->as.text,
                         .length = text->length,
                         .escape = escape ? escape->as.text : "\\",
                         .escape_length = escape ? escape->length : 1 };
    if (escape && after_character(out->escape, out->escape_length, 0) < out->escape_length)
        return vv_fail(err, VARVE_INVALID, "expected one character after ESCAPE, found %s",
                       vv_value_show(escape).text);
    for (size_t at = 0; at < out->length;)
        if (next_piece(out, &at) == LONE_ESCAPE)
            return vv_fail(err, VARVE_INVALID, "the pattern %s ends in its escape character",
                           vv_value_show(text).text);
    return VARVE_OK;
}

static bool same_byte(int piece, unsigned char c, bool ignore_case)
{
    const int lower = c | 0x20;
    return piece == c || (ignore_case && lower >= 'a' && lower <= 'z' && (piece | 0x20) == lower);
}

/* Only the latest % is ever retried: whatever an earlier one could take, it can take too. */
bool vv_pattern_matches(const vv_pattern *pattern, const varve_value *subject, bool ignore_case)
{
    const char *text = subject->as.text;
    const size_t length = subject->length;
    size_t retry_pattern = 0; /* after the latest %, or 0 if there was none */
    size_t retry_text = 0;
    for (size_t in_pattern = 0, in_text = 0;;) {
        const int piece = next_piece(pattern, &in_pattern);
        if (piece == ANY_TEXT) {
            if (in_pattern == pattern->length)
                return true;
            retry_pattern = in_pattern;
            retry_text = in_text;
        } else if (in_text == length) {
            return piece == END;
        } else if (piece == ANY_CHARACTER) {
            in_text = after_character(text, length, in_text);
        } else if (same_byte(piece, (unsigned char)text[in_text], ignore_case)) {
            in_text++;
        } else if (retry_pattern) {
            in_pattern = retry_pattern;
            in_text = retry_text = after_character(text, length, retry_text);
        } else {
            return false;
        }
    }
}

vv_pattern_rest vv_pattern_prefix(const vv_pattern *pattern, char *prefix, size_t *length)
{
    size_t at = 0;
    int piece = next_piece(pattern, &at);
    for (*length = 0; piece < ANY_TEXT; piece = next_piece(pattern, &at))
        prefix[(*length)++] = (char)piece;
    if (piece == END)
        return VV_REST_NOTHING;
    while (piece == ANY_TEXT)
        piece = next_piece(pattern, &at);
    return piece == END ? VV_REST_ANYTHING : VV_REST_PATTERN;
}

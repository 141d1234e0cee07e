#include "host/ingest/json.h"

#include <string.h>

#include "base/bits.h"
#include "codecs/find.h"
#include "codecs/number.h"
#include "codecs/utf8.h"

typedef struct scanner {
    const char *start, *at, *end, *end_is;
    varve_error *err;
} scanner;

/* A zero byte at the end, which no rule accepts. */
static char peek(const scanner *s)
{
    return (char)(s->at < s->end ? *s->at : '\0');
}

static bool take(scanner *s, char c)
{
    const bool found = peek(s) == c;
    s->at += found;
    return found;
}

static void skip_space(scanner *s)
{
    s->at = vv_skip_space(s->at, s->end);
}

static bool is_continuation(char c)
{
    return ((unsigned char)c & 0xC0U) == 0x80;
}

varve_status vv_json_expected(const vv_json_text *text, const char *what, varve_error *err)
{
    const char *at = text->at;
    if (at == text->end)
        return vv_fail(err, VARVE_INVALID, "expected %s, found the end of the %s", what,
                       text->end_is);
    size_t position = 1;
    for (const char *c = at; c > text->start && c[-1] != '\n' && c[-1] != '\r'; c--)
        position += !is_continuation(c[-1]);
    if ((unsigned char)*at < ' ')
        return vv_fail(err, VARVE_INVALID, "expected %s at character %zu, found byte 0x%02X", what,
                       position, (unsigned char)*at);
    const char *shown = vv_find_line_end(at, at + vv_min((size_t)(text->end - at), 12));
    while (shown < text->end && is_continuation(*shown))
        shown++;
    return vv_fail(err, VARVE_INVALID, "expected %s at character %zu, found %.*s", what, position,
                   (int)(shown - at), at);
}

static varve_status expected(const scanner *s, const char *what)
{
    return vv_json_expected(&(vv_json_text){ s->start, s->at, s->end, s->end_is }, what, s->err);
}

/* ---- Strings ------------------------------------------------------------------------------ */

static bool take_hex(scanner *s, uint32_t *unit)
{
    *unit = 0;
    for (int i = 0; i < 4; i++, s->at++) {
        const int letter = peek(s) | 0x20;
        if (!vv_is_digit(peek(s)) && (letter < 'a' || letter > 'f'))
            return false;
        *unit = *unit << 4 | (uint32_t)(letter < 'a' ? letter - '0' : letter - 'a' + 10);
    }
    return true;
}

/* From after the backslash. Half of a surrogate pair is no character, and has no UTF-8. */
static bool take_escape(scanner *s, uint32_t *code)
{
    static const char spelt[] = "\"\\/bfnrt", meant[] = "\"\\/\b\f\n\r\t";
    const char *known = peek(s) ? strchr(spelt, peek(s)) : NULL;
    if (known) {
        *code = (uint8_t)meant[known - spelt];
        s->at++;
        return true;
    }
    if (!take(s, 'u') || !take_hex(s, code))
        return false;
    if (*code < 0xD800 || *code > 0xDFFF)
        return true;
    uint32_t low = 0;
    if (*code > 0xDBFF || !take(s, '\\') || !take(s, 'u') || !take_hex(s, &low))
        return false;
    *code = 0x10000 + ((*code - 0xD800) << 10) + (low - 0xDC00);
    return low >= 0xDC00 && low <= 0xDFFF;
}

static varve_status scan_string(scanner *s)
{
    for (s->at++; !take(s, '"');) {
        const scanner here = *s;
        uint32_t code;
        if ((unsigned char)peek(s) < ' ')
            return expected(s, "text or a closing quote");
        if (*s->at++ == '\\' && !take_escape(s, &code))
            return expected(&here, "the escape of a whole character");
    }
    return VARVE_OK;
}

/* No escape is shorter than its text, so the writing never overtakes the reading. */
vv_json_token vv_json_unquote(char *string, size_t length)
{
    char *text = string + 1, *end = string + length - 1;
    char *out = memchr(text, '\\', (size_t)(end - text));
    for (scanner s = { .at = out, .end = end }; out && s.at < s.end;) {
        uint32_t code;
        if (take(&s, '\\') && take_escape(&s, &code))
            out += vv_utf8_encode(code, (uint8_t *)out);
        else
            *out++ = *s.at++;
    }
    return (vv_json_token){ text, (size_t)((out ? out : end) - text) };
}

/* ---- Other values ------------------------------------------------------------------------- */

static varve_status scan_digits(scanner *s)
{
    if (!vv_is_digit(peek(s)))
        return expected(s, "a digit");
    while (vv_is_digit(peek(s)))
        s->at++;
    return VARVE_OK;
}

static varve_status scan_number(scanner *s)
{
    take(s, '-');
    if (!take(s, '0'))
        VV_TRY(scan_digits(s));
    if (take(s, '.'))
        VV_TRY(scan_digits(s));
    if (!take(s, 'e') && !take(s, 'E'))
        return VARVE_OK;
    if (!take(s, '+'))
        take(s, '-');
    return scan_digits(s);
}

static bool take_word(scanner *s)
{
    static const char *const words[] = { "true", "false", "null", "NaN", "Infinity", "-Infinity" };
    for (size_t i = 0; i < VV_COUNT(words); i++)
        if (vv_take_word(&s->at, s->end, words[i]))
            return true;
    return false;
}

/* From the first item of an array. Goes to its bracket, or the end, if it holds only numbers. */
static bool skim_numbers(scanner *s)
{
    float ignored;
    if (!vv_scan_float(s->at, s->end, &ignored))
        return false;
    const char *stop = vv_find_any(s->at, s->end, ']', '[', '"', '}');
    const bool is_flat = stop == s->end || *stop == ']';
    s->at = is_flat ? stop : s->at;
    return is_flat;
}

static varve_status scan_items(scanner *s, unsigned depth, vv_buffer *members);

static varve_status scan_value(scanner *s, unsigned depth)
{
    const char first = peek(s);
    if (first == '"')
        return scan_string(s);
    if (first == '{' || first == '[')
        return scan_items(s, depth + 1, NULL);
    if (!vv_is_digit(first) && take_word(s))
        return VARVE_OK;
    return vv_is_digit(first) || first == '-' ? scan_number(s) : expected(s, "a value");
}

static varve_status scan_member(scanner *s, unsigned depth, vv_buffer *members)
{
    vv_json_member member = { .name.text = s->at };
    VV_TRY(peek(s) == '"' ? scan_string(s) : expected(s, "a name in double quotes"));
    member.name.length = (size_t)(s->at - member.name.text);
    skip_space(s);
    if (!take(s, ':'))
        return expected(s, "a colon");
    skip_space(s);
    member.value.text = s->at;
    VV_TRY(scan_value(s, depth));
    member.value.length = (size_t)(s->at - member.value.text);
    if (members && members->bytes == VARVE_MAX_COLUMNS * sizeof member)
        return vv_fail(s->err, VARVE_INVALID, "a row may have %d members, and this has more",
                       VARVE_MAX_COLUMNS);
    return members ? vv_buffer_append(members, &member, sizeof member, s->err) : VARVE_OK;
}

/* An object or an array. `members` may be NULL. */
static varve_status scan_items(scanner *s, unsigned depth, vv_buffer *members)
{
    if (depth > VV_MAX_JSON_DEPTH)
        return vv_fail(s->err, VARVE_INVALID, "values may nest %d deep, and these nest deeper",
                       VV_MAX_JSON_DEPTH);
    const bool is_object = *s->at++ == '{';
    const char closer = is_object ? '}' : ']';
    skip_space(s);
    if (take(s, closer))
        return VARVE_OK;
    if (!is_object && skim_numbers(s))
        return take(s, closer) ? VARVE_OK : expected(s, "a comma or ]");
    do {
        skip_space(s);
        VV_TRY(is_object ? scan_member(s, depth, members) : scan_value(s, depth));
        skip_space(s);
    } while (take(s, ','));
    return take(s, closer) ? VARVE_OK : expected(s, is_object ? "a comma or }" : "a comma or ]");
}

varve_status vv_json_cut_row(vv_json_text *text, vv_buffer *members, varve_error *err)
{
    scanner s = { text->start, text->at, text->end, text->end_is, err };
    const char *row = text->at;
    const char opener = peek(&s);
    members->bytes = 0;
    const varve_status st = opener == '{' || opener == '[' ? scan_items(&s, 1, members)
                                                           : expected(&s, "an object or an array");
    text->at = s.at;
    const vv_json_member whole = { .value = { row, (size_t)(s.at - row) } };
    return st == VARVE_OK && opener == '[' ? vv_buffer_append(members, &whole, sizeof whole, err)
                                           : st;
}

#include "codecs/list_text.h"

#include <stdio.h>

#include "base/bits.h"
#include "codecs/find.h"
#include "codecs/number.h"

/* What stands before the first number, and so what must follow the last. */
typedef struct opening {
    const char *first;
    const char *closer; /* empty for a bare list */
    bool is_call;
} opening;

static opening open_list(const char *at, const char *end)
{
    at = vv_skip_space(at, end);
    opening o = { .first = at, .closer = "" };
    o.is_call = vv_take_word(&at, end, "array(") || vv_take_word(&at, end, "tensor(");
    if (vv_take_word(&at, end, "[["))
        o.closer = "]]";
    else if (vv_take_word(&at, end, "["))
        o.closer = "]";
    else if (vv_take_word(&at, end, "{"))
        o.closer = "}";
    if (*o.closer)
        o.first = vv_skip_space(at, end);
    return o;
}

/* A number: bare, in quotes, or as NumPy 2 prints the elements of a Python list. */
static const char *scan_element(const char *at, const char *end, float *out)
{
    if (at < end && (*at == '"' || *at == '\'')) {
        const char *after = vv_scan_float(at + 1, end, out);
        return after && after < end && *after == *at ? after + 1 : NULL;
    }
    if (!vv_take_word(&at, end, "np.float"))
        return vv_scan_float(at, end, out);
    while (at < end && vv_is_digit(*at))
        at++;
    at = vv_take_word(&at, end, "(") ? vv_scan_float(at, end, out) : NULL;
    return at && vv_take_word(&at, end, ")") ? at : NULL;
}

/* ---- Telling lists from other text -------------------------------------------------------- */

static vv_list_kind kind_of_bare(const char *first, const char *end)
{
    float ignored;
    const char *between = vv_scan_float(first, end, &ignored);
    if (!between || between == end || (*between != ',' && *between != ' '))
        return VV_NOT_A_LIST;
    const char *after = vv_scan_float(vv_skip_space(between + 1, end), end, &ignored);
    if (!after)
        return VV_NOT_A_LIST;
    return memchr(first, '.', (size_t)(between - first)) &&
                   memchr(between, '.', (size_t)(after - between))
               ? VV_LIST_BARE
               : VV_LIST_DOUBTFUL;
}

vv_list_kind vv_list_kind_of(const char *text, size_t length)
{
    if (length == 0)
        return VV_NOT_A_LIST;
    const char *end = text + length;
    const opening o = open_list(text, end);
    if (!*o.closer)
        return kind_of_bare(o.first, end);
    if (o.closer[1] && !o.is_call && memchr(text, ']', length) != end - 2)
        return VV_NOT_A_LIST; /* a matrix */

    float ignored;
    const char *after = scan_element(o.first, end, &ignored);
    if (after && (*o.first == '"' || *o.first == '\''))
        return memchr(o.first, '.', (size_t)(after - o.first)) ? VV_LIST_BARE : VV_LIST_DOUBTFUL;
    const bool is_empty = o.first < end && *o.first == ']';
    /* [information] starts with a number too. */
    const bool has_number = after && (after == end || (*after | 0x20) < 'a' || *after == ']' ||
                                      *after == '}' || vv_is_digit(*o.first));
    if (!has_number && !is_empty)
        return VV_NOT_A_LIST;
    return end[-1] == (o.is_call ? ')' : *o.closer) ? VV_LIST_CLOSED : VV_LIST_OPENED;
}

/* These two count in bytes, a block at a time, which compilers turn into one SIMD subtraction. */
enum { BLOCK_BYTES = 240 };

static size_t count_commas(const char *text, size_t length)
{
    size_t n = 0;
    for (size_t at = 0; at < length;) {
        uint8_t in_block = 0;
        for (const size_t stop = vv_min(length, at + BLOCK_BYTES); at < stop; at++)
            in_block = (uint8_t)(in_block + (text[at] == ','));
        n += in_block;
    }
    return n;
}

static size_t count_words(const uint8_t *text, size_t length)
{
    size_t n = length > 0;
    for (size_t at = 1; at < length;) {
        uint8_t in_block = 0;
        for (const size_t stop = vv_min(length, at + BLOCK_BYTES); at < stop; at++)
            in_block = (uint8_t)(in_block + ((text[at] > ' ') & (text[at - 1] <= ' ')));
        n += in_block;
    }
    return n;
}

size_t vv_list_count(const char *text, size_t length)
{
    const opening o = open_list(text, text + length);
    const char *closer = *o.closer ? memchr(text, *o.closer, length) : NULL;
    length = (size_t)((closer ? closer : text + length) - o.first);
    const size_t n_commas = count_commas(o.first, length);
    return n_commas ? n_commas + 1 : count_words((const uint8_t *)o.first, length);
}

/* ---- Reading ------------------------------------------------------------------------------ */

typedef struct parser {
    const char *text, *at, *end;
    opening opening;
    size_t n; /* numbers read */
    varve_error *err;
} parser;

static varve_status expected(const parser *p, const char *wanted)
{
    const size_t length = (size_t)(p->end - p->text);
    if (memmem(p->text, length, "...", 3) || memmem(p->text, length, "\xE2\x80\xA6", 3))
        return vv_fail(p->err, VARVE_INVALID,
                       "the vector was cut short by \"...\" when it was printed, and its numbers "
                       "are lost; save it again with .tolist(), or leave such rows out with "
                       "--on-error skip");
    char place[64];
    if (*p->opening.closer)
        (void)snprintf(place, sizeof place, "at position %td", p->at - p->text + 1);
    else
        (void)snprintf(place, sizeof place, "after element %zu", p->n);
    const char *where = *p->opening.closer || p->n > 0 ? place : "at the start";
    if (p->at == p->end)
        return vv_fail(p->err, VARVE_INVALID, "expected %s %s of the vector, found its end", wanted,
                       where);
    int shown = 1;
    while (p->at + shown < p->end &&
           (((uint8_t)p->at[shown] & 0xC0U) == 0x80 || (shown < 12 && p->at[shown] > ',')))
        shown++;
    return vv_fail(p->err, VARVE_INVALID, "expected %s %s of the vector, found \"%.*s\"", wanted,
                   where, shown, p->at);
}

static bool at_closer(const parser *p)
{
    return p->at == p->end || (*p->opening.closer && *p->at == *p->opening.closer);
}

/* The first number shows the separator. Those after it go through the fast loop for as long as they
 * are regular. Numbers past `dims` are only counted. */
static varve_status read_numbers(parser *p, float *out, size_t dims)
{
    for (char separator = 0;;) {
        float spare;
        size_t n = 0;
        const char *after = separator && p->n < dims ? vv_scan_floats(p->at, p->end, separator,
                                                                      out + p->n, dims - p->n, &n)
                                                     : NULL;
        if (n == 0)
            after = scan_element(p->at, p->end, p->n < dims ? &out[p->n] : &spare);
        if (!after)
            return expected(p, "a number");
        p->n += n ? n : 1;
        p->at = vv_skip_space(after, p->end);
        if (at_closer(p))
            return VARVE_OK;
        if (!separator)
            separator = *p->at == ',' || p->at == after ? ',' : ' ';
        if (separator == ',' ? !vv_take_word(&p->at, p->end, ",") : p->at == after)
            return expected(p, separator == ',' ? "a comma" : "a space");
        p->at = vv_skip_space(p->at, p->end);
    }
}

varve_status vv_list_parse(const char *text, size_t length, float *out, size_t dims,
                           varve_error *err)
{
    parser p = { text, text, text + length, open_list(text, text + length), 0, err };
    p.at = p.opening.first;
    if (!at_closer(&p))
        VV_TRY(read_numbers(&p, out, dims));
    if (!vv_take_word(&p.at, p.end, p.opening.closer))
        return expected(&p, "the closing bracket");
    /* A call may go on with its dtype or device. */
    if (p.opening.is_call && p.at < p.end && (*p.at == ',' || *p.at == ')') && p.end[-1] == ')' &&
        !memchr(p.at, '[', (size_t)(p.end - p.at)))
        p.at = p.end;
    p.at = vv_skip_space(p.at, p.end);
    if (p.at != p.end)
        return expected(&p, "nothing more");
    if (p.n != dims)
        return vv_fail(err, VARVE_INVALID, "expected a vector of %zu dimensions, found %zu", dims,
                       p.n);
    return VARVE_OK;
}

/* Searching text sixteen bytes at a time, in the compiler's own vectors: SSE2 or NEON. */
#ifndef VV_CODECS_FIND_H
#define VV_CODECS_FIND_H

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

typedef char vv_text_lanes __attribute__((vector_size(16)));

/* The first of these characters from `at` on, or `end`. To look for fewer, repeat one. */
static inline const char *vv_find_any(const char *at, const char *end, char a, char b, char c,
                                      char d)
{
    for (vv_text_lanes text; end - at >= (long)sizeof text; at += sizeof text) {
        memcpy(&text, at, sizeof text);
        text = (vv_text_lanes)((text == a) | (text == b) | (text == c) | (text == d));
        uint64_t found[2];
        memcpy(found, &text, sizeof found);
        if (found[0] | found[1])
            return at + (found[0] ? __builtin_ctzll(found[0]) : 64 + __builtin_ctzll(found[1])) / 8;
    }
    while (at < end && *at != a && *at != b && *at != c && *at != d)
        at++;
    return at;
}

static inline const char *vv_find_line_end(const char *at, const char *end)
{
    return vv_find_any(at, end, '\n', '\r', '\r', '\r');
}

static inline bool vv_is_one_of(char c, const char *characters)
{
    return c != '\0' && strchr(characters, c);
}

static inline const char *vv_skip_space(const char *at, const char *end)
{
    while (at < end && (*at == ' ' || (*at >= '\t' && *at <= '\r')))
        at++;
    return at;
}

/* Moves past `word` if the text goes on with it. */
static inline bool vv_take_word(const char **at, const char *end, const char *word)
{
    const size_t length = strlen(word);
    if ((size_t)(end - *at) < length || memcmp(*at, word, length) != 0)
        return false;
    *at += length;
    return true;
}

#endif

/* Text that a spreadsheet would run. In a CSV file it gets an apostrophe in front. So does such
 * text behind apostrophes of its own, which lets a reader always take exactly one off again. */
#ifndef VV_CODECS_FORMULA_H
#define VV_CODECS_FORMULA_H

#include "codecs/number.h"

static inline bool vv_needs_formula_guard(const char *text, size_t length)
{
    size_t at = 0;
    while (at < length && text[at] == '\'')
        at++;
    if (at == length)
        return false;
    const char first = text[at];
    bool needs = first == '=' || first == '@' || first == '\t' || first == '\r';
    while ((first == '+' || first == '-') && ++at < length)
        needs |= !vv_is_digit(text[at]) && text[at] != '.';
    return needs;
}

#endif

#include "host/sql/parse/lexer.h"

#include <string.h>

#include "base/bits.h"
#include "codecs/number.h"
#include "host/query/filter/expr.h"

static bool starts(const char *text, const char *pair)
{
    return text[0] == pair[0] && text[1] == pair[1];
}

/* Text that is pasted or saved by an editor brings no-break spaces and byte order marks. */
static size_t blank_length(const char *at)
{
    if (starts(at, "\xC2\xA0"))
        return 2;
    if (starts(at, "\xEF\xBB") && at[2] == '\xBF')
        return 3;
    return *at == ' ' || (*at >= '\t' && *at <= '\r');
}

/* Every other character beyond ASCII counts as a letter. */
static bool is_letter(const char *at)
{
    if ((unsigned char)*at > 0x7F)
        return blank_length(at) == 0;
    return (*at >= 'a' && *at <= 'z') || (*at >= 'A' && *at <= 'Z') || *at == '_';
}

static const char *after_digits(const char *at)
{
    while (vv_is_digit(*at))
        at++;
    return at;
}

static const char *after_word(const char *at)
{
    while (is_letter(at) || vv_is_digit(*at))
        at++;
    return at;
}

static void move_to(vv_lexer *lexer, const char *to)
{
    for (; lexer->rest < to; lexer->rest++)
        lexer->position += ((unsigned char)*lexer->rest & 0xC0U) != 0x80U;
}

varve_status vv_lexer_start(vv_lexer *lexer, const char *text, varve_error *err)
{
    *lexer = (vv_lexer){ .rest = text, .position = 1 };
    if (strnlen(text, VARVE_MAX_SQL_BYTES + 1) > VARVE_MAX_SQL_BYTES)
        return vv_fail(err, VARVE_INVALID, "the text is longer than the limit of %d MiB",
                       VARVE_MAX_SQL_BYTES >> 20);
    return VARVE_OK;
}

/* Comments nest, as the standard has it. NULL if this one never ends. */
static const char *after_comment(const char *at)
{
    size_t depth = 0;
    while (*at) {
        const bool opens = starts(at, "/*");
        const bool closes = starts(at, "*/");
        at += opens || closes ? 2 : 1;
        depth = depth + opens - closes;
        if (depth == 0)
            return at;
    }
    return NULL;
}

static varve_status skip_blanks(vv_lexer *lexer, varve_error *err)
{
    for (;;) {
        const char *at = lexer->rest;
        if (blank_length(at) > 0)
            at += blank_length(at);
        else if (starts(at, "--"))
            at += strcspn(at, "\r\n");
        else if (starts(at, "/*"))
            at = after_comment(at);
        else
            return VARVE_OK;
        if (!at)
            return vv_fail_at(err, lexer->position, "this comment has no closing */");
        move_to(lexer, at);
    }
}

/* A quote is written inside by doubling it. */
static varve_status scan_quoted(vv_token *token, varve_error *err)
{
    const char quote = token->text[0];
    token->kind = quote == '\'' ? VV_TOKEN_STRING : VV_TOKEN_NAME;
    const char *at = token->text;
    while (*at == quote) {
        at = strchr(at + 1, quote);
        if (!at)
            return vv_fail_at(err, token->position, "this %s has no closing %c",
                              quote == '\'' ? "string" : "name", quote);
        at++;
    }
    token->length = (size_t)(at - token->text);
    return VARVE_OK;
}

/* So that 1x and 1.2.3 are not read as two tokens. */
static varve_status end_digits(vv_token *token, const char *end, const char *expected,
                               varve_error *err)
{
    token->length = (size_t)(end - token->text);
    if (!is_letter(end) && *end != '.')
        return VARVE_OK;
    const varve_value found = vv_text(token->text, (size_t)(after_word(end + 1) - token->text));
    return vv_fail_at(err, token->position, "expected %s, found %s", expected,
                      vv_value_show(&found).text);
}

static varve_status scan_number(vv_token *token, varve_error *err)
{
    const char *whole_end = after_digits(token->text);
    const char *end = *whole_end == '.' ? after_digits(whole_end + 1) : whole_end;
    if (*end == 'e' || *end == 'E') {
        const char *exponent = end + 1 + (end[1] == '+' || end[1] == '-');
        end = vv_is_digit(*exponent) ? after_digits(exponent) : end;
    }
    token->kind = end == whole_end ? VV_TOKEN_INTEGER : VV_TOKEN_DECIMAL;
    return end_digits(token, end, "a number", err);
}

static size_t symbol_length(const char *text)
{
    if (text[0] == '<' && text[1] && strchr("-=#+", text[1]) && text[2] == '>')
        return 3;
    static const char *const pairs[] = { "<=", ">=", "<>", "!=", "==", "||", "&&", "::" };
    for (size_t i = 0; i < VV_COUNT(pairs); i++)
        if (starts(text, pairs[i]))
            return 2;
    return 1;
}

static varve_status scan(vv_token *token, varve_error *err)
{
    const char *text = token->text;
    if (*text == '\'' || *text == '"' || *text == '`')
        return scan_quoted(token, err);
    if (vv_is_digit(*text) || (*text == '.' && vv_is_digit(text[1])))
        return scan_number(token, err);
    if (*text == '?' || (*text == '$' && vv_is_digit(text[1]))) {
        token->kind = VV_TOKEN_PARAMETER;
        token->length = 1;
        return *text == '?' ? VARVE_OK
                            : end_digits(token, after_digits(text + 1), "a parameter", err);
    }
    if (*text) {
        token->kind = is_letter(text) ? VV_TOKEN_WORD : VV_TOKEN_SYMBOL;
        token->length = is_letter(text) ? (size_t)(after_word(text) - text) : symbol_length(text);
    }
    return VARVE_OK;
}

varve_status vv_lexer_next(vv_lexer *lexer, vv_token *out, varve_error *err)
{
    VV_TRY(skip_blanks(lexer, err));
    *out = (vv_token){ .kind = VV_TOKEN_END, .position = lexer->position, .text = lexer->rest };
    VV_TRY(scan(out, err));
    move_to(lexer, out->text + out->length);
    return VARVE_OK;
}

bool vv_token_is(const vv_token *token, const char *spelling)
{
    if (token->kind != VV_TOKEN_WORD && token->kind != VV_TOKEN_SYMBOL)
        return false;
    for (size_t i = 0; i < token->length; i++) {
        const char c = token->text[i];
        if ((c >= 'a' && c <= 'z' ? c - 'a' + 'A' : c) != spelling[i])
            return false;
    }
    return spelling[token->length] == '\0' || spelling[token->length] == ' ';
}

size_t vv_token_unquote(const vv_token *token, char *text)
{
    const size_t margin = token->kind == VV_TOKEN_NAME || token->kind == VV_TOKEN_STRING;
    size_t length = 0;
    for (size_t i = margin; i + margin < token->length; i++) {
        text[length++] = token->text[i];
        i += margin && token->text[i] == token->text[0];
    }
    text[length] = '\0';
    return length;
}

size_t vv_sql_split(const char *text, size_t length)
{
    size_t comments = 0;
    for (size_t at = 0; at < length; at++) {
        const char c = text[at];
        const bool has_pair = at + 1 < length;
        if (has_pair && (starts(text + at, "/*") || (comments && starts(text + at, "*/")))) {
            comments = c == '/' ? comments + 1 : comments - 1;
            at++;
        } else if (comments) {
            continue;
        } else if (c == ';') {
            return at + 1;
        } else if (c == '\'' || c == '"' || c == '`') {
            const char *end = memchr(text + at + 1, c, length - at - 1);
            at = end ? (size_t)(end - text) : length;
        } else if (has_pair && starts(text + at, "--")) {
            while (at < length && text[at] != '\n' && text[at] != '\r')
                at++;
        }
    }
    return 0;
}

/* Cuts SQL text into tokens. It allocates nothing, and a copy of a lexer can look ahead. */
#ifndef VV_HOST_SQL_LEXER_H
#define VV_HOST_SQL_LEXER_H

#include "base/status.h"
#include "varve_sql.h"

typedef enum vv_token_kind {
    VV_TOKEN_END,
    VV_TOKEN_WORD,      /* a keyword or a bare name: the parser tells which */
    VV_TOKEN_NAME,      /* in double quotes or backticks */
    VV_TOKEN_STRING,    /* in single quotes */
    VV_TOKEN_INTEGER,   /* with no sign */
    VV_TOKEN_DECIMAL,   /* with a point or an exponent */
    VV_TOKEN_PARAMETER, /* ? or $1 */
    VV_TOKEN_SYMBOL,    /* an operator, or any other character */
    VV_TOKEN_MALFORMED  /* the parser's stand-in for what the lexer refused */
} vv_token_kind;

typedef struct vv_token {
    vv_token_kind kind;
    uint32_t position; /* in characters, from 1 */
    const char *text;  /* as written, quotes included; borrowed from the lexer's text */
    size_t length;
} vv_token;

typedef struct vv_lexer {
    const char *rest;
    uint32_t position;
} vv_lexer;

/* Borrows the text, and refuses one of more than VARVE_MAX_SQL_BYTES. */
varve_status vv_lexer_start(vv_lexer *lexer, const char *text, varve_error *err);

/* Skips spaces and comments. At the end of the text, gives VV_TOKEN_END again and again. */
varve_status vv_lexer_next(vv_lexer *lexer, vv_token *out, varve_error *err);

/* Whether the token is this symbol, or this keyword in any case. `spelling` is in capitals, and
 * ends at a space. */
bool vv_token_is(const vv_token *token, const char *spelling);

/* Writes what a word, name or string stands for, with a terminator, and returns its length. `text`
 * has room for the token and a byte more. */
size_t vv_token_unquote(const vv_token *token, char *text);

/* As varve_sql_split. */
size_t vv_sql_split(const char *text, size_t length);

#endif

/* What every part of the grammar shares: the token at hand, the limits, and making nodes. */
#ifndef VV_HOST_SQL_PARSER_H
#define VV_HOST_SQL_PARSER_H

#include "base/arena.h"
#include "host/sql/parse/lexer.h"
#include "host/sql/parse/syntax.h"

enum {
    VV_MAX_SQL_NODES = 1 << 20, /* values, names and operators; it bounds a tree's memory */
    VV_MAX_SQL_PARAMETERS = 1000000
};

typedef struct vv_parser {
    vv_lexer lexer;
    vv_token token;        /* the first that is not yet taken */
    const char *taken_end; /* of the one before it */
    vv_arena *arena;
    varve_error *err;
    uint32_t n_nodes;
    uint32_t nesting;
    uint32_t n_parameters;
    char parameter_style; /* '?' or '$', once one is seen */
    bool in_statement;    /* and not in a filter, where the words that start clauses name columns */
    const struct vv_named_query *named; /* what WITH has named so far, the newest first */
} vv_parser;

/* Trees live in the arena, and borrow nothing from the text. */
varve_status vv_parser_start(vv_parser *parser, const char *text, vv_arena *arena,
                             varve_error *err);

/* A malformed token matches nothing, so it is reported by the complaint that follows. */
void vv_parser_advance(vv_parser *parser);

/* Whether these keywords and symbols come next. They are in capitals, with a space between. */
bool vv_parser_at(const vv_parser *parser, const char *phrase);
bool vv_parser_at_any(const vv_parser *parser, const char *const *phrases, size_t n);

/* Whether a statement has a reserved word next, such as FROM. */
bool vv_parser_at_clause(const vv_parser *parser);

/* Takes the phrase if it comes next. */
bool vv_parser_take(vv_parser *parser, const char *phrase);

/* Takes it, or fails as below. */
varve_status vv_parser_expect(vv_parser *parser, const char *phrase, const char *expected);

/* Writes "expected ..., found ..." about the token at hand. Has the value VARVE_INVALID. */
void vv_parser_complain(const vv_parser *parser, const char *expected);
#define vv_parser_fail(parser, expected) \
    (vv_parser_complain(parser, expected), (varve_status)VARVE_INVALID)

/* Fails with this message, at the token at hand. */
#define vv_parser_refuse(parser, why) vv_fail_at((parser)->err, (parser)->token.position, why)

/* What the token at hand stands for, after `sign`, with a terminator. */
varve_status vv_parser_text(vv_parser *parser, const char *sign, varve_value *out);

/* Takes a word or a quoted name; and a list of them in parentheses. */
varve_status vv_parse_name(vv_parser *parser, const char *expected, vv_sql_name *out);
varve_status vv_parse_names(vv_parser *parser, vv_sql_names *out);

/* The list, or a copy of it, with room for one more item; NULL without memory. */
void *vv_parser_grow(vv_parser *parser, void *items, size_t n, size_t item_bytes);

#define vv_parser_push(parser, items, n, item)                             \
    (((items) = vv_parser_grow(parser, items, n, sizeof *(items))) != NULL \
         ? ((items)[(n)++] = (item), (varve_status)VARVE_OK)               \
         : vv_no_memory((parser)->err))

/* Counts nodes towards VV_MAX_SQL_NODES. */
varve_status vv_parser_count(vv_parser *parser, uint32_t n, uint32_t position);

/* Fails if `depth` is past VV_MAX_EXPR_DEPTH. */
varve_status vv_parser_check_depth(const vv_parser *parser, size_t depth, uint32_t position);

/* A node with no operands yet. */
varve_status vv_parser_node(vv_parser *parser, vv_op op, uint32_t position, vv_expr **out);
varve_status vv_parser_attach(vv_parser *parser, vv_expr *node, const vv_expr *operand);
varve_status vv_parser_attach_value(vv_parser *parser, vv_expr *node, varve_value value);

/* A call with no arguments yet. The name is borrowed. */
varve_status vv_parser_call(vv_parser *parser, const char *name, uint32_t position, vv_expr **out);

/* Replaces `*expr` by an operator whose first operand it is. */
varve_status vv_parser_wrap(vv_parser *parser, vv_op op, uint32_t position, vv_expr **expr);

#endif

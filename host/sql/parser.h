/* What every part of the grammar shares: the token at hand, the limits, and making nodes. */
#ifndef VV_HOST_SQL_PARSER_H
#define VV_HOST_SQL_PARSER_H

#include "base/arena.h"
#include "host/query/filter/expr.h"
#include "host/sql/lexer.h"

enum {
    VV_MAX_SQL_NODES = 1 << 20, /* values, names and operators; it bounds a tree's memory */
    VV_MAX_SQL_PARAMETERS = 1000000
};

typedef struct vv_parser {
    vv_lexer lexer;
    vv_token token; /* the first that is not yet taken */
    vv_arena *arena;
    varve_error *err;
    uint32_t n_nodes;
    uint32_t nesting;
    uint32_t n_parameters;
    char parameter_style; /* '?' or '$', once one is seen */
} vv_parser;

/* Trees live in the arena, and borrow nothing from the text. */
varve_status vv_parser_start(vv_parser *parser, const char *text, vv_arena *arena,
                             varve_error *err);

varve_status vv_parser_advance(vv_parser *parser);

static inline bool vv_parser_at(const vv_parser *parser, const char *spelling)
{
    return vv_token_is(&parser->token, spelling);
}

/* Takes this keyword or symbol, or fails as below. */
varve_status vv_parser_expect(vv_parser *parser, const char *spelling, const char *expected);

/* Writes "expected ..., found ..." about the token at hand. Has the value VARVE_INVALID. */
void vv_parser_complain(const vv_parser *parser, const char *expected);
#define vv_parser_fail(parser, expected) \
    (vv_parser_complain(parser, expected), (varve_status)VARVE_INVALID)

/* Fails if `depth` is past VV_MAX_EXPR_DEPTH. */
varve_status vv_parser_check_depth(const vv_parser *parser, size_t depth, uint32_t position);

/* A node with no operands yet. */
varve_status vv_parser_node(vv_parser *parser, vv_op op, uint32_t position, vv_expr **out);
varve_status vv_parser_attach(vv_parser *parser, vv_expr *node, const vv_expr *operand);

#endif

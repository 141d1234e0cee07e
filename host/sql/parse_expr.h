/* The grammar of expressions. docs/filters.md gives the language. */
#ifndef VV_HOST_SQL_PARSE_EXPR_H
#define VV_HOST_SQL_PARSE_EXPR_H

#include "host/sql/parser.h"

/* Takes the longest expression that starts at the token at hand. */
varve_status vv_parse_expr(vv_parser *parser, vv_expr **out);

/* Takes "a, b, c)", and attaches each item to `node`. */
varve_status vv_parse_list(vv_parser *parser, vv_expr *node);

/* Takes a literal, parameter, column, call, or expression in parentheses. */
varve_status vv_parse_operand(vv_parser *parser, vv_expr **out);

/* Takes the number at hand, whose sign is at `position`. */
varve_status vv_parse_number(vv_parser *parser, bool negative, uint32_t position, vv_expr **out);

#endif

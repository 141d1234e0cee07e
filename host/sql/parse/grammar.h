/* The parts of the grammar. docs/sql.md gives the language. Each function starts
 * at the token at hand, and fills in an `out` that starts as zeros. */
#ifndef VV_HOST_SQL_PARSE_GRAMMAR_H
#define VV_HOST_SQL_PARSE_GRAMMAR_H

#include "host/sql/parse/parser.h"

/* Takes the longest expression there is. */
varve_status vv_parse_expr(vv_parser *parser, vv_expr **out);

/* The same, as the next operand of `node`. */
varve_status vv_parse_next(vv_parser *parser, vv_expr *node);

/* Takes "a, b, c", and attaches each item to `node`. */
varve_status vv_parse_items(vv_parser *parser, vv_expr *node);

/* The same, and then a ")". */
varve_status vv_parse_list(vv_parser *parser, vv_expr *node);

/* Takes a literal, parameter, column, call, or expression in parentheses. */
varve_status vv_parse_operand(vv_parser *parser, vv_expr **out);

/* Takes the number at hand, whose sign is at `position`. */
varve_status vv_parse_number(vv_parser *parser, bool negative, uint32_t position, vv_expr **out);

/* Takes CASE, CAST, ARRAY or another form with a grammar of its own. Leaves `*out` NULL if none is
 * at hand. */
varve_status vv_parse_form(vv_parser *parser, vv_expr **out);

/* Takes the type after :: or AS, and replaces `*expr` by its cast. */
varve_status vv_parse_cast(vv_parser *parser, uint32_t position, vv_expr **expr);

/* Takes the type of a column. */
varve_status vv_parse_column_type(vv_parser *parser, varve_column_def *out);

bool vv_parser_at_query(const vv_parser *parser);
varve_status vv_parse_query(vv_parser *parser, vv_sql_query *out);

/* Takes a query and a ")", for a node of one of the kinds that hold a subquery. */
varve_status vv_parse_subquery(vv_parser *parser, vv_expr *node);

/* Takes a table's name, and any alias. */
varve_status vv_parse_table(vv_parser *parser, vv_sql_source *out);
varve_status vv_parse_table_name(vv_parser *parser, vv_sql_name *out);

/* Makes `out` select all that a source gives. */
varve_status vv_select_all(vv_parser *parser, vv_sql_source source, vv_sql_query *out);

/* Takes SHOW or DESCRIBE, as a call that gives the rows. */
varve_status vv_parse_show(vv_parser *parser, vv_sql_source *out);

/* Each takes what follows its first word. */
varve_status vv_parse_create(vv_parser *parser, vv_sql_syntax *out);
varve_status vv_parse_drop(vv_parser *parser, vv_sql_syntax *out);
varve_status vv_parse_alter(vv_parser *parser, vv_sql_syntax *out);

/* Takes a name such as varve.recall, or a string that holds one. */
varve_status vv_parse_option_name(vv_parser *parser, vv_sql_name *out);

/* Takes a string, a number or a word, as text; NULL for DEFAULT. */
varve_status vv_parse_option_value(vv_parser *parser, const char **out);

/* Reads terminated text that holds one statement at most. */
varve_status vv_parse_statement(const char *text, vv_arena *arena, vv_sql_syntax *out,
                                varve_error *err);

#endif

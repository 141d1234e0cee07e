#include "host/sql/parser.h"

varve_status vv_parser_start(vv_parser *parser, const char *text, vv_arena *arena, varve_error *err)
{
    *parser = (vv_parser){ .arena = arena, .err = err };
    VV_TRY(vv_lexer_start(&parser->lexer, text, err));
    return vv_parser_advance(parser);
}

varve_status vv_parser_advance(vv_parser *parser)
{
    return vv_lexer_next(&parser->lexer, &parser->token, parser->err);
}

varve_status vv_parser_expect(vv_parser *parser, const char *spelling, const char *expected)
{
    return vv_parser_at(parser, spelling) ? vv_parser_advance(parser)
                                          : vv_parser_fail(parser, expected);
}

void vv_parser_complain(const vv_parser *parser, const char *expected)
{
    const vv_token *token = &parser->token;
    const size_t quotes = token->kind == VV_TOKEN_STRING;
    const varve_value text = vv_text(token->text + quotes, token->length - 2 * quotes);
    (void)vv_fail_at(parser->err, token->position, "expected %s, found %s%s", expected,
                     quotes ? "the string " : "",
                     token->kind == VV_TOKEN_END ? "the end" : vv_value_show(&text).text);
}

varve_status vv_parser_check_depth(const vv_parser *parser, size_t depth, uint32_t position)
{
    if (depth <= VV_MAX_EXPR_DEPTH)
        return VARVE_OK;
    return vv_fail_at(parser->err, position, "the expression nests deeper than the limit of %d",
                      VV_MAX_EXPR_DEPTH);
}

varve_status vv_parser_node(vv_parser *parser, vv_op op, uint32_t position, vv_expr **out)
{
    if (++parser->n_nodes > VV_MAX_SQL_NODES)
        return vv_fail_at(parser->err, position,
                          "there are more values, names and operators than the limit of %d",
                          VV_MAX_SQL_NODES);
    *out = vv_arena_alloc(parser->arena, 1, sizeof **out);
    if (!*out)
        return vv_no_memory(parser->err);
    **out = (vv_expr){ .op = op, .position = position };
    return VARVE_OK;
}

/* The room for operands is the next power of two, so it need not be recorded. */
varve_status vv_parser_attach(vv_parser *parser, vv_expr *node, const vv_expr *operand)
{
    const size_t n = node->n_args;
    if (n != 1 && (n & (n - 1)) == 0) {
        const vv_expr **args =
            vv_arena_alloc(parser->arena, n ? 2 * n : 2, sizeof(const vv_expr *));
        if (!args)
            return vv_no_memory(parser->err);
        for (size_t i = 0; i < n; i++)
            args[i] = node->args[i];
        node->args = args;
    }
    node->args[node->n_args++] = operand;
    if (operand->depth >= node->depth)
        node->depth = (uint16_t)(operand->depth + 1);
    return vv_parser_check_depth(parser, node->depth, node->position);
}

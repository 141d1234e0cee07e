#include "host/sql/parse/parser.h"

#include "base/bits.h"
#include "host/query/filter/coerce.h"
#include "host/query/function/function.h"

varve_status vv_parser_start(vv_parser *parser, const char *text, vv_arena *arena, varve_error *err)
{
    *parser = (vv_parser){ .arena = arena, .err = err };
    VV_TRY(vv_lexer_start(&parser->lexer, text, err));
    parser->token.text = text;
    vv_parser_advance(parser);
    return VARVE_OK;
}

/* ---- Tokens ------------------------------------------------------------------------------- */

void vv_parser_advance(vv_parser *parser)
{
    parser->taken_end = parser->token.text + parser->token.length;
    if (vv_lexer_next(&parser->lexer, &parser->token, NULL) != VARVE_OK)
        parser->token =
            (vv_token){ VV_TOKEN_MALFORMED, parser->lexer.position, parser->lexer.rest, 0 };
}

bool vv_parser_take(vv_parser *parser, const char *phrase)
{
    if (!vv_token_is(&parser->token, phrase))
        return false;
    const char *rest = phrase + parser->token.length;
    vv_parser ahead = *parser;
    vv_parser_advance(&ahead);
    if (*rest && !vv_parser_take(&ahead, rest + 1))
        return false;
    *parser = ahead;
    return true;
}

bool vv_parser_at(const vv_parser *parser, const char *phrase)
{
    if (!vv_token_is(&parser->token, phrase))
        return false;
    vv_parser ahead = *parser;
    return !phrase[parser->token.length] || vv_parser_take(&ahead, phrase);
}

bool vv_parser_at_any(const vv_parser *parser, const char *const *phrases, size_t n)
{
    for (size_t i = 0; i < n; i++)
        if (vv_parser_at(parser, phrases[i]))
            return true;
    return false;
}

bool vv_parser_at_clause(const vv_parser *parser)
{
    static const char *const words[] = { "SELECT", "FROM",  "WHERE", "GROUP", "HAVING",
                                         "ORDER",  "LIMIT", "UNION", "AS" };
    return parser->in_statement && vv_parser_at_any(parser, words, VV_COUNT(words));
}

varve_status vv_parser_expect(vv_parser *parser, const char *phrase, const char *expected)
{
    return vv_parser_take(parser, phrase) ? VARVE_OK : vv_parser_fail(parser, expected);
}

void vv_parser_complain(const vv_parser *parser, const char *expected)
{
    const vv_token *token = &parser->token;
    if (token->kind == VV_TOKEN_MALFORMED) {
        vv_lexer again = parser->lexer;
        (void)vv_lexer_next(&again, &(vv_token){ 0 }, parser->err);
        return;
    }
    const size_t quotes = token->kind == VV_TOKEN_STRING;
    const varve_value text = vv_text(token->text + quotes, token->length - 2 * quotes);
    (void)vv_fail_at(parser->err, token->position, "expected %s, found %s%s", expected,
                     quotes ? "the string " : "",
                     token->kind == VV_TOKEN_END ? "the end" : vv_value_show(&text).text);
}

varve_status vv_parser_text(vv_parser *parser, const char *sign, varve_value *out)
{
    const size_t skip = strlen(sign);
    char *text = vv_arena_alloc(parser->arena, skip + parser->token.length + 1, 1);
    if (!text)
        return vv_no_memory(parser->err);
    memcpy(text, sign, skip + 1);
    *out = vv_text(text, skip + vv_token_unquote(&parser->token, text + skip));
    return VARVE_OK;
}

varve_status vv_parse_name(vv_parser *parser, const char *expected, vv_sql_name *out)
{
    const vv_token *token = &parser->token;
    if (token->kind != VV_TOKEN_WORD && token->kind != VV_TOKEN_NAME)
        return vv_parser_fail(parser, expected);
    varve_value name;
    VV_TRY(vv_parser_count(parser, 1, token->position));
    VV_TRY(vv_parser_text(parser, "", &name));
    if (name.length > VARVE_MAX_NAME_BYTES)
        return vv_fail_at(parser->err, token->position, "a name may have %d bytes",
                          VARVE_MAX_NAME_BYTES);
    *out = (vv_sql_name){ name.as.text, token->position };
    vv_parser_advance(parser);
    return VARVE_OK;
}

varve_status vv_parse_names(vv_parser *parser, vv_sql_names *out)
{
    *out = (vv_sql_names){ 0 };
    VV_TRY(vv_parser_expect(parser, "(", "columns in parentheses"));
    do {
        vv_sql_name name;
        VV_TRY(vv_parse_name(parser, "a column", &name));
        VV_TRY(vv_parser_push(parser, out->items, out->n, name));
    } while (vv_parser_take(parser, ","));
    return vv_parser_expect(parser, ")", "a comma or )");
}

/* ---- Nodes -------------------------------------------------------------------------------- */

/* The room is the next power of two, so it need not be recorded. */
void *vv_parser_grow(vv_parser *parser, void *items, size_t n, size_t item_bytes)
{
    if ((n & (n - 1)) != 0)
        return items;
    void *larger = vv_arena_alloc(parser->arena, n ? 2 * n : 1, item_bytes);
    return larger && n ? memcpy(larger, items, n * item_bytes) : larger;
}

varve_status vv_parser_count(vv_parser *parser, uint32_t n, uint32_t position)
{
    parser->n_nodes += n;
    if (parser->n_nodes <= VV_MAX_SQL_NODES)
        return VARVE_OK;
    return vv_fail_at(parser->err, position,
                      "there are more values, names and operators than the limit of %d",
                      VV_MAX_SQL_NODES);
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
    VV_TRY(vv_parser_count(parser, 1, position));
    *out = vv_arena_alloc(parser->arena, 1, sizeof **out);
    if (!*out)
        return vv_no_memory(parser->err);
    **out = (vv_expr){ .op = op, .position = position };
    return VARVE_OK;
}

varve_status vv_parser_attach(vv_parser *parser, vv_expr *node, const vv_expr *operand)
{
    node->args = vv_parser_grow(parser, node->args, node->n_args, sizeof(const vv_expr *));
    if (!node->args)
        return vv_no_memory(parser->err);
    node->args[node->n_args++] = operand;
    if (operand->depth >= node->depth)
        node->depth = (uint16_t)(operand->depth + 1);
    return vv_parser_check_depth(parser, node->depth, node->position);
}

varve_status vv_parser_attach_value(vv_parser *parser, vv_expr *node, varve_value value)
{
    vv_expr *literal = NULL;
    VV_TRY(vv_parser_node(parser, VV_OP_LITERAL, node->position, &literal));
    vv_expr_set_literal(literal, value);
    return vv_parser_attach(parser, node, literal);
}

varve_status vv_parser_call(vv_parser *parser, const char *name, uint32_t position, vv_expr **out)
{
    VV_TRY(vv_parser_node(parser, VV_OP_CALL, position, out));
    (*out)->name = name;
    (*out)->function = vv_function_find(name);
    return VARVE_OK;
}

varve_status vv_parser_wrap(vv_parser *parser, vv_op op, uint32_t position, vv_expr **expr)
{
    const vv_expr *operand = *expr;
    VV_TRY(vv_parser_node(parser, op, position, expr));
    return vv_parser_attach(parser, *expr, operand);
}

/* Operators, by precedence climbing. */
#include "host/sql/parse/grammar.h"

#include "base/bits.h"
#include "host/query/function/function.h"

/* From the loosest to the tightest, as in PostgreSQL. */
typedef enum level {
    LEVEL_OR,
    LEVEL_AND,
    LEVEL_NOT,
    LEVEL_IS,
    LEVEL_COMPARISON,
    LEVEL_MEMBERSHIP,
    LEVEL_OTHER,
    LEVEL_SUM,
    LEVEL_PRODUCT,
    LEVEL_SIGN,
    LEVEL_CAST
} level;

typedef struct infix {
    const char *spelling;
    vv_op op;
    level level;
} infix;

static const infix infixes[] = {
    { "OR", VV_OP_OR, LEVEL_OR },
    { "AND", VV_OP_AND, LEVEL_AND },
    { "IS", VV_OP_IS_NULL, LEVEL_IS },
    { "ISNULL", VV_OP_IS_NULL, LEVEL_IS },
    { "NOTNULL", VV_OP_IS_NULL, LEVEL_IS },
    { "=", VV_OP_EQUAL, LEVEL_COMPARISON },
    { "==", VV_OP_EQUAL, LEVEL_COMPARISON },
    { "!=", VV_OP_NOT_EQUAL, LEVEL_COMPARISON },
    { "<>", VV_OP_NOT_EQUAL, LEVEL_COMPARISON },
    { "<", VV_OP_LESS, LEVEL_COMPARISON },
    { "<=", VV_OP_LESS_EQUAL, LEVEL_COMPARISON },
    { ">", VV_OP_GREATER, LEVEL_COMPARISON },
    { ">=", VV_OP_GREATER_EQUAL, LEVEL_COMPARISON },
    { "NOT", VV_OP_NOT, LEVEL_MEMBERSHIP },
    { "IN", VV_OP_IN, LEVEL_MEMBERSHIP },
    { "BETWEEN", VV_OP_BETWEEN, LEVEL_MEMBERSHIP },
    { "LIKE", VV_OP_LIKE, LEVEL_MEMBERSHIP },
    { "ILIKE", VV_OP_ILIKE, LEVEL_MEMBERSHIP },
    { "||", VV_OP_CALL, LEVEL_OTHER },
    { "<->", VV_OP_CALL, LEVEL_OTHER },
    { "<=>", VV_OP_CALL, LEVEL_OTHER },
    { "<#>", VV_OP_CALL, LEVEL_OTHER },
    { "<+>", VV_OP_CALL, LEVEL_OTHER },
    { "+", VV_OP_ADD, LEVEL_SUM },
    { "-", VV_OP_SUBTRACT, LEVEL_SUM },
    { "*", VV_OP_MULTIPLY, LEVEL_PRODUCT },
    { "/", VV_OP_DIVIDE, LEVEL_PRODUCT },
    { "%", VV_OP_REMAINDER, LEVEL_PRODUCT },
    { "::", VV_OP_CAST, LEVEL_CAST },
};

static varve_status parse_level(vv_parser *p, level loosest, vv_expr **out);

static const infix *infix_at(const vv_parser *p)
{
    if (p->in_statement && vv_parser_at(p, "NOT NULL")) /* as it follows a column's default */
        return NULL;
    for (size_t i = 0; i < VV_COUNT(infixes); i++)
        if (vv_token_is(&p->token, infixes[i].spelling))
            return &infixes[i];
    return NULL;
}

static varve_status attach_next(vv_parser *p, level loosest, vv_expr *node)
{
    vv_expr *operand = NULL;
    VV_TRY(parse_level(p, loosest, &operand));
    return vv_parser_attach(p, node, operand);
}

varve_status vv_parse_next(vv_parser *parser, vv_expr *node)
{
    return attach_next(parser, LEVEL_OR, node);
}

varve_status vv_parse_items(vv_parser *parser, vv_expr *node)
{
    do {
        VV_TRY(vv_parse_next(parser, node));
    } while (vv_parser_take(parser, ","));
    return VARVE_OK;
}

varve_status vv_parse_list(vv_parser *parser, vv_expr *node)
{
    VV_TRY(vv_parse_items(parser, node));
    return vv_parser_expect(parser, ")", "a comma or )");
}

static varve_status parse_prefixed(vv_parser *p, vv_expr **out)
{
    const uint32_t position = p->token.position;
    const bool is_not = vv_parser_at(p, "NOT");
    const bool is_minus = vv_parser_at(p, "-");
    if (!is_not && !is_minus && !vv_parser_at(p, "+"))
        return vv_parse_operand(p, out);

    vv_parser_advance(p);
    if (!is_not && (p->token.kind == VV_TOKEN_INTEGER || p->token.kind == VV_TOKEN_DECIMAL))
        return vv_parse_number(p, is_minus, position, out);
    VV_TRY(parse_level(p, is_not ? LEVEL_NOT : LEVEL_SIGN, out));
    return is_not || is_minus ? vv_parser_wrap(p, is_not ? VV_OP_NOT : VV_OP_NEGATE, position, out)
                              : VARVE_OK;
}

/* What follows IS. */
static varve_status parse_test(vv_parser *p, vv_expr *node, bool *negated)
{
    *negated = vv_parser_take(p, "NOT");
    if (vv_parser_at(p, "TRUE"))
        node->op = VV_OP_IS_TRUE;
    else if (vv_parser_at(p, "FALSE"))
        node->op = VV_OP_IS_FALSE;
    else if (!vv_parser_at(p, "NULL"))
        return vv_parser_fail(p, "NULL, TRUE or FALSE after IS");
    vv_parser_advance(p);
    return VARVE_OK;
}

/* What follows any other operator. */
static varve_status parse_right(vv_parser *p, const infix *in, vv_expr *node)
{
    if (in->op == VV_OP_IN) {
        VV_TRY(vv_parser_expect(p, "(", "( after IN"));
        if (!vv_parser_at_query(p))
            return vv_parse_list(p, node);
        node->op = VV_OP_IN_SUBQUERY;
        return vv_parse_subquery(p, node);
    }
    if (in->op == VV_OP_CALL)
        node->function = vv_function_find(node->name = in->spelling);
    VV_TRY(attach_next(p, in->level + 1, node));
    if (in->op == VV_OP_BETWEEN)
        VV_TRY(vv_parser_expect(p, "AND", "the AND of BETWEEN"));
    else if ((in->op == VV_OP_LIKE || in->op == VV_OP_ILIKE) && vv_parser_at(p, "ESCAPE"))
        vv_parser_advance(p);
    else
        return VARVE_OK;
    return attach_next(p, in->level + 1, node);
}

static varve_status parse_infix(vv_parser *p, const infix *in, vv_expr **left)
{
    const uint32_t position = p->token.position;
    bool negated = in->op == VV_OP_NOT;
    if (negated) {
        vv_parser_advance(p);
        in = infix_at(p);
        if (!in || in->level != LEVEL_MEMBERSHIP || in->op == VV_OP_NOT)
            return vv_parser_fail(p, "IN, BETWEEN, LIKE or ILIKE after NOT");
    }
    const bool has_test = vv_parser_at(p, "IS");
    negated |= vv_parser_at(p, "NOTNULL");
    vv_parser_advance(p);
    if (in->op == VV_OP_CAST)
        return vv_parse_cast(p, position, left);
    const bool extends_chain = in->level <= LEVEL_AND && (*left)->op == in->op;
    if (!extends_chain)
        VV_TRY(vv_parser_wrap(p, in->op, position, left));
    if (has_test)
        VV_TRY(parse_test(p, *left, &negated));
    else if (in->level != LEVEL_IS)
        VV_TRY(parse_right(p, in, *left));
    return negated ? vv_parser_wrap(p, VV_OP_NOT, position, left) : VARVE_OK;
}

/* All recursion passes through here. */
static varve_status parse_level(vv_parser *p, level loosest, vv_expr **out)
{
    VV_TRY(vv_parser_check_depth(p, p->nesting++, p->token.position));
    VV_TRY(parse_prefixed(p, out));
    bool compared = false;
    for (const infix *in = infix_at(p); in && in->level >= loosest; in = infix_at(p)) {
        if (compared && in->level == LEVEL_COMPARISON)
            return vv_parser_fail(p, "AND or OR between two comparisons");
        compared = in->level == LEVEL_COMPARISON;
        VV_TRY(parse_infix(p, in, out));
    }
    p->nesting--;
    return VARVE_OK;
}

varve_status vv_parse_expr(vv_parser *parser, vv_expr **out)
{
    return parse_level(parser, LEVEL_OR, out);
}

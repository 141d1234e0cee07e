/* Operators, by precedence climbing. */
#include "host/sql/parse_expr.h"

#include "base/bits.h"

/* From the loosest to the tightest, as in PostgreSQL. */
typedef enum level {
    LEVEL_OR,
    LEVEL_AND,
    LEVEL_NOT,
    LEVEL_IS,
    LEVEL_COMPARISON,
    LEVEL_MEMBERSHIP,
    LEVEL_SUM,
    LEVEL_PRODUCT,
    LEVEL_SIGN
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
    { "+", VV_OP_ADD, LEVEL_SUM },
    { "-", VV_OP_SUBTRACT, LEVEL_SUM },
    { "*", VV_OP_MULTIPLY, LEVEL_PRODUCT },
    { "/", VV_OP_DIVIDE, LEVEL_PRODUCT },
    { "%", VV_OP_REMAINDER, LEVEL_PRODUCT },
};

static varve_status parse_level(vv_parser *p, level loosest, vv_expr **out);

static const infix *infix_at(const vv_parser *p)
{
    for (size_t i = 0; i < VV_COUNT(infixes); i++)
        if (vv_parser_at(p, infixes[i].spelling))
            return &infixes[i];
    return NULL;
}

/* Replaces `*expr` by an operator whose first operand it is. */
static varve_status wrap(vv_parser *p, vv_op op, uint32_t position, vv_expr **expr)
{
    const vv_expr *operand = *expr;
    VV_TRY(vv_parser_node(p, op, position, expr));
    return vv_parser_attach(p, *expr, operand);
}

static varve_status attach_next(vv_parser *p, level loosest, vv_expr *node)
{
    vv_expr *operand = NULL;
    VV_TRY(parse_level(p, loosest, &operand));
    return vv_parser_attach(p, node, operand);
}

varve_status vv_parse_list(vv_parser *parser, vv_expr *node)
{
    VV_TRY(attach_next(parser, LEVEL_OR, node));
    while (vv_parser_at(parser, ",")) {
        VV_TRY(vv_parser_advance(parser));
        VV_TRY(attach_next(parser, LEVEL_OR, node));
    }
    return vv_parser_expect(parser, ")", "a comma or )");
}

static varve_status parse_prefixed(vv_parser *p, vv_expr **out)
{
    const uint32_t position = p->token.position;
    const bool is_not = vv_parser_at(p, "NOT");
    const bool is_minus = vv_parser_at(p, "-");
    if (!is_not && !is_minus && !vv_parser_at(p, "+"))
        return vv_parse_operand(p, out);

    VV_TRY(vv_parser_advance(p));
    if (!is_not && (p->token.kind == VV_TOKEN_INTEGER || p->token.kind == VV_TOKEN_DECIMAL))
        return vv_parse_number(p, is_minus, position, out);
    VV_TRY(parse_level(p, is_not ? LEVEL_NOT : LEVEL_SIGN, out));
    return is_not || is_minus ? wrap(p, is_not ? VV_OP_NOT : VV_OP_NEGATE, position, out)
                              : VARVE_OK;
}

/* What follows IS. */
static varve_status parse_test(vv_parser *p, vv_expr *node, bool *negated)
{
    *negated = vv_parser_at(p, "NOT");
    if (*negated)
        VV_TRY(vv_parser_advance(p));
    if (vv_parser_at(p, "TRUE"))
        node->op = VV_OP_IS_TRUE;
    else if (vv_parser_at(p, "FALSE"))
        node->op = VV_OP_IS_FALSE;
    else if (!vv_parser_at(p, "NULL"))
        return vv_parser_fail(p, "NULL, TRUE or FALSE after IS");
    return vv_parser_advance(p);
}

/* What follows any other operator. */
static varve_status parse_right(vv_parser *p, const infix *in, vv_expr *node)
{
    if (in->op == VV_OP_IN) {
        VV_TRY(vv_parser_expect(p, "(", "( after IN"));
        return vv_parse_list(p, node);
    }
    VV_TRY(attach_next(p, in->level + 1, node));
    if (in->op == VV_OP_BETWEEN)
        VV_TRY(vv_parser_expect(p, "AND", "the AND of BETWEEN"));
    else if ((in->op == VV_OP_LIKE || in->op == VV_OP_ILIKE) && vv_parser_at(p, "ESCAPE"))
        VV_TRY(vv_parser_advance(p));
    else
        return VARVE_OK;
    return attach_next(p, in->level + 1, node);
}

static varve_status parse_infix(vv_parser *p, const infix *in, vv_expr **left)
{
    const uint32_t position = p->token.position;
    bool negated = in->op == VV_OP_NOT;
    if (negated) {
        VV_TRY(vv_parser_advance(p));
        in = infix_at(p);
        if (!in || in->level != LEVEL_MEMBERSHIP || in->op == VV_OP_NOT)
            return vv_parser_fail(p, "IN, BETWEEN, LIKE or ILIKE after NOT");
    }
    VV_TRY(vv_parser_advance(p));
    const bool extends_chain = in->level <= LEVEL_AND && (*left)->op == in->op;
    if (!extends_chain)
        VV_TRY(wrap(p, in->op, position, left));
    VV_TRY(in->level == LEVEL_IS ? parse_test(p, *left, &negated) : parse_right(p, in, *left));
    return negated ? wrap(p, VV_OP_NOT, position, left) : VARVE_OK;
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

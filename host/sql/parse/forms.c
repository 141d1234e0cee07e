/* Operands with a grammar of their own. */
#include "host/sql/parse/grammar.h"

/* CASE x WHEN a is CASE WHEN x = a. The subject is shared, but counts as often as it is used. */
static varve_status parse_when(vv_parser *p, const vv_expr *subject, uint32_t subject_nodes,
                               vv_expr *node)
{
    if (!subject)
        return vv_parse_next(p, node);
    vv_expr *test = NULL;
    VV_TRY(vv_parser_node(p, VV_OP_EQUAL, p->token.position, &test));
    VV_TRY(vv_parser_count(p, subject_nodes, test->position));
    VV_TRY(vv_parser_attach(p, test, subject));
    VV_TRY(vv_parse_next(p, test));
    return vv_parser_attach(p, node, test);
}

static varve_status parse_case(vv_parser *p, vv_expr *node)
{
    vv_expr *subject = NULL;
    const uint32_t nodes_before = p->n_nodes;
    if (!vv_parser_at(p, "WHEN"))
        VV_TRY(vv_parse_expr(p, &subject));
    const uint32_t subject_nodes = p->n_nodes - nodes_before;
    VV_TRY(vv_parser_expect(p, "WHEN", "WHEN"));
    do {
        VV_TRY(parse_when(p, subject, subject_nodes, node));
        VV_TRY(vv_parser_expect(p, "THEN", "THEN"));
        VV_TRY(vv_parse_next(p, node));
    } while (vv_parser_take(p, "WHEN"));
    VV_TRY(vv_parser_take(p, "ELSE") ? vv_parse_next(p, node)
                                     : vv_parser_attach_value(p, node, vv_null()));
    return vv_parser_expect(p, "END", "the END of CASE");
}

static varve_status parse_cast(vv_parser *p, uint32_t position, vv_expr **out)
{
    VV_TRY(vv_parse_expr(p, out));
    VV_TRY(vv_parser_expect(p, "AS", "AS and a type"));
    VV_TRY(vv_parse_cast(p, position, out));
    return vv_parser_expect(p, ")", ")");
}

static varve_status parse_extract(vv_parser *p, vv_expr *call)
{
    vv_sql_name field;
    VV_TRY(vv_parse_option_name(p, &field));
    VV_TRY(vv_parser_attach_value(p, call, vv_string(field.text)));
    VV_TRY(vv_parser_expect(p, "FROM", "FROM"));
    VV_TRY(vv_parse_next(p, call));
    return vv_parser_expect(p, ")", "an operator or )");
}

static varve_status parse_array(vv_parser *p, vv_expr *call)
{
    if (!vv_parser_at(p, "]"))
        VV_TRY(vv_parse_items(p, call));
    return vv_parser_expect(p, "]", "a comma or ]");
}

static varve_status today(vv_parser *p, uint32_t position, vv_expr **out)
{
    vv_expr *now = NULL;
    VV_TRY(vv_parser_call(p, "now", position, &now));
    VV_TRY(vv_parser_call(p, "date_trunc", position, out));
    VV_TRY(vv_parser_attach_value(p, *out, vv_string("day")));
    return vv_parser_attach(p, *out, now);
}

varve_status vv_parse_form(vv_parser *p, vv_expr **out)
{
    const uint32_t position = p->token.position;
    *out = NULL;
    if (vv_parser_take(p, "CASE")) {
        VV_TRY(vv_parser_node(p, VV_OP_CASE, position, out));
        return parse_case(p, *out);
    }
    if (vv_parser_take(p, "CAST ("))
        return parse_cast(p, position, out);
    if (vv_parser_take(p, "EXTRACT (")) {
        VV_TRY(vv_parser_call(p, "date_part", position, out));
        return parse_extract(p, *out);
    }
    if (vv_parser_take(p, "ARRAY [") || vv_parser_take(p, "[")) {
        VV_TRY(vv_parser_call(p, "ARRAY", position, out));
        return parse_array(p, *out);
    }
    if (vv_parser_take(p, "EXISTS (")) {
        VV_TRY(vv_parser_node(p, VV_OP_EXISTS, position, out));
        return vv_parse_subquery(p, *out);
    }
    if (vv_parser_take(p, "CURRENT_TIMESTAMP ( )") || vv_parser_take(p, "CURRENT_TIMESTAMP"))
        return vv_parser_call(p, "now", position, out);
    if (vv_parser_take(p, "CURRENT_DATE ( )") || vv_parser_take(p, "CURRENT_DATE"))
        return today(p, position, out);
    return VARVE_OK;
}

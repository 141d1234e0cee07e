/* What stands between operators. */
#include <math.h>
#include <stdio.h>

#include "base/bits.h"
#include "base/name.h"
#include "codecs/number.h"
#include "host/query/filter/coerce.h"
#include "host/query/filter/interval.h"
#include "host/sql/parse/grammar.h"

/* Takes the token at hand as the last of a literal. */
static varve_status take_literal(vv_parser *p, varve_value value, uint32_t position, vv_expr **out)
{
    VV_TRY(vv_parser_node(p, VV_OP_LITERAL, position, out));
    vv_expr_set_literal(*out, value);
    vv_parser_advance(p);
    return VARVE_OK;
}

static varve_status parse_integer(vv_parser *p, bool negative, uint32_t position, vv_expr **out)
{
    uint64_t magnitude = 0;
    if (!vv_parse_uint(p->token.text, p->token.length, &magnitude) ||
        (negative && magnitude > (uint64_t)INT64_MAX + 1))
        return vv_parser_fail(p, "an integer that fits 64 bits");
    if (!negative && magnitude > INT64_MAX)
        return take_literal(p, vv_uint(magnitude), position, out);
    return take_literal(p, vv_int((int64_t)(negative ? -magnitude : magnitude)), position, out);
}

varve_status vv_parse_number(vv_parser *parser, bool negative, uint32_t position, vv_expr **out)
{
    if (parser->token.kind == VV_TOKEN_INTEGER)
        return parse_integer(parser, negative, position, out);
    varve_value spelling;
    double number = 0;
    VV_TRY(vv_parser_text(parser, negative ? "-" : "", &spelling));
    if (!vv_parse_double(spelling.as.text, spelling.length, &number) || isinf(number))
        return vv_parser_fail(parser, "a number that fits DOUBLE");
    VV_TRY(take_literal(parser, vv_double(number), position, out));
    (*out)->name = spelling.as.text;
    return VARVE_OK;
}

static varve_status parse_parameter(vv_parser *p, vv_expr **out)
{
    const vv_token *token = &p->token;
    if (p->parameter_style && p->parameter_style != token->text[0])
        return vv_parser_fail(p, "parameters that are all ? or all numbered");
    p->parameter_style = token->text[0];

    uint64_t number = (uint64_t)p->n_parameters + 1;
    if ((token->text[0] == '$' && !vv_parse_uint(token->text + 1, token->length - 1, &number)) ||
        number < 1 || number > VV_MAX_SQL_PARAMETERS)
        return vv_fail_at(p->err, token->position, "parameters are numbered from 1 to %d",
                          VV_MAX_SQL_PARAMETERS);
    p->n_parameters = (uint32_t)vv_max(p->n_parameters, number);
    VV_TRY(vv_parser_node(p, VV_OP_PARAMETER, token->position, out));
    (*out)->index = (uint32_t)number - 1;
    vv_parser_advance(p);
    return VARVE_OK;
}

/* The token after the one at hand. If it is malformed, advancing will say so. */
static vv_token peek(const vv_parser *p)
{
    vv_lexer ahead = p->lexer;
    vv_token next;
    return vv_lexer_next(&ahead, &next, NULL) == VARVE_OK ? next : (vv_token){ 0 };
}

/* The standard's INTERVAL '7' DAY, where the word after the string is its unit. */
static bool read_with_unit(const vv_parser *p, const varve_value *count, varve_value *out)
{
    const vv_token unit = peek(p);
    char text[64];
    if (unit.kind != VV_TOKEN_WORD || count->length + unit.length + 1 >= sizeof text)
        return false;
    snprintf(text, sizeof text, "%s %.*s", count->as.text, (int)unit.length, unit.text);
    return vv_interval_parse(text, strlen(text), out);
}

/* DATE, TIMESTAMP or INTERVAL, and a string. */
static varve_status parse_time(vv_parser *p, vv_expr **out)
{
    const uint32_t position = p->token.position;
    const bool is_date = vv_parser_at(p, "DATE");
    const varve_type type = vv_parser_at(p, "INTERVAL") ? VV_INTERVAL : VARVE_TIMESTAMP;
    varve_value text;
    varve_value time;
    vv_parser_advance(p);
    VV_TRY(vv_parser_text(p, "", &text));
    if (type == VV_INTERVAL && read_with_unit(p, &text, &time))
        vv_parser_advance(p);
    else
        VV_TRY(vv_read_time(&text, type, p->token.position, &time, p->err));
    if (is_date && (time.unit != VARVE_SECONDS || time.as.i % 86400 != 0))
        return vv_parser_fail(p, "a date with no time of day");
    return take_literal(p, time, position, out);
}

static varve_status parse_arguments(vv_parser *p, vv_expr *call)
{
    const bool is_count = vv_name_equal(call->name, "count");
    call->distinct = vv_parser_take(p, "DISTINCT");
    if (call->distinct || !vv_parser_take(p, is_count ? "* )" : ")"))
        VV_TRY(vv_parse_list(p, call));
    if (vv_parser_at(p, "OVER (") || vv_parser_at(p, "FILTER ("))
        return vv_parser_refuse(p, "window functions and FILTER are not supported");
    return VARVE_OK;
}

/* A column or a call. */
static varve_status parse_name(vv_parser *p, vv_expr **out)
{
    const vv_token token = p->token;
    varve_value name;
    VV_TRY(vv_parser_text(p, "", &name));
    vv_parser_advance(p);
    if (token.kind == VV_TOKEN_WORD && vv_parser_take(p, "(")) {
        VV_TRY(vv_parser_call(p, name.as.text, token.position, out));
        return parse_arguments(p, *out);
    }
    VV_TRY(vv_parser_node(p, VV_OP_COLUMN, token.position, out));
    (*out)->name = name.as.text;
    if (token.kind == VV_TOKEN_NAME)
        (*out)->quote = token.text[0];
    if (!vv_parser_take(p, "."))
        return VARVE_OK;
    vv_sql_name column;
    VV_TRY(vv_parse_name(p, "a column", &column));
    (*out)->table = name.as.text;
    (*out)->name = column.text;
    return VARVE_OK;
}

/* Few words are reserved, so that `date` and `timestamp` can name columns. */
static varve_status parse_word(vv_parser *p, vv_expr **out)
{
    static const char *const reserved[] = { "AND", "BETWEEN", "ILIKE", "IN", "IS", "LIKE", "OR" };
    if (vv_parser_at_any(p, reserved, VV_COUNT(reserved)) || vv_parser_at_clause(p))
        return vv_parser_fail(p, "a value or a column");

    if (vv_parser_at(p, "NULL"))
        return take_literal(p, vv_null(), p->token.position, out);
    if (vv_parser_at(p, "TRUE") || vv_parser_at(p, "FALSE"))
        return take_literal(p, vv_bool(vv_parser_at(p, "TRUE")), p->token.position, out);
    if ((vv_parser_at(p, "DATE") || vv_parser_at(p, "TIMESTAMP") || vv_parser_at(p, "INTERVAL")) &&
        peek(p).kind == VV_TOKEN_STRING)
        return parse_time(p, out);
    return parse_name(p, out);
}

varve_status vv_parse_operand(vv_parser *parser, vv_expr **out)
{
    varve_value text;
    VV_TRY(vv_parse_form(parser, out));
    if (*out)
        return VARVE_OK;
    switch (parser->token.kind) {
    case VV_TOKEN_WORD: return parse_word(parser, out);
    case VV_TOKEN_NAME: return parse_name(parser, out);
    case VV_TOKEN_PARAMETER: return parse_parameter(parser, out);
    case VV_TOKEN_INTEGER:
    case VV_TOKEN_DECIMAL: return vv_parse_number(parser, false, parser->token.position, out);
    case VV_TOKEN_STRING:
        VV_TRY(vv_parser_text(parser, "", &text));
        return take_literal(parser, text, parser->token.position, out);
    default:
        VV_TRY(vv_parser_expect(parser, "(", "a value or a column"));
        if (vv_parser_at_query(parser)) {
            VV_TRY(vv_parser_node(parser, VV_OP_SUBQUERY, parser->token.position, out));
            return vv_parse_subquery(parser, *out);
        }
        VV_TRY(vv_parse_expr(parser, out));
        return vv_parser_expect(parser, ")", "an operator or )");
    }
}

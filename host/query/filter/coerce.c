#include "host/query/filter/coerce.h"

#include <math.h>
#include <stdio.h>

#include "base/bits.h"
#include "codecs/number.h"
#include "host/query/filter/arithmetic.h"
#include "host/query/filter/convert.h"
#include "host/query/filter/interval.h"
#include "host/query/filter/like.h"
#include "host/query/function/function.h"

static bool is_temporal(varve_type id)
{
    return id == VARVE_TIMESTAMP || id == VV_INTERVAL;
}

void vv_expr_set_literal(vv_expr *expr, varve_value value)
{
    const vv_type type = { .id = value.type,
                           .unit = is_temporal(value.type) ? value.unit : 0,
                           .dims = value.type == VARVE_VECTOR ? (uint32_t)value.length : 0 };
    *expr = (vv_expr){
        .op = VV_OP_LITERAL, .position = expr->position, .value = value, .bound = true, .type = type
    };
}

vv_description vv_expr_describe(const vv_expr *expr)
{
    vv_description d;
    const varve_type id = expr->type.id;
    if (id == VV_INTERVAL || id == VARVE_NULL)
        snprintf(d.text, sizeof d.text, "%s", id == VV_INTERVAL ? "an INTERVAL" : "a value");
    else if (expr->op == VV_OP_COLUMN)
        snprintf(d.text, sizeof d.text, "column \"%.100s\" (%s)", expr->name,
                 vv_operand_type_spell(expr->type).text);
    else if (expr->op == VV_OP_LITERAL)
        snprintf(d.text, sizeof d.text, "%s (%s)", vv_value_show(&expr->value).text,
                 vv_operand_type_spell(expr->type).text);
    else
        snprintf(d.text, sizeof d.text, "a value of type %s",
                 vv_operand_type_spell(expr->type).text);
    return d;
}

static varve_status expect_type(const vv_expr *expr, varve_type id, const char *expected,
                                varve_error *err)
{
    if (expr->type.id == id || expr->type.id == VARVE_NULL)
        return VARVE_OK;
    return vv_fail_at(err, expr->position, "expected %s, found %s", expected,
                      vv_expr_describe(expr).text);
}

varve_status vv_expect_condition(const vv_expr *expr, varve_error *err)
{
    return expect_type(expr, VARVE_BOOL, "a condition", err);
}

varve_status vv_read_time(const varve_value *text, varve_type type, uint32_t position,
                          varve_value *out, varve_error *err)
{
    if (type == VV_INTERVAL ? vv_interval_parse(text->as.text, text->length, out)
                            : vv_time_parse(text->as.text, text->length, out))
        return VARVE_OK;
    return vv_fail_at(err, position, "expected %s, found %s",
                      type == VV_INTERVAL ? "an interval such as '7 days' or '1 hour 30 minutes'"
                                          : "a time such as '2026-01-31' or '2026-01-31T12:00:00Z'",
                      vv_value_show(text).text);
}

static varve_status replace(const vv_expr **operand, varve_value value, vv_arena *arena,
                            varve_error *err)
{
    vv_expr *literal = vv_arena_alloc(arena, 1, sizeof *literal);
    if (!literal)
        return vv_no_memory(err);
    literal->position = (*operand)->position;
    vv_expr_set_literal(literal, value);
    *operand = literal;
    return VARVE_OK;
}

static bool is_text_literal(const vv_expr *expr)
{
    return expr->op == VV_OP_LITERAL && expr->value.type == VARVE_STRING;
}

static varve_status replace_text(const vv_expr **operand, varve_type type, vv_arena *arena,
                                 varve_error *err)
{
    varve_value time;
    VV_TRY(vv_read_time(&(*operand)->value, type, (*operand)->position, &time, err));
    return replace(operand, time, arena, err);
}

/* The float that storing the number would give. A spelling is read afresh, since rounding twice can
 * land on a neighbour. What floats cannot come near stays as it is. */
static varve_value round_to_float(const vv_expr *literal)
{
    const varve_value *value = &literal->value;
    float rounded = vv_is_float(value->type)      ? (float)value->as.f
                    : vv_is_unsigned(value->type) ? (float)value->as.u
                                                  : (float)value->as.i;
    if (literal->name)
        vv_parse_float(literal->name, strlen(literal->name), &rounded);
    return isinf(rounded) || rounded == 0 ? *value : vv_double(rounded);
}

static varve_status convert_literal(const vv_expr **literal, vv_type type, vv_arena *arena,
                                    varve_error *err)
{
    varve_value value = (*literal)->value;
    if (value.type == VARVE_STRING && is_temporal(type.id))
        return replace_text(literal, type.id, arena, err);
    if (type.id == VARVE_FLOAT32 && vv_is_number(value.type))
        value = round_to_float(*literal);
    const varve_status st = vv_convert(&value, type, arena, &value, err);
    if (st != VARVE_OK)
        return st == VARVE_INVALID ? vv_failed_at(err, (*literal)->position) : st;
    return replace(literal, value, arena, err);
}

varve_status vv_expr_convert(const vv_expr **expr, vv_type type, vv_arena *arena, varve_error *err)
{
    const vv_expr *from = *expr;
    if (!vv_type_needs_converting(from->type, type))
        return VARVE_OK;
    if (from->op == VV_OP_LITERAL)
        return convert_literal(expr, type, arena, err);
    struct {
        vv_expr expr;
        const vv_expr *operand;
    } *made = vv_arena_alloc(arena, 1, sizeof *made);
    if (!made)
        return vv_no_memory(err);
    made->operand = from;
    made->expr = (vv_expr){ .op = VV_OP_CONVERT,
                            .position = from->position,
                            .args = &made->operand,
                            .n_args = 1,
                            .bound = true,
                            .waiting = from->waiting,
                            .reads_row = from->reads_row,
                            .type = type };
    *expr = &made->expr;
    return VARVE_OK;
}

varve_status vv_coerce_alike(const vv_expr **exprs, size_t n, size_t step, vv_type *common,
                             vv_arena *arena, varve_error *err)
{
    *common = (vv_type){ 0 };
    for (size_t i = 0; i + 1 < n + step; i += step) {
        const vv_expr *expr = exprs[vv_min(i, n - 1)];
        const vv_type so_far = *common;
        if (expr->waiting && expr->type.id == VARVE_NULL) {
            *common = expr->type;
            return VARVE_OK;
        }
        if (!vv_type_unify(common, expr->type))
            return vv_fail_at(err, expr->position, "expected a value that goes with %s, found %s",
                              vv_operand_type_spell(so_far).text, vv_expr_describe(expr).text);
    }
    for (size_t i = 0; i + 1 < n + step; i += step)
        VV_TRY(vv_expr_convert(&exprs[vv_min(i, n - 1)], *common, arena, err));
    return VARVE_OK;
}

/* Reads `*operand`, if it is a constant, as its writer means it in a comparison with `other`. */
static varve_status adapt(const vv_expr **operand, const vv_expr *other, vv_arena *arena,
                          varve_error *err)
{
    const varve_value *value = &(*operand)->value;
    if (is_text_literal(*operand) &&
        (is_temporal(other->type.id) || other->type.id == VARVE_VECTOR))
        return convert_literal(operand, other->type, arena, err);
    if ((*operand)->op != VV_OP_LITERAL || !other->reads_row || !vv_is_number(value->type))
        return VARVE_OK;
    if (other->type.id == VARVE_FLOAT32)
        return replace(operand, round_to_float(*operand), arena, err);
    if (other->type.id == VARVE_TIMESTAMP && !vv_is_float(value->type) &&
        vv_wide_fits_int64(vv_wide_of(value)))
        return replace(operand, vv_time(value->as.i, other->type.unit), arena, err);
    return VARVE_OK;
}

static bool are_comparable(const vv_expr *a, const vv_expr *b)
{
    const varve_type x = a->type.id;
    const varve_type y = b->type.id;
    return x == y || x == VARVE_NULL || y == VARVE_NULL || (vv_is_number(x) && vv_is_number(y));
}

varve_status vv_coerce_comparison(vv_expr *expr, vv_arena *arena, varve_error *err)
{
    const vv_expr **args = expr->args;
    for (uint32_t i = 1; i < expr->n_args; i++) {
        VV_TRY(adapt(&args[i], args[0], arena, err));
        VV_TRY(adapt(&args[0], args[i], arena, err));
        if (!are_comparable(args[0], args[i]))
            return vv_fail_at(err, args[i]->position, "cannot compare %s with %s",
                              vv_expr_describe(args[0]).text, vv_expr_describe(args[i]).text);
    }
    return VARVE_OK;
}

/* Text beside a timestamp or an interval is whichever of the two it reads as. */
static varve_status adapt_summand(const vv_expr **operand, const vv_expr *other, vv_arena *arena,
                                  varve_error *err)
{
    if (!is_text_literal(*operand) || !is_temporal(other->type.id))
        return VARVE_OK;
    varve_value time;
    if (vv_read_time(&(*operand)->value, other->type.id, 0, &time, NULL) == VARVE_OK)
        return replace(operand, time, arena, err);
    return replace_text(operand, other->type.id == VV_INTERVAL ? VARVE_TIMESTAMP : VV_INTERVAL,
                        arena, err);
}

static varve_status coerce_arithmetic(vv_expr *expr, vv_arena *arena, varve_error *err)
{
    const vv_expr **a = &expr->args[0];
    const vv_expr **b = &expr->args[expr->n_args - 1];
    if (((*a)->type.id == VARVE_VECTOR || (*b)->type.id == VARVE_VECTOR) && expr->op >= VV_OP_ADD &&
        expr->op <= VV_OP_MULTIPLY) {
        expr->function = vv_function_find(vv_arithmetic_symbol(expr->op));
        expr->op = VV_OP_CALL;
        return VARVE_OK;
    }
    VV_TRY(adapt_summand(a, *b, arena, err));
    VV_TRY(adapt_summand(b, *a, arena, err));
    if (vv_arithmetic_type(expr->op, (*a)->type, (*b)->type, &expr->type))
        return VARVE_OK;
    if (a == b)
        return vv_fail_at(err, expr->position, "cannot negate %s", vv_expr_describe(*a).text);
    return vv_fail_at(err, expr->position, "cannot apply %s to %s and %s",
                      vv_arithmetic_symbol(expr->op), vv_expr_describe(*a).text,
                      vv_expr_describe(*b).text);
}

static varve_status check_like(const vv_expr *expr, varve_error *err)
{
    for (uint32_t i = 0; i < expr->n_args; i++)
        VV_TRY(expect_type(expr->args[i], VARVE_STRING, "a string for LIKE", err));

    const vv_expr *text = expr->args[1];
    const vv_expr *escape = expr->n_args > 2 ? expr->args[2] : NULL;
    vv_pattern pattern;
    if (is_text_literal(text) && (!escape || is_text_literal(escape)) &&
        vv_pattern_make(&text->value, escape ? &escape->value : NULL, &pattern, err) != VARVE_OK)
        return vv_failed_at(err, text->position);
    return VARVE_OK;
}

static varve_status coerce_case(vv_expr *expr, vv_arena *arena, varve_error *err)
{
    for (uint32_t i = 0; i + 1 < expr->n_args; i += 2)
        VV_TRY(vv_expect_condition(expr->args[i], err));
    return vv_coerce_alike(expr->args + 1, expr->n_args - 1, 2, &expr->type, arena, err);
}

varve_status vv_coerce_operands(vv_expr *expr, vv_arena *arena, varve_error *err)
{
    if (expr->op == VV_OP_CAST || expr->op == VV_OP_CONVERT || expr->op == VV_OP_CALL)
        return VARVE_OK;
    if (expr->op == VV_OP_CASE)
        return coerce_case(expr, arena, err);
    if (vv_op_is_arithmetic(expr->op))
        return coerce_arithmetic(expr, arena, err);
    expr->type = (vv_type){ .id = VARVE_BOOL };
    if (vv_op_is_comparison(expr->op) || expr->op == VV_OP_BETWEEN || expr->op == VV_OP_IN)
        return vv_coerce_comparison(expr, arena, err);
    if (expr->op == VV_OP_LIKE || expr->op == VV_OP_ILIKE)
        return check_like(expr, err);
    for (uint32_t i = 0; expr->op != VV_OP_IS_NULL && i < expr->n_args; i++)
        VV_TRY(vv_expect_condition(expr->args[i], err));
    return VARVE_OK;
}

#include "host/query/filter/evaluate.h"

#include "host/query/filter/arithmetic.h"
#include "host/query/filter/convert.h"
#include "host/query/filter/like.h"
#include "host/query/filter/operand.h"
#include "host/query/function/function.h"

enum { MAX_OPERANDS = 3 }; /* of all but lists, chains and some calls */

static bool is_bool(varve_value value, bool wanted)
{
    return value.type == VARVE_BOOL && (value.as.i != 0) == wanted;
}

static varve_value compare(vv_op op, const varve_value *a, const varve_value *b)
{
    if (a->type == VARVE_NULL || b->type == VARVE_NULL)
        return vv_null();
    return vv_bool(vv_op_holds(op, vv_operand_compare(a, b)));
}

/* Takes one more operand into an AND (which `decisive` false decides) or an OR. True once the
 * result is decided. */
static bool absorb(varve_value *result, varve_value operand, bool decisive)
{
    if (!is_bool(*result, decisive) && !is_bool(operand, !decisive))
        *result = operand;
    return is_bool(*result, decisive);
}

static varve_status evaluate_chain(const vv_expr *expr, const vv_row *row, varve_value *out,
                                   varve_error *err)
{
    const bool decisive = expr->op == VV_OP_OR;
    *out = vv_bool(!decisive);
    for (uint32_t i = 0; i < expr->n_args; i++) {
        varve_value operand;
        VV_TRY(vv_evaluate(expr->args[i], row, &operand, err));
        if (absorb(out, operand, decisive))
            break;
    }
    return VARVE_OK;
}

static varve_value find_in_sorted(const vv_expr *expr, const varve_value *subject)
{
    for (uint32_t low = 1, high = expr->n_args; low < high;) {
        const uint32_t middle = low + (high - low) / 2;
        const int order = vv_operand_compare(&expr->args[middle]->value, subject);
        if (order == 0)
            return vv_bool(true);
        if (order < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return expr->args[1]->value.type == VARVE_NULL ? vv_null() : vv_bool(false);
}

static varve_status evaluate_in(const vv_expr *expr, const vv_row *row, varve_value *out,
                                varve_error *err)
{
    varve_value subject;
    VV_TRY(vv_evaluate(expr->args[0], row, &subject, err));
    if (subject.type == VARVE_NULL || expr->sorted_items) {
        *out = subject.type == VARVE_NULL ? subject : find_in_sorted(expr, &subject);
        return VARVE_OK;
    }
    *out = vv_bool(false);
    for (uint32_t i = 1; i < expr->n_args; i++) {
        varve_value item;
        VV_TRY(vv_evaluate(expr->args[i], row, &item, err));
        if (absorb(out, compare(VV_OP_EQUAL, &subject, &item), true))
            break;
    }
    return VARVE_OK;
}

/* The operators that give NULL if any operand is NULL. */
static varve_status apply_strict(const vv_expr *expr, const varve_value *args, varve_value *out,
                                 varve_error *err)
{
    *out = vv_null();
    for (uint32_t i = 0; i < expr->n_args; i++)
        if (args[i].type == VARVE_NULL)
            return VARVE_OK;

    if (vv_op_is_arithmetic(expr->op))
        return vv_arithmetic(expr->op, &args[0], &args[expr->op != VV_OP_NEGATE], out, err);
    if (expr->op == VV_OP_LIKE || expr->op == VV_OP_ILIKE) {
        vv_pattern pattern;
        VV_TRY(vv_pattern_make(&args[1], expr->n_args > 2 ? &args[2] : NULL, &pattern, err));
        *out = vv_bool(vv_pattern_matches(&pattern, &args[0], expr->op == VV_OP_ILIKE));
    } else {
        *out =
            expr->op == VV_OP_NOT ? vv_bool(!args[0].as.i) : compare(expr->op, &args[0], &args[1]);
    }
    return VARVE_OK;
}

static varve_status evaluate_operator(const vv_expr *expr, const vv_row *row, varve_value *out,
                                      varve_error *err)
{
    varve_value args[MAX_OPERANDS] = { { 0 } };
    for (uint32_t i = 0; i < expr->n_args; i++)
        VV_TRY(vv_evaluate(expr->args[i], row, &args[i], err));

    switch (expr->op) {
    case VV_OP_IS_NULL: *out = vv_bool(args[0].type == VARVE_NULL); break;
    case VV_OP_IS_TRUE: *out = vv_bool(is_bool(args[0], true)); break;
    case VV_OP_IS_FALSE: *out = vv_bool(is_bool(args[0], false)); break;
    case VV_OP_BETWEEN:
        *out = compare(VV_OP_GREATER_EQUAL, &args[0], &args[1]);
        absorb(out, compare(VV_OP_LESS_EQUAL, &args[0], &args[2]), false);
        break;
    default:
        if (apply_strict(expr, args, out, err) != VARVE_OK)
            return vv_failed_at(err, expr->position);
    }
    return VARVE_OK;
}

static varve_status evaluate_case(const vv_expr *expr, const vv_row *row, varve_value *out,
                                  varve_error *err)
{
    for (uint32_t i = 0; i + 1 < expr->n_args; i += 2) {
        VV_TRY(vv_evaluate(expr->args[i], row, out, err));
        if (is_bool(*out, true))
            return vv_evaluate(expr->args[i + 1], row, out, err);
    }
    return vv_evaluate(expr->args[expr->n_args - 1], row, out, err);
}

static varve_status blame(const vv_expr *expr, varve_status status, varve_error *err)
{
    return status == VARVE_INVALID ? vv_failed_at(err, expr->position) : status;
}

static varve_status evaluate_call(const vv_expr *expr, const vv_row *row, varve_value *out,
                                  varve_error *err)
{
    const vv_function *function = expr->function;
    varve_value few[MAX_OPERANDS];
    varve_value *args = few;
    if (expr->n_args > MAX_OPERANDS &&
        !(args = vv_arena_alloc(row->scratch, expr->n_args, sizeof *args)))
        return vv_no_memory(err);
    *out = vv_null();
    for (uint32_t i = 0; i < expr->n_args; i++) {
        VV_TRY(vv_evaluate(expr->args[i], row, &args[i], err));
        if (function->kind == (args[i].type ? VV_FUNCTION_COALESCE : VV_FUNCTION_STRICT)) {
            *out = args[i];
            return VARVE_OK;
        }
    }
    const vv_call call = { args, expr->n_args, function->variant, row->scratch, err };
    return function->apply ? blame(expr, function->apply(&call, out), err) : VARVE_OK;
}

static varve_status evaluate_cast(const vv_expr *expr, const vv_row *row, varve_value *out,
                                  varve_error *err)
{
    varve_value value;
    VV_TRY(vv_evaluate(expr->args[0], row, &value, err));
    return blame(expr,
                 expr->op == VV_OP_CAST
                     ? vv_cast(&value, expr->args[0]->type, expr->type, row->scratch, out, err)
                     : vv_convert(&value, expr->type, row->scratch, out, err),
                 err);
}

varve_status vv_evaluate(const vv_expr *expr, const vv_row *row, varve_value *out, varve_error *err)
{
    switch (expr->op) {
    case VV_OP_LITERAL: *out = expr->value; return VARVE_OK;
    case VV_OP_COLUMN: return row->read(row, expr->index, out, err);
    case VV_OP_CALL: return evaluate_call(expr, row, out, err);
    case VV_OP_CAST:
    case VV_OP_CONVERT: return evaluate_cast(expr, row, out, err);
    case VV_OP_CASE: return evaluate_case(expr, row, out, err);
    case VV_OP_IN: return evaluate_in(expr, row, out, err);
    case VV_OP_AND:
    case VV_OP_OR: return evaluate_chain(expr, row, out, err);
    default: return evaluate_operator(expr, row, out, err);
    }
}

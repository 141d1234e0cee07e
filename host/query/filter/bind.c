#include "host/query/filter/bind.h"

#include "base/name.h"
#include "host/query/filter/coerce.h"
#include "host/query/filter/evaluate.h"
#include "host/query/filter/interval.h"
#include "host/query/filter/operand.h"
#include "host/query/filter/signature.h"
#include "host/query/filter/sort.h"
#include "host/query/function/function.h"

static void add_advice(varve_error *err, const char *advice)
{
    if (err) {
        const varve_error cause = *err;
        vv_error_set(err, "%s (%s)", cause.message, advice);
    }
}

static varve_status unknown_column(const vv_expr *expr, varve_error *err)
{
    if (expr->quote == '"')
        add_advice(err, "double quotes name a column; a string takes single quotes");
    return vv_failed_at(err, expr->position);
}

static varve_status bind_column(vv_binder *b, vv_expr *expr)
{
    const vv_column *column = NULL;
    if (expr->bound) {
        column = vv_schema_column_by_id(b->schema, expr->column_id);
        if (!column)
            return vv_fail_at(b->err, expr->position, "column \"%s\" has been dropped", expr->name);
    } else if (expr->table && !vv_name_equal(expr->table, b->schema->name)) {
        return vv_fail_at(b->err, expr->position, "there is no table \"%.100s\" here", expr->table);
    } else if (vv_schema_find(b->schema, expr->name, &column, b->err) != VARVE_OK) {
        return unknown_column(expr, b->err);
    }
    expr->index = (uint32_t)vv_column_index(b->schema, column);
    expr->column_id = column->id;
    expr->type = column->type;
    expr->reads_row = true;
    return VARVE_OK;
}

static void bind_parameter(const vv_binder *b, vv_expr *expr)
{
    expr->waiting = b->preparing;
    if (b->preparing)
        return;
    const varve_value value = b->parameters[expr->index];
    vv_expr_set_literal(expr, value.type == VARVE_BOOL ? vv_bool(value.as.i != 0) : value);
}

static varve_status bind_clock(vv_binder *b, vv_expr *expr)
{
    VV_TRY(vv_coerce_call(expr, b->arena, b->err));
    expr->waiting = b->preparing || b->now_is_unknown;
    if (!expr->waiting)
        vv_expr_set_literal(expr, vv_time(b->now_ns / 1000, VARVE_MICROSECONDS));
    return VARVE_OK;
}

static int compare_literals(const void *a, const void *b)
{
    return vv_operand_compare(&(*(const vv_expr *const *)a)->value,
                              &(*(const vv_expr *const *)b)->value);
}

static varve_status sort_items(vv_binder *b, vv_expr *in)
{
    in->sorted_items = in->args[0]->type.id != VARVE_NULL; /* or they may not be of one family */
    for (uint32_t i = 1; i < in->n_args; i++)
        in->sorted_items &= in->args[i]->op == VV_OP_LITERAL;
    if (!in->sorted_items)
        return VARVE_OK;
    return vv_stable_sort(in->args + 1, in->n_args - 1, sizeof(const vv_expr *), compare_literals,
                          b->arena, b->err);
}

/* For a new operator whose operands are bound. */
static varve_status check_and_fold(vv_binder *b, vv_expr *expr)
{
    VV_TRY(vv_coerce_operands(expr, b->arena, b->err));
    if (expr->op == VV_OP_CALL)
        VV_TRY(vv_coerce_call(expr, b->arena, b->err));
    expr->bound = true;
    expr->waiting = expr->reads_row = false;
    for (uint32_t i = 0; i < expr->n_args; i++) {
        expr->waiting |= expr->args[i]->waiting;
        expr->reads_row |= expr->args[i]->reads_row;
    }
    if (expr->waiting || expr->reads_row)
        return expr->op == VV_OP_IN ? sort_items(b, expr) : VARVE_OK;

    varve_value value;
    const vv_type type = expr->type;
    const varve_status st = vv_evaluate(expr, &(vv_row){ .scratch = b->arena }, &value, b->err);
    if (st != VARVE_OK) /* a guarded fault waits for the row that reaches it */
        return st == VARVE_INVALID && b->guards > 0 ? VARVE_OK : st;
    vv_expr_set_literal(expr, value);
    if (value.type == VARVE_NULL || value.type == VARVE_TIMESTAMP)
        expr->type = type;
    return VARVE_OK;
}

/* A constant may be read differently beside each item, and each bound on a column narrows it alone.
 * Other subjects stay whole: copying them could double the work at every level. */
static bool is_worth_splitting(const vv_expr *expr)
{
    const vv_op subject = expr->args[0]->op;
    if (expr->op == VV_OP_BETWEEN)
        return subject == VV_OP_LITERAL || subject == VV_OP_COLUMN;
    return expr->op == VV_OP_IN && subject == VV_OP_LITERAL;
}

/* Rewrites BETWEEN as an AND of comparisons, and IN as an OR. */
static varve_status split(vv_binder *b, vv_expr *expr)
{
    const bool is_in = expr->op == VV_OP_IN;
    const vv_expr *subject = *expr->args++;
    expr->n_args--;
    expr->op = is_in ? VV_OP_OR : VV_OP_AND;
    for (uint32_t i = 0; i < expr->n_args; i++) {
        struct {
            vv_expr expr;
            const vv_expr *args[2];
        } *part = vv_arena_alloc(b->arena, 1, sizeof *part);
        if (!part)
            return vv_no_memory(b->err);
        part->args[0] = subject;
        part->args[1] = expr->args[i];
        const vv_op op = is_in ? VV_OP_EQUAL : i == 0 ? VV_OP_GREATER_EQUAL : VV_OP_LESS_EQUAL;
        part->expr =
            (vv_expr){ .op = op, .position = expr->position, .args = part->args, .n_args = 2 };
        VV_TRY(check_and_fold(b, &part->expr));
        expr->args[i] = &part->expr;
    }
    return VARVE_OK;
}

/* As in `tenant = acme`, which is often what a shell leaves. */
static bool may_lack_quotes(vv_op op, const vv_expr *subject, const vv_expr *word)
{
    return op >= VV_OP_EQUAL && op <= VV_OP_ILIKE && subject->type.id == VARVE_STRING &&
           word->op == VV_OP_COLUMN && !word->bound && !word->quote && !word->table;
}

static varve_status bind_operands(vv_binder *b, vv_expr *expr)
{
    const bool is_lazy = expr->op == VV_OP_CASE ||
                         (expr->op == VV_OP_CALL && expr->function->kind == VV_FUNCTION_COALESCE);
    const vv_expr **args = vv_arena_alloc(b->arena, expr->n_args, sizeof(const vv_expr *));
    if (!args)
        return vv_no_memory(b->err);
    b->guards += is_lazy;
    for (uint32_t i = 0; i < expr->n_args; i++) {
        const varve_status st = vv_bind(b, expr->args[i], &args[i]);
        if (st == VARVE_INVALID && i > 0 && may_lack_quotes(expr->op, args[0], expr->args[i]))
            add_advice(b->err, "a string takes single quotes");
        VV_TRY(st);
    }
    b->guards -= is_lazy;
    expr->args = args;
    return VARVE_OK;
}

static varve_status bind_operator(vv_binder *b, vv_expr *expr)
{
    VV_TRY(bind_operands(b, expr));
    if (expr->n_args > 1 && is_worth_splitting(expr))
        VV_TRY(split(b, expr));
    return check_and_fold(b, expr);
}

static varve_status bind_call(vv_binder *b, vv_expr *expr)
{
    const vv_function *function = expr->function;
    if (!function) {
        vv_suggestion suggestion = { .wanted = expr->name };
        for (size_t i = 0; (function = vv_function_at(i)); i++)
            if (!vv_function_is_operator(function))
                vv_suggestion_offer(&suggestion, function->name);
        vv_suggestion_explain(&suggestion, "function", b->err);
        return vv_failed_at(b->err, expr->position);
    }
    if (function->kind == VV_FUNCTION_AGGREGATE)
        return vv_fail_at(b->err, expr->position, "the aggregate %s() cannot stand here",
                          function->name);
    if (expr->distinct)
        return vv_fail_at(b->err, expr->position, "%s() is no aggregate, so it takes no DISTINCT",
                          function->name);
    return function->kind == VV_FUNCTION_CLOCK ? bind_clock(b, expr) : bind_operator(b, expr);
}

varve_status vv_bind_aggregate(vv_binder *binder, const vv_expr *call, const vv_expr **out)
{
    vv_expr *copy = vv_arena_copy(binder->arena, call, sizeof *call);
    if (!copy)
        return vv_no_memory(binder->err);
    *out = copy;
    VV_TRY(bind_operands(binder, copy));
    return vv_coerce_call(copy, binder->arena, binder->err);
}

varve_status vv_bind(vv_binder *binder, const vv_expr *expr, const vv_expr **out)
{
    *out = expr;
    if (expr->bound && !expr->waiting && !(expr->reads_row && binder->schema_changed))
        return VARVE_OK;

    if (binder->intercept) {
        *out = NULL;
        VV_TRY(binder->intercept(binder, expr, out));
        if (*out)
            return VARVE_OK;
    }
    vv_expr *copy = vv_arena_alloc(binder->arena, 1, sizeof *copy);
    if (!copy)
        return vv_no_memory(binder->err);
    *copy = *expr;
    switch (expr->op) {
    case VV_OP_PARAMETER: bind_parameter(binder, copy); break;
    case VV_OP_COLUMN: VV_TRY(bind_column(binder, copy)); break;
    case VV_OP_CALL: VV_TRY(bind_call(binder, copy)); break;
    case VV_OP_SUBQUERY:
    case VV_OP_EXISTS:
    case VV_OP_IN_SUBQUERY:
        return vv_fail_at(binder->err, expr->position, "only a SQL statement can hold a subquery");
    default: VV_TRY(bind_operator(binder, copy));
    }
    copy->bound = true;
    *out = copy;
    return VARVE_OK;
}

/* A month compares equal to 30 days, and -0 to 0, but one cannot stand in for the other. */
static bool is_same_literal(const varve_value *a, const varve_value *b)
{
    if (vv_is_float(a->type) || a->type == VARVE_VECTOR)
        return vv_value_identical(a, b);
    return vv_operand_compare(a, b) == 0 && (a->type != VV_INTERVAL || a->length == b->length);
}

bool vv_expr_equal(const vv_expr *a, const vv_expr *b)
{
    if (a == b)
        return true;
    if (a->op != b->op || a->n_args != b->n_args || !vv_type_equal(a->type, b->type))
        return false;
    if (a->op == VV_OP_COLUMN)
        return a->index == b->index;
    if (a->op == VV_OP_LITERAL)
        return is_same_literal(&a->value, &b->value);
    if (a->op == VV_OP_CALL && (a->function != b->function || a->distinct != b->distinct))
        return false;
    for (uint32_t i = 0; i < a->n_args; i++)
        if (!vv_expr_equal(a->args[i], b->args[i]))
            return false;
    return true;
}

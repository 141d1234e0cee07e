#include "host/sql/plan/scope.h"

#include "base/name.h"
#include "host/query/filter/coerce.h"
#include "host/sql/command/procedure.h"
#include "host/sql/plan/plan.h"

const vv_expr *vv_column_expr(vv_run *run, const vv_column *column, size_t index, uint32_t position)
{
    vv_expr *expr = vv_run_alloc(run, 1, sizeof *expr);
    if (expr)
        *expr = (vv_expr){ .op = VV_OP_COLUMN,
                           .position = position,
                           .index = (uint32_t)index,
                           .name = column->name,
                           .bound = true,
                           .reads_row = true,
                           .type = column->type };
    return expr;
}

/* A NULL `expr` is one that there was no memory for. The room is the next power of two. */
varve_status vv_exprs_add(vv_run *run, vv_exprs *list, const vv_expr *expr)
{
    enum { FIRST_ROOM = 4 };
    if (!expr)
        return VARVE_NOMEM;
    const size_t n = list->n;
    if (n == 0 || (n >= FIRST_ROOM && (n & (n - 1)) == 0)) {
        const vv_expr **items = vv_run_alloc(run, n ? 2 * n : FIRST_ROOM, sizeof(const vv_expr *));
        if (!items)
            return VARVE_NOMEM;
        for (size_t i = 0; i < n; i++)
            items[i] = list->items[i];
        list->items = items;
    }
    list->items[list->n++] = expr;
    return VARVE_OK;
}

/* ---- Names -------------------------------------------------------------------------------- */

static bool has_qualifier(const vv_scope *scope, const vv_expr *expr)
{
    return !expr->table || (scope->table && vv_name_equal(expr->table, scope->table));
}

static varve_status ambiguous(const vv_scope *scope, const vv_expr *expr)
{
    return vv_fail_at(scope->run->err, expr->position, "several columns are named \"%s\"",
                      expr->name);
}

/* Hidden columns come last, and give way to any other of their name. */
static varve_status find_column(const vv_scope *scope, const vv_expr *expr, const vv_expr **out)
{
    const vv_schema *schema = scope->binder.schema;
    const vv_column *column = vv_schema_column(schema, expr->name);
    if (!column)
        return VARVE_OK;
    for (size_t i = vv_column_index(schema, column) + 1; !schema->n_key && i < schema->n_columns;
         i++)
        if (!schema->columns[i].hidden && vv_name_equal(schema->columns[i].name, expr->name))
            return ambiguous(scope, expr);
    *out = vv_column_expr(scope->run, column, vv_column_index(schema, column), expr->position);
    return *out ? VARVE_OK : VARVE_NOMEM;
}

varve_status vv_scope_find_named(const vv_scope *scope, const vv_expr *expr, const vv_expr **out)
{
    *out = NULL;
    for (size_t i = 0; !expr->table && i < scope->named.n; i++) {
        if (!vv_name_equal(scope->names[i].name, expr->name))
            continue;
        if (*out && !vv_expr_equal(*out, scope->named.items[i]))
            return ambiguous(scope, expr);
        *out = scope->named.items[i];
    }
    return VARVE_OK;
}

static varve_status explain_missing(const vv_scope *scope, const vv_expr *expr)
{
    varve_error *err = scope->run->err;
    for (const vv_scope *outer = scope->outer; outer; outer = outer->outer)
        if (has_qualifier(outer, expr) && vv_schema_column(outer->binder.schema, expr->name))
            return vv_fail_at(err, expr->position,
                              "column \"%s\" of the outer query cannot be read here: correlated "
                              "subqueries, like joins, are not supported",
                              expr->name);
    if (!has_qualifier(scope, expr))
        return vv_fail_at(err, expr->position, "there is no table \"%.100s\" here", expr->table);
    vv_binder plain = scope->binder;
    vv_expr bare = *expr;
    plain.intercept = NULL;
    bare.table = NULL;
    return vv_bind(&plain, &bare, &expr); /* which suggests a name */
}

static varve_status bind_name(const vv_scope *scope, const vv_expr *expr, const vv_expr **out)
{
    if (has_qualifier(scope, expr))
        VV_TRY(find_column(scope, expr, out));
    if (*out)
        return VARVE_OK;
    VV_TRY(vv_scope_find_named(scope, expr, out));
    if (*out && !scope->takes_aggregates && vv_scope_aggregates(scope, *out))
        return vv_fail_at(scope->run->err, expr->position,
                          "\"%s\" holds an aggregate, which cannot stand here", expr->name);
    return *out ? VARVE_OK : explain_missing(scope, expr);
}

/* ---- Aggregates --------------------------------------------------------------------------- */

bool vv_scope_aggregates(const vv_scope *scope, const vv_expr *expr)
{
    if (expr->op == VV_OP_COLUMN)
        return expr->index >= scope->binder.schema->n_columns;
    for (uint32_t i = 0; scope->aggregates.n > 0 && i < expr->n_args; i++)
        if (vv_scope_aggregates(scope, expr->args[i]))
            return true;
    return false;
}

static varve_status bind_aggregate(vv_scope *scope, const vv_expr *expr, const vv_expr **out)
{
    const vv_expr *call = NULL;
    scope->takes_aggregates = false;
    VV_TRY(vv_bind_aggregate(&scope->binder, expr, &call));
    scope->takes_aggregates = true;

    size_t i = 0;
    while (i < scope->aggregates.n && !vv_expr_equal(scope->aggregates.items[i], call))
        i++;
    if (i == VARVE_MAX_COLUMNS)
        return vv_fail_at(scope->run->err, expr->position, "a query may have %d aggregates",
                          VARVE_MAX_COLUMNS);
    if (i == scope->aggregates.n)
        VV_TRY(vv_exprs_add(scope->run, &scope->aggregates, call));
    const vv_column column = { .name = call->function->name, .type = call->type };
    *out = vv_column_expr(scope->run, &column, scope->binder.schema->n_columns + i, expr->position);
    return *out ? VARVE_OK : VARVE_NOMEM;
}

/* ---- Subqueries --------------------------------------------------------------------------- */

static varve_status make_literal(vv_run *run, varve_value value, vv_type type, uint32_t position,
                                 const vv_expr **out)
{
    static const char what[] = "a subquery";
    varve_value *kept = NULL;
    VV_TRY(vv_run_hold(run, sizeof(vv_expr), what));
    VV_TRY(vv_run_keep(run, &value, 1, what, &kept));
    vv_expr *literal = vv_run_alloc(run, 1, sizeof *literal);
    if (!literal)
        return VARVE_NOMEM;
    literal->position = position;
    vv_expr_set_literal(literal, *kept);
    if (value.type != VARVE_VECTOR)
        literal->type = type;
    *out = literal;
    return VARVE_OK;
}

/* Adds a literal to the list for each of the subquery's first `most` rows. */
static varve_status run_subquery(vv_scope *scope, const vv_expr *expr, size_t most, vv_exprs *list)
{
    vv_run *run = scope->run;
    vv_relation rows;
    VV_TRY(vv_plan_query(run, scope, expr->query, &rows));
    rows.stage->sibling = run->subqueries;
    run->subqueries = rows.stage;
    if (expr->op != VV_OP_EXISTS && rows.schema->n_columns != 1)
        return vv_fail_at(run->err, expr->position, "expected a subquery of one column, found %zu",
                          rows.schema->n_columns);
    for (const vv_row *row = NULL; rows.stage->n_rows < most;) {
        varve_value value = vv_null();
        const vv_expr *literal = NULL;
        VV_TRY(vv_stage_next(rows.stage, &row));
        if (!row)
            break;
        if (expr->op != VV_OP_EXISTS)
            VV_TRY(row->read(row, 0, &value, run->err));
        VV_TRY(make_literal(run, value, rows.schema->columns->type, expr->position, &literal));
        VV_TRY(vv_exprs_add(run, list, literal));
    }
    return VARVE_OK;
}

static varve_status bind_subquery(vv_scope *scope, const vv_expr *expr, const vv_expr **out)
{
    const vv_type truth = { .id = VARVE_BOOL };
    vv_run *run = scope->run;
    vv_exprs list = { 0 };
    if (expr->op == VV_OP_EXISTS) {
        VV_TRY(run_subquery(scope, expr, 1, &list));
        return make_literal(run, vv_bool(list.n > 0), truth, expr->position, out);
    }
    if (expr->op == VV_OP_SUBQUERY) {
        VV_TRY(run_subquery(scope, expr, 2, &list));
        if (list.n > 1)
            return vv_fail_at(run->err, expr->position, "the subquery gives more than one row");
        *out = list.n ? list.items[0] : NULL;
        return *out ? VARVE_OK : make_literal(run, vv_null(), (vv_type){ 0 }, expr->position, out);
    }
    const vv_expr *subject = NULL;
    VV_TRY(vv_scope_bind(scope, expr->args[0], &subject));
    VV_TRY(vv_exprs_add(run, &list, subject));
    VV_TRY(run_subquery(scope, expr, UINT32_MAX - 1, &list));
    if (list.n == 1)
        return make_literal(run, vv_bool(false), truth, expr->position, out);
    const vv_expr in = {
        .op = VV_OP_IN, .position = expr->position, .args = list.items, .n_args = (uint32_t)list.n
    };
    return vv_scope_bind(scope, &in, out);
}

/* ---- Scopes ------------------------------------------------------------------------------- */

static varve_status intercept(vv_binder *binder, const vv_expr *expr, const vv_expr **out)
{
    vv_scope *scope = (vv_scope *)binder;
    VV_TRY(vv_run_tick(scope->run));
    switch (expr->op) {
    case VV_OP_COLUMN: return bind_name(scope, expr, out);
    case VV_OP_SUBQUERY:
    case VV_OP_EXISTS:
    case VV_OP_IN_SUBQUERY: return bind_subquery(scope, expr, out);
    case VV_OP_CALL: break;
    default: return VARVE_OK;
    }
    if (!expr->function && vv_procedure_find(expr->name))
        return vv_fail_at(binder->err, expr->position,
                          "%s() gives rows, so it stands in FROM, or alone after SELECT",
                          expr->name);
    const bool is_aggregate = expr->function && expr->function->kind == VV_FUNCTION_AGGREGATE;
    return is_aggregate && scope->takes_aggregates ? bind_aggregate(scope, expr, out) : VARVE_OK;
}

vv_scope vv_scope_of(vv_run *run, const vv_schema *schema, const char *table, const vv_scope *outer)
{
    static const vv_schema no_columns = { .name = "" };
    const vv_binder binder = { .schema = schema ? schema : &no_columns,
                               .parameters = run->parameters,
                               .now_ns = run->now_ns,
                               .intercept = intercept,
                               .arena = &run->arena,
                               .err = run->err };
    return (vv_scope){ binder, run, table, .outer = outer };
}

varve_status vv_scope_condition(vv_scope *scope, const vv_expr *expr, const vv_expr **out)
{
    *out = NULL;
    if (!expr)
        return VARVE_OK;
    VV_TRY(vv_scope_bind(scope, expr, out));
    return vv_expect_condition(*out, scope->run->err);
}

varve_status vv_constant(vv_run *run, const vv_scope *outer, const vv_expr *expr, varve_value *out)
{
    vv_scope scope = vv_scope_of(run, NULL, NULL, outer);
    VV_TRY(vv_scope_bind(&scope, expr, &expr));
    return vv_evaluate(expr, &(vv_row){ .scratch = &run->arena }, out, run->err);
}

/* One SELECT: its clauses are bound, and then stacked as
 *
 *     source and WHERE > group > HAVING > columns > DISTINCT > sort > LIMIT */
#include "base/name.h"
#include "host/query/filter/interval.h"
#include "host/sql/plan/plan.h"

typedef struct planner {
    vv_run *run;
    const vv_sql_query *query;
    vv_relation from;
    vv_scope scope;
    vv_schema *schema;
    vv_exprs columns; /* the schema's, and then those that only the sort reads */
    vv_exprs groups;
    const vv_expr *having;
    vv_demand demand;
    vv_sort_key *keys;
    uint64_t offset, limit;
} planner;

/* ---- The select list ---------------------------------------------------------------------- */

static varve_status count_columns(const planner *p, size_t *out)
{
    size_t n_shown = 0;
    for (size_t i = 0; i < p->from.schema->n_columns; i++)
        n_shown += !p->from.schema->columns[i].hidden;
    *out = 0;
    for (const vv_sql_item *item = p->query->items; item < p->query->items + p->query->n_items;
         item++) {
        const char *table = item->expr ? NULL : item->name.text;
        if (!item->expr && n_shown == 0)
            return vv_fail_at(p->run->err, item->name.position, "* needs a FROM");
        if (table && !(p->scope.table && vv_name_equal(table, p->scope.table)))
            return vv_fail_at(p->run->err, item->name.position, "there is no table \"%s\" here",
                              table);
        *out += item->expr ? 1 : n_shown;
        if (*out > VARVE_MAX_COLUMNS)
            return vv_fail_at(p->run->err, item->name.position, "a query may have %d columns",
                              VARVE_MAX_COLUMNS);
    }
    return VARVE_OK;
}

static varve_status add_column(planner *p, const char *name, const vv_expr *expr)
{
    VV_TRY(vv_exprs_add(p->run, &p->columns, expr));
    p->schema->columns[p->columns.n - 1] = (vv_column){ name, .type = expr->type };
    return VARVE_OK;
}

static varve_status bind_item(planner *p, const vv_sql_item *item)
{
    const vv_schema *from = p->from.schema;
    const vv_expr *expr = NULL;
    if (item->expr) {
        VV_TRY(vv_scope_bind(&p->scope, item->expr, &expr));
        return add_column(p, item->name.text, expr);
    }
    for (size_t i = 0; i < from->n_columns; i++)
        if (!from->columns[i].hidden)
            VV_TRY(add_column(p, from->columns[i].name,
                              vv_column_expr(p->run, &from->columns[i], i, item->name.position)));
    return VARVE_OK;
}

static varve_status bind_items(planner *p)
{
    /* A * is one node of the text and many here, so the limit on nodes does not bound these. */
    enum { COLUMN_BYTES = 4 * sizeof(vv_expr) };
    size_t n = 0;
    VV_TRY(count_columns(p, &n));
    VV_TRY(vv_run_hold(p->run, n * COLUMN_BYTES, "the plan"));
    if (!(p->schema = vv_plan_schema(p->run, n)))
        return VARVE_NOMEM;
    for (size_t i = 0; i < p->query->n_items; i++)
        VV_TRY(bind_item(p, &p->query->items[i]));
    p->scope.names = p->schema->columns;
    p->scope.named = p->columns;
    return VARVE_OK;
}

/* ---- The other clauses -------------------------------------------------------------------- */

/* In GROUP BY and ORDER BY, an integer counts the columns from 1. */
static varve_status bind_key(planner *p, const vv_expr *expr, const vv_expr **out)
{
    if (expr->op != VV_OP_LITERAL || expr->value.type != VARVE_INT64)
        return vv_scope_bind(&p->scope, expr, out);
    if (expr->value.as.u - 1 >= p->schema->n_columns)
        return vv_fail_at(p->run->err, expr->position, "the columns are numbered from 1 to %zu",
                          p->schema->n_columns);
    *out = p->columns.items[expr->value.as.u - 1];
    return VARVE_OK;
}

static varve_status check_key_count(const planner *p, size_t n, const vv_expr *last)
{
    return n <= VARVE_MAX_COLUMNS ? VARVE_OK
                                  : vv_fail_at(p->run->err, last->position,
                                               "a clause may have %d keys", VARVE_MAX_COLUMNS);
}

static varve_status bind_groups(planner *p, const vv_expr *list)
{
    VV_TRY(check_key_count(p, list->n_args, list));
    for (uint32_t i = 0; i < list->n_args; i++) {
        const vv_expr *key = NULL;
        VV_TRY(bind_key(p, list->args[i], &key));
        if (vv_scope_aggregates(&p->scope, key))
            return vv_fail_at(p->run->err, list->args[i]->position,
                              "GROUP BY cannot hold an aggregate");
        VV_TRY(vv_exprs_add(p->run, &p->groups, key));
    }
    return VARVE_OK;
}

/* Sorts by the column that is written like `expr`, which is added if there is none. */
static varve_status add_sort_key(planner *p, const vv_expr *expr, vv_sort_key key)
{
    VV_TRY(vv_exprs_add(p->run, &p->demand.order, expr));
    while (key.column < p->columns.n && !vv_expr_equal(p->columns.items[key.column], expr))
        key.column++;
    p->keys[p->demand.order.n - 1] = key;
    if (key.column < p->columns.n)
        return VARVE_OK;
    if (p->query->distinct)
        return vv_fail_at(p->run->err, expr->position,
                          "with DISTINCT, ORDER BY can only use what is selected");
    return vv_exprs_add(p->run, &p->columns, expr);
}

/* As in PostgreSQL, NULL is the greatest value. But a row with no vector is never the nearest. */
static varve_status bind_order(planner *p, const vv_sql_order *order)
{
    const vv_expr *expr = NULL;
    if (order->expr->op == VV_OP_COLUMN)
        VV_TRY(vv_scope_find_named(&p->scope, order->expr, &expr));
    if (!expr)
        VV_TRY(bind_key(p, order->expr, &expr));
    const bool by_default = order->descending && !vv_holds_distance(expr);
    const bool nulls_first = order->nulls ? order->nulls == VV_NULLS_FIRST : by_default;
    return add_sort_key(p, expr, (vv_sort_key){ 0, order->descending, nulls_first });
}

static varve_status bind_orders(planner *p)
{
    const size_t n = p->query->n_orders;
    VV_TRY(check_key_count(p, n, p->query->orders[n - 1].expr));
    if (!(p->demand.keys = p->keys =
              vv_run_alloc(p->run, n + VARVE_MAX_KEY_COLUMNS, sizeof *p->keys)))
        return VARVE_NOMEM;
    for (size_t i = 0; i < n; i++)
        VV_TRY(bind_order(p, &p->query->orders[i]));
    return VARVE_OK;
}

/* NULL leaves `*out` as it is. */
static varve_status read_count(planner *p, const vv_expr *expr, uint64_t *out)
{
    varve_value value = vv_null();
    if (expr)
        VV_TRY(vv_constant(p->run, p->scope.outer, expr, &value));
    if (value.type == VARVE_NULL)
        return VARVE_OK;
    varve_value count;
    if (vv_value_cast(&value, (vv_type){ .id = VARVE_UINT64 }, &count, NULL) != VARVE_OK)
        return vv_fail_at(p->run->err, expr->position, "expected a count of rows, found %s",
                          value.type == VV_INTERVAL ? "an INTERVAL" : vv_value_show(&value).text);
    *out = count.as.u;
    return VARVE_OK;
}

static varve_status bind_clauses(planner *p)
{
    const vv_sql_query *q = p->query;
    p->scope.takes_aggregates = true;
    VV_TRY(bind_items(p));
    VV_TRY(vv_scope_condition(&p->scope, q->having, &p->having));
    if (q->n_orders)
        VV_TRY(bind_orders(p));
    p->scope.takes_aggregates = false;
    VV_TRY(vv_scope_condition(&p->scope, q->where, &p->demand.where));
    if (q->groups)
        VV_TRY(bind_groups(p, q->groups));
    VV_TRY(read_count(p, q->offset, &p->offset));
    VV_TRY(read_count(p, q->limit, &p->limit));
    if (__builtin_add_overflow(p->offset, p->limit, &p->demand.most))
        p->demand.most = VARVE_ALL;
    return VARVE_OK;
}

/* ---- Grouping ----------------------------------------------------------------------------- */

static bool is_group_key(const planner *p, const vv_expr *expr)
{
    for (size_t i = 0; i < p->groups.n; i++)
        if (vv_expr_equal(p->groups.items[i], expr))
            return true;
    return false;
}

/* If so, each group is one row, and all its columns may be read. */
static bool groups_by_table_key(const planner *p)
{
    const vv_schema *schema = p->from.schema;
    for (size_t i = 0; i < schema->n_key; i++) {
        const vv_expr column = { .op = VV_OP_COLUMN,
                                 .index = (uint32_t)vv_column_index(schema, schema->key[i]),
                                 .type = schema->key[i]->type };
        if (!is_group_key(p, &column))
            return false;
    }
    return schema->n_key > 0;
}

/* Marks the columns that an expression reads, if all the rows of a group agree on its value. */
static varve_status keep_columns(const planner *p, const vv_expr *expr, bool agreed, bool *kept)
{
    if (!expr->reads_row)
        return VARVE_OK;
    VV_TRY(vv_run_tick(p->run));
    agreed = agreed || is_group_key(p, expr);
    for (uint32_t i = 0; i < expr->n_args; i++)
        VV_TRY(keep_columns(p, expr->args[i], agreed, kept));
    if (expr->op != VV_OP_COLUMN || expr->index >= p->from.schema->n_columns)
        return VARVE_OK;
    kept[expr->index] = true;
    return agreed ? VARVE_OK
                  : vv_fail_at(p->run->err, expr->position,
                               "column \"%s\" must be in GROUP BY, or inside an aggregate",
                               expr->name);
}

static varve_status add_grouping(const planner *p, vv_stage **top)
{
    const size_t n = p->from.schema->n_columns;
    const bool agreed = groups_by_table_key(p);
    bool *kept = vv_run_alloc(p->run, n, sizeof *kept);
    if (!kept)
        return VARVE_NOMEM;
    for (size_t i = 0; i < p->columns.n; i++)
        VV_TRY(keep_columns(p, p->columns.items[i], agreed, kept));
    *top = vv_group_stage(*top, (vv_grouping){ p->groups, p->scope.aggregates, n, kept });
    if (!p->having)
        return VARVE_OK;
    *top = vv_filter_stage(*top, p->having);
    return keep_columns(p, p->having, agreed, kept);
}

/* ---- Stacking ----------------------------------------------------------------------------- */

/* So that pages never overlap, and a sort agrees with a search. */
static varve_status break_ties_by_key(planner *p)
{
    const vv_schema *schema = p->from.schema;
    for (size_t i = 0; i < schema->n_key; i++) {
        const size_t index = vv_column_index(schema, schema->key[i]);
        VV_TRY(
            add_sort_key(p, vv_column_expr(p->run, schema->key[i], index, 0), (vv_sort_key){ 0 }));
    }
    return VARVE_OK;
}

/* The search has computed the first key already. */
static varve_status reuse_distance(const planner *p)
{
    const vv_column column = { "distance", .type.id = VARVE_FLOAT64 };
    const vv_expr **key = &p->columns.items[p->keys->column];
    *key = vv_column_expr(p->run, &column, p->from.schema->n_columns + VV_HIT_DISTANCE, 0);
    return *key ? VARVE_OK : VARVE_NOMEM;
}

static varve_status stack_stages(planner *p, vv_stage **out)
{
    const bool groups = p->groups.n > 0 || p->scope.aggregates.n > 0 || p->having;
    p->demand.obstacle = groups               ? "the rows are grouped first"
                         : p->query->distinct ? "DISTINCT comes first"
                                              : NULL;
    vv_access access;
    VV_TRY(vv_plan_access(p->run, &p->from, &p->demand, &access));
    vv_stage *top = access.stage;
    const bool sorts = p->demand.order.n > 0 && !access.is_in_order;
    if (groups)
        VV_TRY(add_grouping(p, &top));
    if (sorts && !p->demand.obstacle)
        VV_TRY(break_ties_by_key(p));
    if (access.has_first_key)
        VV_TRY(reuse_distance(p));
    top = vv_project_stage(top, p->columns);
    if (p->query->distinct)
        top = vv_distinct_stage(top, p->columns.n);
    if (sorts &&
        (top = vv_sort_stage(top, p->columns.n, p->keys, p->demand.order.n, p->demand.most)))
        top->brute_force = access.brute_force;
    if (p->offset > 0 || p->limit != VARVE_ALL)
        top = vv_limit_stage(top, p->offset, p->limit);
    *out = top;
    return top ? VARVE_OK : VARVE_NOMEM;
}

varve_status vv_plan_query(vv_run *run, const vv_scope *outer, const vv_sql_query *query,
                           vv_relation *out)
{
    planner p = { run, query, .limit = VARVE_ALL };
    VV_TRY(vv_plan_source(run, outer, &query->source, &p.from));
    p.scope = vv_scope_of(run, p.from.schema, query->source.alias, outer);
    VV_TRY(bind_clauses(&p));
    *out = (vv_relation){ .schema = p.schema };
    return stack_stages(&p, &out->stage);
}

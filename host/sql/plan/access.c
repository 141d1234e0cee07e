/* Which queries become a search. Whatever does not is still answered, from every row that passes.
 */
#include <math.h>

#include "host/query/filter/arithmetic.h"
#include "host/sql/plan/plan.h"

/* A distance from a stored vector to a constant one. */
typedef struct probe {
    vv_distance distance;
    const vv_expr *column;
    varve_value query;
} probe;

static vv_distance distance_of(const vv_expr *expr)
{
    return expr->op == VV_OP_CALL ? vv_function_distance(expr->function) : VV_DISTANCE_NONE;
}

bool vv_holds_distance(const vv_expr *expr)
{
    for (uint32_t i = 0; expr->reads_row && i < expr->n_args; i++)
        if (distance_of(expr) || vv_holds_distance(expr->args[i]))
            return true;
    return false;
}

/* NULL if a search can compute the expression, and otherwise why not. */
static const char *read_probe(const vv_expr *expr, probe *out)
{
    *out = (probe){ .distance = distance_of(expr) };
    if (!out->distance)
        return "the distance is inside an expression";
    if (!vv_distance_metric(out->distance))
        return "no search measures L1";
    const bool column_is_first = expr->args[0]->op == VV_OP_COLUMN;
    const vv_expr *query = expr->args[column_is_first];
    out->column = expr->args[!column_is_first];
    if (out->column->op != VV_OP_COLUMN || query->op != VV_OP_LITERAL)
        return "the distance is not from a column to a constant";
    out->query = query->value;
    if (vv_value_cast(&query->value, out->column->type, &out->query, NULL) != VARVE_OK ||
        out->query.type == VARVE_NULL)
        return "the query vector is NULL or not finite";
    return NULL;
}

static bool is_same_probe(const probe *a, const probe *b)
{
    return a->distance == b->distance && a->column->index == b->column->index &&
           vv_value_identical(&a->query, &b->query);
}

/* NULL if a search gives rows in the order of the first key, and otherwise why not. */
static const char *read_order(const vv_relation *from, const vv_demand *demand, probe *out)
{
    if (!from->table)
        return "the rows do not come straight from a table";
    if (demand->obstacle)
        return demand->obstacle;
    if (!demand->order.n || !vv_holds_distance(demand->order.items[0]))
        return "ORDER BY does not start with the distance";
    const char *why = read_probe(demand->order.items[0], out);
    if (why)
        return why;
    if (demand->keys->descending != (out->distance == VV_DISTANCE_PRODUCT))
        return "the farthest rows come first";
    if (demand->keys->nulls_first && !from->schema->columns[out->column->index].not_null)
        return "NULLs come first";
    return NULL;
}

/* ---- Bounds ------------------------------------------------------------------------------- */

static bool read_bound(const vv_expr *term, probe *found, vv_distance_bound *out)
{
    if (term->op < VV_OP_LESS || term->op > VV_OP_GREATER_EQUAL)
        return false;
    const bool is_mirrored = term->args[0]->op == VV_OP_LITERAL;
    const vv_expr *constant = term->args[!is_mirrored];
    if (constant->op != VV_OP_LITERAL || !vv_is_number(constant->value.type) ||
        read_probe(term->args[is_mirrored], found))
        return false;
    const bool is_product = found->distance == VV_DISTANCE_PRODUCT;
    const double limit = vv_double_of(&constant->value);
    const varve_value rounded = vv_double(limit);
    *out = (vv_distance_bound){ is_product ? 0 - limit : limit, !vv_op_holds(term->op, 0) };
    return !isnan(limit) && vv_value_compare(&rounded, &constant->value) == 0 &&
           vv_op_holds(term->op, is_mirrored == is_product ? -1 : 1);
}

typedef struct bound_search {
    vv_run *run;
    const probe *wanted; /* or NULL, for any */
    probe found;
    vv_distance_bound *bound; /* NULL until one is found */
} bound_search;

/* Takes the first bound out of a condition, and gives what is left of that; perhaps NULL. */
static varve_status take_bound(bound_search *b, const vv_expr *condition, const vv_expr **rest)
{
    vv_distance_bound bound;
    *rest = condition;
    if (b->bound || !vv_holds_distance(condition))
        return VARVE_OK;
    if (read_bound(condition, &b->found, &bound) &&
        (!b->wanted || is_same_probe(b->wanted, &b->found))) {
        *rest = NULL;
        b->bound = vv_arena_copy(&b->run->arena, &bound, sizeof bound);
        return b->bound ? VARVE_OK : vv_no_memory(b->run->err);
    }
    if (condition->op != VV_OP_AND)
        return VARVE_OK;
    vv_exprs terms = { 0 };
    for (uint32_t i = 0; i < condition->n_args; i++) {
        const vv_expr *term = NULL;
        VV_TRY(take_bound(b, condition->args[i], &term));
        if (term)
            VV_TRY(vv_exprs_add(b->run, &terms, term));
    }
    vv_expr *left = vv_run_alloc(b->run, 1, sizeof *left);
    if (!left)
        return VARVE_NOMEM;
    *left = *condition;
    left->args = terms.items;
    left->n_args = (uint32_t)terms.n;
    *rest = left;
    return VARVE_OK;
}

/* ---- Choosing ----------------------------------------------------------------------------- */

/* Whether the order is that of the table's key. */
static bool follows_key(const vv_schema *schema, const vv_demand *demand)
{
    for (size_t i = 0; i < demand->order.n && i < schema->n_key; i++) {
        const vv_expr *expr = demand->order.items[i];
        if (expr->op != VV_OP_COLUMN || demand->keys[i].descending ||
            expr->index != vv_column_index(schema, schema->key[i]))
            return false;
    }
    return demand->order.n > 0;
}

static varve_status plan_scan(vv_run *run, const vv_relation *from, const vv_demand *demand,
                              vv_access *out)
{
    const vv_expr *where = demand->where;
    if (from->table) {
        out->is_in_order = !demand->obstacle && follows_key(from->schema, demand);
        out->stage = vv_scan_stage(run, from->table, where, out->is_in_order);
    } else {
        out->stage = where ? vv_filter_stage(from->stage, where) : from->stage;
    }
    return out->stage ? VARVE_OK : VARVE_NOMEM;
}

varve_status vv_plan_access(vv_run *run, const vv_relation *from, const vv_demand *demand,
                            vv_access *out)
{
    probe by_order;
    const char *why_not = read_order(from, demand, &by_order);
    const bool has_k = !why_not && demand->most != VARVE_ALL;
    bound_search b = { run, .wanted = has_k ? &by_order : NULL };
    const vv_expr *where = demand->where;
    if (from->table && where)
        VV_TRY(take_bound(&b, demand->where, &where));
    const bool orders = has_k || (!why_not && b.bound && is_same_probe(&by_order, &b.found));

    *out = (vv_access){ .is_in_order = orders && demand->order.n == 1, .has_first_key = orders };
    for (size_t i = 0; i < demand->order.n && !orders; i++)
        if (vv_holds_distance(demand->order.items[i]))
            out->brute_force = why_not ? why_not : "there is no LIMIT";
    if (orders || b.bound) {
        const probe *p = orders ? &by_order : &b.found;
        const vv_nearest_rows request = { from->table,
                                          where,
                                          p->column,
                                          p->query,
                                          orders ? demand->most : VARVE_ALL,
                                          run->variables,
                                          p->distance,
                                          b.bound,
                                          orders && !out->is_in_order };
        VV_TRY(vv_search_stage(run, &request, &out->stage));
    } else {
        VV_TRY(plan_scan(run, from, demand, out));
    }
    if (where && vv_holds_distance(where))
        out->stage->brute_force =
            from->table ? "WHERE does more with a distance than set it one bound" : why_not;
    return VARVE_OK;
}

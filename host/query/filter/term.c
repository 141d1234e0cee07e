#include "host/query/filter/term.h"

#include "host/query/filter/like.h"
#include "host/query/filter/sort.h"

static const vv_set_key least_key = { 0 };

static vv_term constant(bool holds)
{
    return (vv_term){ .kind = holds ? VV_TERM_ALL : VV_TERM_ANY, .turn = UINT32_MAX };
}

static vv_term by_row(const vv_expr *expr, vv_wanted wanted)
{
    return (vv_term){ .kind = VV_TERM_ROW, .turn = UINT32_MAX, .wanted = wanted, .expr = expr };
}

/* ---- Sets --------------------------------------------------------------------------------- */

/* Starts a set that has room for `n_cuts` more, and that so far holds every value or none. */
static varve_status begin_set(const vv_term_maker *m, uint32_t column, size_t n_cuts, bool full,
                              bool has_null, vv_term *out)
{
    const vv_schema *schema = m->schema;
    size_t turn = 0;
    while (turn < schema->n_order && schema->order[turn] != &schema->columns[column])
        turn++;
    turn += turn == schema->n_order ? column : 0;

    *out = (vv_term){ .kind = VV_TERM_SET, .column = column, .turn = (uint32_t)turn };
    VV_TRY(vv_set_make(n_cuts + 1, m->arena, &out->set, m->err));
    out->set.has_null = has_null;
    if (full)
        vv_set_flip(&out->set, least_key);
    return VARVE_OK;
}

static varve_status flip_from(const vv_term_maker *m, vv_term *term, const varve_value *value,
                              bool strictly)
{
    return vv_set_flip_from(&term->set, m->schema->columns[term->column].type, value, strictly,
                            m->arena, m->err);
}

varve_status vv_term_null(const vv_term_maker *maker, uint32_t column, bool is_null, vv_term *out)
{
    return begin_set(maker, column, 0, !is_null, is_null, out);
}

varve_status vv_term_compare(const vv_term_maker *maker, uint32_t column, vv_op op,
                             const varve_value *value, vv_wanted wanted, vv_term *out)
{
    if (value->type == VARVE_NULL) {
        *out = constant(wanted.or_null);
        return VARVE_OK;
    }
    const bool below = vv_op_holds(op, -1);
    const bool at = vv_op_holds(op, 0);
    VV_TRY(begin_set(maker, column, 2, below == wanted.truth, wanted.or_null, out));
    if (at != below)
        VV_TRY(flip_from(maker, out, value, false));
    if (at != vv_op_holds(op, 1))
        VV_TRY(flip_from(maker, out, value, true));
    return VARVE_OK;
}

/* The comparison that says the same with its operands exchanged. */
static vv_op mirrored(vv_op op)
{
    switch (op) {
    case VV_OP_LESS: return VV_OP_GREATER;
    case VV_OP_LESS_EQUAL: return VV_OP_GREATER_EQUAL;
    case VV_OP_GREATER: return VV_OP_LESS;
    case VV_OP_GREATER_EQUAL: return VV_OP_LESS_EQUAL;
    default: return op;
    }
}

static bool is_scalar_column(const vv_expr *expr)
{
    return expr->op == VV_OP_COLUMN && expr->type.id != VARVE_VECTOR;
}

static varve_status of_comparison(const vv_term_maker *m, const vv_expr *expr, vv_wanted wanted,
                                  vv_term *out)
{
    const vv_expr *a = expr->args[0];
    const vv_expr *b = expr->args[1];
    if (is_scalar_column(a) && b->op == VV_OP_LITERAL)
        return vv_term_compare(m, a->index, expr->op, &b->value, wanted, out);
    if (is_scalar_column(b) && a->op == VV_OP_LITERAL)
        return vv_term_compare(m, b->index, mirrored(expr->op), &a->value, wanted, out);
    *out = by_row(expr, wanted);
    return VARVE_OK;
}

static varve_status of_in(const vv_term_maker *m, const vv_expr *expr, vv_wanted wanted,
                          vv_term *out)
{
    /* With a NULL in the list, IN gives NULL for what is not listed. */
    const bool lists_null = expr->args[1]->value.type == VARVE_NULL;
    const bool unlisted = lists_null ? wanted.or_null : !wanted.truth;
    VV_TRY(begin_set(m, expr->args[0]->index, 2 * (size_t)expr->n_args, unlisted, wanted.or_null,
                     out));
    for (uint32_t i = 1; i < expr->n_args && unlisted != wanted.truth; i++) {
        const varve_value *item = &expr->args[i]->value;
        if (item->type == VARVE_NULL ||
            (i > 1 && vv_value_compare(item, &expr->args[i - 1]->value) == 0))
            continue;
        VV_TRY(flip_from(m, out, item, false));
        VV_TRY(flip_from(m, out, item, true));
    }
    return VARVE_OK;
}

static varve_status starts_with(const vv_term_maker *m, uint32_t column, vv_set_key prefix,
                                vv_wanted wanted, vv_term *out)
{
    VV_TRY(begin_set(m, column, 2, !wanted.truth, wanted.or_null, out));
    vv_set_flip(&out->set, prefix);

    /* The first string past them all is the prefix plus one, as a number in base 256. */
    size_t length = prefix.word;
    while (length > 0 && (unsigned char)prefix.text[length - 1] == UINT8_MAX)
        length--;
    if (length == 0)
        return VARVE_OK;
    unsigned char *past = vv_arena_copy(m->arena, prefix.text, length);
    if (!past)
        return vv_no_memory(m->err);
    past[length - 1]++;
    vv_set_flip(&out->set, (vv_set_key){ length, (const char *)past });
    return VARVE_OK;
}

/* For a column and constants. A pattern that is more than a prefix is still narrowed by it. */
static varve_status of_like(const vv_term_maker *m, const vv_expr *expr, vv_wanted wanted,
                            vv_term *out)
{
    const uint32_t column = expr->args[0]->index;
    vv_pattern pattern;
    VV_TRY(vv_pattern_make(&expr->args[1]->value, expr->n_args > 2 ? &expr->args[2]->value : NULL,
                           &pattern, m->err));
    char *text = vv_arena_alloc(m->arena, pattern.length, 1);
    if (!text)
        return vv_no_memory(m->err);
    size_t length = 0;
    const vv_pattern_rest rest = vv_pattern_prefix(&pattern, text, &length);
    const varve_value prefix = vv_text(text, length);
    if (rest == VV_REST_NOTHING)
        return vv_term_compare(m, column, VV_OP_EQUAL, &prefix, wanted, out);

    vv_term parts[2] = { [1] = by_row(expr, wanted) };
    VV_TRY(starts_with(m, column, vv_set_key_of(&prefix), wanted, &parts[0]));
    return vv_term_join(m, wanted.truth ? VV_TERM_ALL : VV_TERM_ANY, parts,
                        rest == VV_REST_ANYTHING ? 1 : 2, out);
}

static bool has_constant_pattern(const vv_expr *like)
{
    for (uint32_t i = 1; i < like->n_args; i++)
        if (like->args[i]->op != VV_OP_LITERAL || like->args[i]->value.type != VARVE_STRING)
            return false;
    return true;
}

/* ---- ALL and ANY -------------------------------------------------------------------------- */

static int compare_turns(const void *a, const void *b)
{
    const uint32_t x = ((const vv_term *)a)->turn;
    const uint32_t y = ((const vv_term *)b)->turn;
    return (x > y) - (x < y);
}

/* Merges `n` sets on one column into the first. */
static varve_status merge_sets(const vv_term_maker *m, vv_term_kind kind, vv_term *terms, size_t n)
{
    vv_set *sets = vv_arena_alloc(m->arena, n, sizeof *sets);
    if (!sets)
        return vv_no_memory(m->err);
    for (size_t i = 0; i < n; i++)
        sets[i] = terms[i].set;
    return vv_set_combine(sets, n, kind == VV_TERM_ALL ? n : 1, m->arena, &terms->set, m->err);
}

static varve_status order_and_merge(const vv_term_maker *m, vv_term_kind kind, vv_term *parts,
                                    size_t n_parts, vv_term *out)
{
    VV_TRY(vv_stable_sort(parts, n_parts, sizeof *parts, compare_turns, m->arena, m->err));
    size_t n_kept = 0;
    for (size_t i = 0, end = 1; i < n_parts; i = end++) {
        while (parts[i].kind == VV_TERM_SET && end < n_parts && parts[end].turn == parts[i].turn)
            end++;
        if (end - i > 1)
            VV_TRY(merge_sets(m, kind, &parts[i], end - i));
        parts[n_kept++] = parts[i];
    }
    const vv_term whole = { .kind = kind, .turn = UINT32_MAX, .parts = parts, .n_parts = n_kept };
    *out = n_kept == 1 ? parts[0] : whole;
    return VARVE_OK;
}

varve_status vv_term_join(const vv_term_maker *maker, vv_term_kind kind, const vv_term *parts,
                          size_t n_parts, vv_term *out)
{
    const vv_term_kind opposite = kind == VV_TERM_ALL ? VV_TERM_ANY : VV_TERM_ALL;
    size_t n_flat = 0;
    for (size_t i = 0; i < n_parts; i++) {
        if (parts[i].kind == opposite && parts[i].n_parts == 0) {
            *out = parts[i];
            return VARVE_OK;
        }
        n_flat += parts[i].kind == kind ? parts[i].n_parts : 1;
    }
    vv_term *flat = vv_arena_alloc(maker->arena, n_flat, sizeof *flat);
    if (!flat)
        return vv_no_memory(maker->err);
    for (size_t i = 0, at = 0; i < n_parts; i++) {
        if (parts[i].kind != kind)
            flat[at++] = parts[i];
        for (size_t j = 0; parts[i].kind == kind && j < parts[i].n_parts; j++)
            flat[at++] = parts[i].parts[j];
    }
    return order_and_merge(maker, kind, flat, n_flat, out);
}

/* De Morgan's laws hold with NULL too: AND is "true or NULL" just if all its operands are. */
static varve_status of_chain(const vv_term_maker *m, const vv_expr *expr, vv_wanted wanted,
                             vv_term *out)
{
    vv_term *parts = vv_arena_alloc(m->arena, expr->n_args, sizeof *parts);
    if (!parts)
        return vv_no_memory(m->err);
    for (uint32_t i = 0; i < expr->n_args; i++)
        VV_TRY(vv_term_of(m, expr->args[i], wanted, &parts[i]));
    const bool needs_all = (expr->op == VV_OP_AND) == wanted.truth;
    return vv_term_join(m, needs_all ? VV_TERM_ALL : VV_TERM_ANY, parts, expr->n_args, out);
}

static varve_status of_leaf(const vv_term_maker *m, const vv_expr *expr, vv_wanted wanted,
                            vv_term *out)
{
    if (vv_op_is_comparison(expr->op))
        return of_comparison(m, expr, wanted, out);
    if (expr->n_args > 0 && expr->args[0]->op == VV_OP_COLUMN) {
        if (expr->op == VV_OP_IS_NULL)
            return vv_term_null(m, expr->args[0]->index, wanted.truth, out);
        if (expr->op == VV_OP_IN && expr->sorted_items && is_scalar_column(expr->args[0]))
            return of_in(m, expr, wanted, out);
        if (expr->op == VV_OP_LIKE && has_constant_pattern(expr))
            return of_like(m, expr, wanted, out);
    }
    *out = by_row(expr, wanted);
    return VARVE_OK;
}

varve_status vv_term_of(const vv_term_maker *maker, const vv_expr *expr, vv_wanted wanted,
                        vv_term *out)
{
    const varve_value yes = vv_bool(true);
    const bool truth = wanted.truth;
    switch (expr->op) {
    case VV_OP_LITERAL:
        *out =
            constant(expr->value.type == VARVE_NULL ? wanted.or_null : expr->value.as.i == truth);
        return VARVE_OK;
    case VV_OP_COLUMN: return vv_term_compare(maker, expr->index, VV_OP_EQUAL, &yes, wanted, out);
    case VV_OP_NOT:
        return vv_term_of(maker, *expr->args, (vv_wanted){ !truth, wanted.or_null }, out);
    case VV_OP_IS_TRUE: return vv_term_of(maker, *expr->args, (vv_wanted){ truth, !truth }, out);
    case VV_OP_IS_FALSE: return vv_term_of(maker, *expr->args, (vv_wanted){ !truth, !truth }, out);
    case VV_OP_AND:
    case VV_OP_OR: return of_chain(maker, expr, wanted, out);
    default: return of_leaf(maker, expr, wanted, out);
    }
}

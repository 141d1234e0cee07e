#include "host/query/filter/condition.h"

#include "host/query/filter/bind.h"
#include "host/query/filter/coerce.h"

struct vv_filter {
    vv_arena arena; /* holds this struct too */
    vv_schema *schema;
    const vv_expr *tree; /* prepared */
    size_t n_parameters;
};

static const vv_wanted when_true = { .truth = true };

static varve_status bind_condition(vv_binder *binder, const vv_expr *tree, const vv_expr **out)
{
    VV_TRY(vv_bind(binder, tree, out));
    return vv_expect_condition(*out, binder->err);
}

varve_status vv_filter_create(const vv_expr *tree, size_t n_parameters, vv_arena *arena,
                              vv_schema *schema, vv_filter **out, varve_error *err)
{
    *out = NULL;
    vv_binder binder = { .schema = schema, .preparing = true, .arena = arena, .err = err };
    vv_filter *filter = vv_arena_alloc(arena, 1, sizeof *filter);
    const varve_status status = filter ? bind_condition(&binder, tree, &tree) : vv_no_memory(err);
    if (status != VARVE_OK) {
        vv_arena_free(arena);
        return status;
    }
    *filter = (vv_filter){ *arena, vv_schema_retain(schema), tree, n_parameters };
    *arena = (vv_arena){ 0 };
    *out = filter;
    return VARVE_OK;
}

size_t vv_filter_parameters(const vv_filter *filter)
{
    return filter ? filter->n_parameters : 0;
}

void vv_filter_free(vv_filter *filter)
{
    if (!filter)
        return;
    vv_arena arena = filter->arena;
    vv_schema_release(filter->schema);
    vv_arena_free(&arena);
}

varve_status vv_check_parameters(size_t expected, const varve_value *parameters, size_t n,
                                 varve_error *err)
{
    const size_t found = parameters ? n : 0;
    if (found != expected)
        return vv_fail(err, VARVE_INVALID, "expected %zu parameter%s, found %zu", expected,
                       expected == 1 ? "" : "s", found);
    for (size_t i = 0; i < found; i++)
        if (vv_value_check(&parameters[i], err) != VARVE_OK)
            return vv_fail_in(err, VARVE_INVALID, "parameter %zu", i + 1);
    return VARVE_OK;
}

static varve_status add_implied(const vv_term_maker *maker, vv_implied implied, vv_term *term)
{
    const vv_schema *schema = maker->schema;
    vv_term parts[3] = { *term };
    size_t n_parts = 1;
    if (implied.min_time != INT64_MIN && schema->time) {
        const varve_value oldest = vv_time(implied.min_time, schema->time->type.unit);
        VV_TRY(vv_term_compare(maker, (uint32_t)vv_column_index(schema, schema->time),
                               VV_OP_GREATER_EQUAL, &oldest, when_true, &parts[n_parts++]));
    }
    if (implied.not_null && !implied.not_null->not_null)
        VV_TRY(vv_term_null(maker, (uint32_t)vv_column_index(schema, implied.not_null), false,
                            &parts[n_parts++]));
    return n_parts > 1 ? vv_term_join(maker, VV_TERM_ALL, parts, n_parts, term) : VARVE_OK;
}

static varve_status make(const vv_term_maker *maker, const vv_expr *tree, vv_implied implied,
                         bool is_filter, const vv_condition **out)
{
    vv_condition *condition = vv_arena_alloc(maker->arena, 1, sizeof *condition);
    if (!condition)
        return vv_no_memory(maker->err);
    *condition = (vv_condition){ maker->schema, { .kind = VV_TERM_ALL }, is_filter };
    if (tree)
        VV_TRY(vv_term_of(maker, tree, when_true, &condition->term));
    VV_TRY(add_implied(maker, implied, &condition->term));
    *out = condition;
    return VARVE_OK;
}

varve_status vv_condition_make(const vv_expr *tree, const vv_schema *schema, vv_implied implied,
                               vv_arena *arena, const vv_condition **out, varve_error *err)
{
    return make(&(vv_term_maker){ schema, arena, err }, tree, implied, false, out);
}

varve_status vv_filter_bind(const vv_filter *filter, const vv_schema *schema,
                            const varve_value *parameters, size_t n_parameters, vv_implied implied,
                            vv_arena *arena, const vv_condition **out, varve_error *err)
{
    *out = NULL;
    vv_binder binder = { .schema = schema,
                         .schema_changed = filter && schema != filter->schema,
                         .parameters = parameters,
                         .now_ns = implied.now_ns,
                         .now_is_unknown = implied.now_is_unknown,
                         .arena = arena,
                         .err = err };
    const vv_expr *tree = NULL;
    varve_status st =
        vv_check_parameters(vv_filter_parameters(filter), parameters, n_parameters, err);
    if (st == VARVE_OK && filter)
        st = bind_condition(&binder, filter->tree, &tree);
    if (st == VARVE_OK)
        st = make(&(vv_term_maker){ schema, arena, err }, tree, implied, true, out);
    return vv_blame_filter(st, err);
}

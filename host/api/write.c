/* Entry points for insert, upsert, update and delete. */
#include "host/api/handles.h"
#include "host/query/change.h"

typedef struct call {
    vv_verb verb;
    const varve_array *arrays;
    size_t n_arrays, n_rows;
    const varve_filter *filter; /* or NULL, for rows by key */
    const varve_value *parameters;
    size_t n_parameters;
} call;

static varve_status make_changes(const varve_table *table, const call *c, vv_write *write,
                                 const vv_input *input, vv_arena *arena, varve_error *err)
{
    if (!c->filter)
        return vv_change_by_key(write, c->verb, input, arena, err);
    const vv_condition *condition = NULL;
    VV_TRY(vv_bind_where(table, write->snapshot, c->filter, c->parameters, c->n_parameters, NULL,
                         arena, &condition, err));
    return vv_change_where(write, condition, c->verb == VV_UPDATE ? input : NULL, arena, err);
}

static varve_status run(varve_table *table, const call *c, uint64_t *n_changed, varve_error *err)
{
    if (n_changed)
        *n_changed = 0;
    if (!table || (c->n_arrays > 0 && !c->arrays))
        return vv_fail(err, VARVE_INVALID, "the %s is NULL", table ? "list of arrays" : "table");
    vv_write write;
    VV_TRY(vv_write_begin(table->store, &write, err));
    vv_arena arena = { 0 };
    vv_input input;
    varve_status st = vv_input_match(write.snapshot->schema, c->arrays, c->n_arrays, c->n_rows,
                                     vv_db_now_ns(table->store->db), &input, err);
    if (st == VARVE_OK && c->verb != VV_DELETE)
        st = vv_input_embed(&input, c->verb != VV_UPDATE, NULL, err);
    if (st == VARVE_OK)
        st = make_changes(table, c, &write, &input, &arena, err);
    vv_input_free(&input);
    vv_arena_free(&arena);
    VV_TRY(vv_write_end(&write, st, err));
    if (n_changed)
        *n_changed = write.n_puts + write.n_deletes;
    return VARVE_OK;
}

static varve_status by_key(varve_table *table, vv_verb verb, const varve_array *arrays,
                           size_t n_arrays, size_t n_rows, uint64_t *n_changed, varve_error *err)
{
    const call c = { .verb = verb, .arrays = arrays, .n_arrays = n_arrays, .n_rows = n_rows };
    return run(table, &c, n_changed, err);
}

varve_status varve_insert(varve_table *table, const varve_array *arrays, size_t n_arrays,
                          size_t n_rows, varve_error *err)
{
    return by_key(table, VV_INSERT, arrays, n_arrays, n_rows, NULL, err);
}

varve_status varve_upsert(varve_table *table, const varve_array *arrays, size_t n_arrays,
                          size_t n_rows, varve_error *err)
{
    return by_key(table, VV_UPSERT, arrays, n_arrays, n_rows, NULL, err);
}

varve_status varve_update(varve_table *table, const varve_array *arrays, size_t n_arrays,
                          size_t n_rows, uint64_t *n_changed, varve_error *err)
{
    return by_key(table, VV_UPDATE, arrays, n_arrays, n_rows, n_changed, err);
}

varve_status varve_delete(varve_table *table, const varve_array *keys, size_t n_arrays,
                          size_t n_rows, uint64_t *n_changed, varve_error *err)
{
    return by_key(table, VV_DELETE, keys, n_arrays, n_rows, n_changed, err);
}

varve_status varve_update_where(varve_table *table, const varve_filter *filter,
                                const varve_value *parameters, size_t n_parameters,
                                const varve_array *arrays, size_t n_arrays, uint64_t *n_changed,
                                varve_error *err)
{
    VV_REQUIRE(filter, err);
    const call c = { VV_UPDATE, arrays, n_arrays, 1, filter, parameters, n_parameters };
    return run(table, &c, n_changed, err);
}

varve_status varve_delete_where(varve_table *table, const varve_filter *filter,
                                const varve_value *parameters, size_t n_parameters,
                                uint64_t *n_changed, varve_error *err)
{
    VV_REQUIRE(filter, err);
    const call c = { VV_DELETE, NULL, 0, 0, filter, parameters, n_parameters };
    return run(table, &c, n_changed, err);
}

varve_status varve_sync(varve_db *db, varve_error *err)
{
    VV_REQUIRE(db, err);
    return vv_tables_sync(db->store, err);
}

/* Entry points for hosts that spread a table over several databases. */
#include "varve_shard.h"

#include <inttypes.h>

#include "base/bits.h"
#include "host/api/handles.h"
#include "host/query/filter/shard.h"
#include "host/query/result.h"
#include "store/input.h"

typedef struct call {
    uint32_t n_shards;
    vv_snapshot *snapshot;
    varve_result *result;
} call;

/* Whatever it returns, `finish` must follow. */
static varve_status begin(call *c, varve_table *table, varve_error *err)
{
    static const vv_field field = { "shard", { .id = VARVE_UINT32 } };
    if (c->n_shards == 0 || c->n_shards > VARVE_MAX_SHARDS)
        return vv_fail(err, VARVE_INVALID, "expected 1 to %d shards, found %" PRIu32,
                       VARVE_MAX_SHARDS, c->n_shards);
    VV_TRY(vv_table_snapshot(table->store, &c->snapshot, err));
    if (c->snapshot->schema->n_sort == 0)
        return vv_fail(err, VARVE_INVALID, "table \"%s\" has no sort column to be sharded by",
                       c->snapshot->schema->name);
    return vv_result_create(&field, 1, &c->result, err);
}

static varve_status list(const call *c, uint32_t shard, varve_error *err)
{
    const varve_value value = vv_uint(shard);
    return vv_result_append(c->result, &value, err);
}

static varve_status finish(call *c, varve_status status, varve_result **out)
{
    vv_snapshot_release(c->snapshot);
    return vv_result_seal(c->result, status, out);
}

static varve_status place_row(const call *c, const vv_input *input, size_t row, varve_error *err)
{
    const vv_schema *schema = input->schema;
    varve_value value;
    for (size_t i = 0; i < schema->n_columns; i++)
        if ((input->arrays[i] || &schema->columns[i] != schema->text.vector) &&
            vv_input_value(input, i, row, &value, err) != VARVE_OK)
            return vv_fail_in(err, VARVE_INVALID, "row %zu of %zu", row + 1, input->n_rows);
    VV_TRY(vv_input_value(input, vv_column_index(schema, schema->order[0]), row, &value, err));
    return list(c, vv_shard_of(&value, c->n_shards), err);
}

static varve_status place_rows(const call *c, const vv_input *input, varve_error *err)
{
    const vv_column *column = input->schema->order[0];
    if (!input->arrays[vv_column_index(input->schema, column)])
        return vv_fail(err, VARVE_INVALID, "column \"%s\" is missing, and it decides a row's shard",
                       column->name);
    for (size_t row = 0; row < input->n_rows; row++)
        VV_TRY(place_row(c, input, row, err));
    return VARVE_OK;
}

varve_status varve_shard_rows(varve_table *table, const varve_array *arrays, size_t n_arrays,
                              size_t n_rows, uint32_t n_shards, varve_result **out,
                              varve_error *err)
{
    VV_REQUIRE_OUT(out, err);
    VV_REQUIRE(table, err);
    VV_REQUIRE(arrays || n_arrays == 0, err);
    call c = { .n_shards = n_shards };
    vv_input input = { 0 };
    varve_status st = begin(&c, table, err);
    if (st == VARVE_OK)
        st = vv_input_match(c.snapshot->schema, arrays, n_arrays, n_rows,
                            vv_db_now_ns(table->store->db), &input, err);
    if (st == VARVE_OK)
        st = place_rows(&c, &input, err);
    vv_input_free(&input);
    return finish(&c, st, out);
}

static varve_status list_matches(const call *c, const vv_condition *condition, varve_error *err)
{
    uint64_t marks[VARVE_MAX_SHARDS / 64] = { 0 };
    VV_TRY(vv_shards_mark(condition, c->n_shards, marks, err));
    for (uint32_t shard = 0; shard < c->n_shards; shard++)
        if (vv_bit(marks, shard))
            VV_TRY(list(c, shard, err));
    return VARVE_OK;
}

varve_status varve_shard_filter(varve_table *table, const varve_filter *filter,
                                const varve_value *parameters, size_t n_parameters,
                                uint32_t n_shards, varve_result **out, varve_error *err)
{
    VV_REQUIRE_OUT(out, err);
    VV_REQUIRE(table, err);
    VV_TRY(vv_check_where(table, filter, parameters, n_parameters, err));
    const vv_implied at_any_time = { .min_time = INT64_MIN, .now_is_unknown = true };
    call c = { .n_shards = n_shards };
    vv_arena arena = { 0 };
    const vv_filter *current = NULL;
    const vv_condition *condition = NULL;
    varve_status st = begin(&c, table, err);
    if (st == VARVE_OK)
        st = vv_filter_under(filter, c.snapshot->schema, &current, err);
    if (st == VARVE_OK)
        st = vv_filter_bind(current, c.snapshot->schema, parameters, n_parameters, at_any_time,
                            &arena, &condition, err);
    if (st == VARVE_OK)
        st = list_matches(&c, condition, err);
    vv_arena_free(&arena);
    return finish(&c, st, out);
}

#include "store/validate.h"

#include <inttypes.h>

#include "store/key.h"

static varve_status broken(const vv_batch *batch, uint32_t row, const char *rule, varve_error *err)
{
    return vv_damaged(err, batch->archive->pack->path, "row %" PRIu32 " %s", row, rule);
}

static varve_status validate_values(const vv_batch *batch, const vv_party *party, varve_error *err)
{
    const vv_column *column = party->column;
    for (uint32_t entry = 0; entry < party->n_entries && column->type.id != VARVE_VECTOR; entry++) {
        varve_value value;
        VV_TRY(vv_party_entry(party, entry, &value, err));
        if (value.type == VARVE_NULL && column->not_null)
            return broken(batch, party->counts ? party->counts[entry] : entry,
                          "has a forbidden NULL", err);
    }
    return VARVE_OK;
}

static varve_status validate_order(const vv_schema *schema, const vv_batch *batch, varve_error *err)
{
    varve_value last[VV_COUNT(schema->order)] = { 0 };
    for (uint32_t row = 0; row < batch->n_rows; row++) {
        int order = 0;
        for (size_t i = 0; i < schema->n_order; i++) {
            varve_value value;
            VV_TRY(
                vv_party_value(vv_batch_party(batch, schema, schema->order[i]), row, &value, err));
            order = order ? order : vv_value_compare(&last[i], &value);
            last[i] = value;
            if (schema->order[i] == schema->time &&
                (value.as.i < batch->min_time || value.as.i > batch->max_time))
                return broken(batch, row, "lies outside the batch's times", err);
        }
        if (order > 0)
            return broken(batch, row, "is out of order", err);
    }
    return VARVE_OK;
}

/* Keys that strictly ascend are distinct, so the index names every row once. */
static varve_status validate_keys(const vv_snapshot *snapshot, uint32_t index, varve_error *err)
{
    const vv_batch *batch = &snapshot->batches[index];
    const vv_snapshot earlier = { .schema = snapshot->schema,
                                  .batches = snapshot->batches,
                                  .n_batches = index };
    vv_key keys[2];
    for (uint32_t rank = 0; rank < batch->n_rows; rank++) {
        vv_key *key = &keys[rank % 2];
        vv_row_ref ref;
        uint32_t row = 0;
        bool repeated = false;
        VV_TRY(vv_key_at_rank(snapshot->schema, batch, rank, &row, key, err));
        if (rank > 0 && vv_key_compare(snapshot->schema, &keys[(rank - 1) % 2], key) >= 0)
            return broken(batch, row, "is out of place in the key index", err);
        if (!vv_batch_is_deleted(batch, row))
            VV_TRY(vv_key_find(&earlier, key, &repeated, &ref, err));
        if (repeated)
            return broken(batch, row, "has the key of a row in another batch", err);
    }
    return VARVE_OK;
}

varve_status vv_validate_batch(const vv_snapshot *snapshot, uint32_t index, varve_error *err)
{
    const vv_batch *batch = &snapshot->batches[index];
    for (size_t i = 0; i < snapshot->schema->n_columns; i++)
        VV_TRY(validate_values(batch, &batch->parties[i], err));
    VV_TRY(validate_order(snapshot->schema, batch, err));
    return validate_keys(snapshot, index, err);
}

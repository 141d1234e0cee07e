#include "store/key.h"

#include <inttypes.h>

#include "store/live.h"

varve_status vv_key_from_values(const vv_schema *schema, const varve_value *values, size_t n,
                                vv_key *out, varve_error *err)
{
    if (n != schema->n_key)
        return vv_fail(err, VARVE_INVALID,
                       "the key of table \"%s\" has %zu column%s; got %zu value%s", schema->name,
                       schema->n_key, schema->n_key == 1 ? "" : "s", n, n == 1 ? "" : "s");
    for (size_t i = 0; i < n; i++) {
        varve_status st = vv_value_check(&values[i], err);
        if (st == VARVE_OK)
            st = vv_value_cast(&values[i], schema->key[i]->type, &out->parts[i], err);
        if (st != VARVE_OK)
            return vv_fail_in(err, st, "key column \"%s\"", schema->key[i]->name);
    }
    return VARVE_OK;
}

varve_status vv_key_of_row(const vv_schema *schema, const vv_batch *batch, uint32_t row,
                           vv_key *out, varve_error *err)
{
    for (size_t i = 0; i < schema->n_key; i++)
        VV_TRY(vv_party_value(vv_batch_party(batch, schema, schema->key[i]), row, &out->parts[i],
                              err));
    return VARVE_OK;
}

varve_status vv_key_at_rank(const vv_schema *schema, const vv_batch *batch, uint32_t rank,
                            uint32_t *row, vv_key *key, varve_error *err)
{
    const vv_archive *archive = batch->archive;
    VV_TRY(vv_pack_check(archive->pack, &archive->key_index[rank], sizeof *row, err));
    *row = archive->key_index[rank];
    if (*row >= batch->n_rows)
        return vv_damaged(err, archive->pack->path, "its key index names row %" PRIu32, *row);
    return vv_key_of_row(schema, batch, *row, key, err);
}

/* A place in a key index. `row` and `key` are meaningful while `rank` is below the row count. */
typedef struct cursor {
    const vv_schema *schema;
    const vv_batch *batch;
    uint32_t rank, row;
    vv_key key;
} cursor;

static bool at_end(const cursor *c)
{
    return c->rank == c->batch->n_rows;
}

static varve_status move_to(cursor *c, uint32_t rank, varve_error *err)
{
    c->rank = rank;
    return at_end(c) ? VARVE_OK : vv_key_at_rank(c->schema, c->batch, rank, &c->row, &c->key, err);
}

/* Moves to the first key that is not below `key`, given that it is ranked `low` to `high`. */
static varve_status bisect(cursor *c, const vv_key *key, uint32_t low, uint32_t high,
                           varve_error *err)
{
    while (low < high) {
        VV_TRY(move_to(c, low + (high - low) / 2, err));
        if (vv_key_compare(c->schema, &c->key, key) < 0)
            low = c->rank + 1;
        else
            high = c->rank;
    }
    return c->rank == low ? VARVE_OK : move_to(c, low, err);
}

/* The same from a key that is below `key`, at a cost that grows with the log of the distance. */
static varve_status gallop(cursor *c, const vv_key *key, varve_error *err)
{
    for (size_t step = 1;; step *= 2) {
        const uint32_t low = c->rank + 1;
        VV_TRY(move_to(c, (uint32_t)vv_min(c->rank + step, c->batch->n_rows), err));
        if (at_end(c) || vv_key_compare(c->schema, &c->key, key) >= 0)
            return bisect(c, key, low, c->rank, err);
    }
}

static varve_status find_in_archive(const vv_schema *schema, const vv_batch *batch,
                                    const vv_key *key, bool *found, uint32_t *row, varve_error *err)
{
    /* New keys are often above all old ones, so the last is tried first. */
    cursor c = { .schema = schema, .batch = batch };
    VV_TRY(move_to(&c, batch->n_rows - 1, err));
    if (vv_key_compare(schema, &c.key, key) > 0)
        VV_TRY(bisect(&c, key, 0, c.rank, err));
    *found = vv_key_compare(schema, &c.key, key) == 0;
    *row = c.row;
    return VARVE_OK;
}

varve_status vv_key_find_archived(const vv_snapshot *snapshot, const vv_key *key, bool *found,
                                  vv_row_ref *ref, varve_error *err)
{
    *found = false;
    for (size_t i = snapshot->n_batches; i-- > 0 && !*found;) {
        const vv_batch *batch = &snapshot->batches[i];
        ref->batch = (uint32_t)i;
        if (batch->archive)
            VV_TRY(find_in_archive(snapshot->schema, batch, key, found, &ref->row, err));
        *found = *found && !vv_batch_is_deleted(batch, ref->row);
    }
    return VARVE_OK;
}

bool vv_key_find_live(const vv_snapshot *snapshot, const vv_key *key, vv_row_ref *ref)
{
    for (size_t i = snapshot->n_batches; i-- > 0;) {
        ref->batch = (uint32_t)i;
        if (snapshot->batches[i].live && vv_live_find(&snapshot->batches[i], key, &ref->row))
            return true;
    }
    return false;
}

varve_status vv_key_find(const vv_snapshot *snapshot, const vv_key *key, bool *found,
                         vv_row_ref *ref, varve_error *err)
{
    *found = vv_key_find_live(snapshot, key, ref);
    return *found ? VARVE_OK : vv_key_find_archived(snapshot, key, found, ref, err);
}

varve_status vv_key_find_unexpired(const vv_snapshot *snapshot, const vv_key *key, int64_t cutoff,
                                   bool *found, vv_row_ref *ref, varve_error *err)
{
    bool expired = false;
    VV_TRY(vv_key_find(snapshot, key, found, ref, err));
    if (*found)
        VV_TRY(vv_batch_is_expired(snapshot->schema, &snapshot->batches[ref->batch], ref->row,
                                   cutoff, &expired, err));
    *found = *found && !expired;
    return VARVE_OK;
}

varve_status vv_key_supersede(vv_snapshot *draft, uint32_t older, uint32_t newer, varve_error *err)
{
    cursor old = { .schema = draft->schema, .batch = &draft->batches[older] };
    cursor new = { .schema = draft->schema, .batch = &draft->batches[newer] };
    VV_TRY(move_to(&old, 0, err));
    VV_TRY(move_to(&new, 0, err));
    while (!at_end(&old) && !at_end(&new)) {
        const int order = vv_key_compare(draft->schema, &old.key, &new.key);
        if (order != 0) {
            VV_TRY(order < 0 ? gallop(&old, &new.key, err) : gallop(&new, &old.key, err));
            continue;
        }
        if (!vv_batch_is_deleted(old.batch, old.row))
            VV_TRY(vv_snapshot_delete(draft, (vv_row_ref){ older, old.row }, err));
        VV_TRY(move_to(&old, old.rank + 1, err));
    }
    return VARVE_OK;
}

#include "host/query/change.h"

#include "host/query/slab.h"
#include "store/span.h"

typedef struct change {
    vv_write *write;
    const vv_schema *schema;
    const vv_input *input; /* or NULL */
    varve_value *row;
    float **scratch; /* a vector's room, for each column */
    uint32_t *seen;  /* a hash table of 1 + the input's rows, by key */
    size_t n_slots;
} change;

static varve_status set_up(change *c, bool reads_rows, vv_arena *arena, varve_error *err)
{
    const size_t n = c->schema->n_columns;
    c->row = vv_arena_alloc(arena, n, sizeof *c->row);
    c->scratch = vv_arena_alloc(arena, n, sizeof(float *));
    if (!c->row || !c->scratch)
        return vv_no_memory(err);
    for (size_t i = 0; i < n && reads_rows; i++)
        if (!(c->scratch[i] =
                  vv_arena_alloc(arena, c->schema->columns[i].type.dims, sizeof(float))))
            return vv_no_memory(err);
    return VARVE_OK;
}

varve_status vv_check_has_original(const vv_party *party, uint32_t row, varve_error *err)
{
    bool only_codes = vv_party_span_at(party, row).lossy;
    if (only_codes)
        VV_TRY(vv_party_has(party, row, &only_codes, err));
    if (only_codes)
        return vv_fail(err, VARVE_INVALID,
                       "the row's originals were dropped, so an update must give column \"%s\" too",
                       party->column->name);
    return VARVE_OK;
}

/* Puts a stored row again, with the values that the input has. */
static varve_status update_row(const change *c, vv_row_ref ref, size_t input_row, varve_error *err)
{
    const vv_party *parties = c->write->snapshot->batches[ref.batch].parties;
    for (size_t i = 0; i < c->schema->n_columns; i++)
        if (!c->input->arrays[i])
            VV_TRY(vv_check_has_original(&parties[i], ref.row, err));
    for (size_t i = 0; i < c->schema->n_columns; i++)
        VV_TRY(c->input->arrays[i]
                   ? vv_input_value(c->input, i, input_row, &c->row[i], err)
                   : vv_party_any(&parties[i], ref.row, c->scratch[i], &c->row[i], err));
    return vv_write_put(c->write, c->row, err);
}

/* ---- By key ------------------------------------------------------------------------------- */

static varve_status key_of(const change *c, size_t row, vv_key *key, varve_error *err)
{
    for (size_t i = 0; i < c->schema->n_key; i++)
        VV_TRY(vv_input_value(c->input, vv_column_index(c->schema, c->schema->key[i]), row,
                              &key->parts[i], err));
    return VARVE_OK;
}

/* Notes a row's key, and says whether an earlier row had it. */
static varve_status is_repeat(const change *c, size_t row, const vv_key *key, bool *repeat,
                              varve_error *err)
{
    size_t slot = vv_key_hash(c->schema, key) % c->n_slots;
    for (*repeat = false; c->seen[slot] && !*repeat; slot = (slot + 1) % c->n_slots) {
        vv_key earlier;
        VV_TRY(key_of(c, c->seen[slot] - 1, &earlier, err));
        *repeat = vv_key_compare(c->schema, &earlier, key) == 0;
    }
    if (!*repeat)
        c->seen[slot] = (uint32_t)row + 1;
    return VARVE_OK;
}

static varve_status change_row(const change *c, vv_verb verb, size_t row, varve_error *err)
{
    vv_key key;
    vv_row_ref ref;
    bool found = false;
    bool repeat = false;
    if (c->seen) {
        VV_TRY(key_of(c, row, &key, err));
        VV_TRY(is_repeat(c, row, &key, &repeat, err));
        VV_TRY(
            vv_key_find_unexpired(c->write->snapshot, &key, c->write->cutoff, &found, &ref, err));
    }
    if (verb == VV_DELETE)
        return found && !repeat ? vv_write_delete(c->write, ref, err) : VARVE_OK;
    if (repeat || (found && verb == VV_INSERT))
        return vv_fail(err, verb == VV_INSERT ? VARVE_EXISTS : VARVE_INVALID, "the key %s%s is %s",
                       vv_value_show(&key.parts[0]).text, c->schema->n_key > 1 ? ", ..." : "",
                       repeat ? "given twice" : "in the table already");
    if (verb == VV_UPDATE)
        return found ? update_row(c, ref, row, err) : VARVE_OK;
    VV_TRY(vv_input_row(c->input, row, c->row, err));
    return vv_write_put(c->write, c->row, err);
}

static varve_status check_columns(const change *c, vv_verb verb, varve_error *err)
{
    const vv_schema *schema = c->schema;
    for (size_t i = 0; i < schema->n_columns && verb >= VV_UPDATE; i++) {
        const vv_column *column = &schema->columns[i];
        const bool in_key = vv_column_position(schema->key, schema->n_key, column) < schema->n_key;
        if (in_key && !c->input->arrays[i])
            return vv_fail(err, VARVE_INVALID, "key column \"%s\" is missing", column->name);
        if (!in_key && c->input->arrays[i] && verb == VV_DELETE)
            return vv_fail(err, VARVE_INVALID, "\"%s\" is not a key column", column->name);
    }
    return VARVE_OK;
}

varve_status vv_change_by_key(vv_write *write, vv_verb verb, const vv_input *input, vv_arena *arena,
                              varve_error *err)
{
    const size_t n = input->n_rows;
    change c = { .write = write, .schema = input->schema, .input = input, .n_slots = 2 * n + 1 };
    if (n >= UINT32_MAX)
        return vv_fail(err, VARVE_INVALID, "one call takes fewer than 2^32 rows; use an appender");
    VV_TRY(check_columns(&c, verb, err));
    VV_TRY(set_up(&c, verb == VV_UPDATE, arena, err));

    const vv_column *first = c.schema->key[0];
    const bool new_rowids =
        vv_column_counts(first) && !input->arrays[vv_column_index(c.schema, first)];
    if (verb != VV_UPSERT && !new_rowids &&
        !(c.seen = vv_arena_alloc_zeroed(arena, c.n_slots, sizeof *c.seen)))
        return vv_no_memory(err);

    VV_TRY(vv_write_plan(write, verb == VV_DELETE ? 0 : n, verb == VV_DELETE ? n : 0, err));
    for (size_t row = 0; row < n; row++) {
        const varve_status st = change_row(&c, verb, row, err);
        if (st == VARVE_INVALID || st == VARVE_EXISTS)
            return vv_fail_in(err, st, "row %zu of %zu", row + 1, n);
        VV_TRY(st);
    }
    return VARVE_OK;
}

/* ---- By filter ---------------------------------------------------------------------------- */

/* A bad value is an error even where no row matches. */
static varve_status check_values(const change *c, varve_error *err)
{
    const vv_schema *schema = c->schema;
    for (size_t i = 0; i < schema->n_columns; i++) {
        const vv_column *column = &schema->columns[i];
        if (!c->input->arrays[i])
            continue;
        if (vv_column_position(schema->key, schema->n_key, column) < schema->n_key)
            return vv_fail(err, VARVE_INVALID, "key column \"%s\" cannot be updated", column->name);
        VV_TRY(vv_input_value(c->input, i, 0, &c->row[i], err));
    }
    return VARVE_OK;
}

static varve_status change_selection(const change *c, uint32_t batch, const vv_selection *selection,
                                     vv_slab *slab, varve_error *err)
{
    vv_slab_cursor cursor =
        vv_slab_start(selection, &c->write->table->db->kernels, VV_SLAB_IDS, 0, 1);
    while (vv_slab_next(&cursor, slab)) {
        for (size_t i = 0; i < slab->n_ids; i++) {
            const vv_row_ref ref = { batch, slab->ids[i] };
            VV_TRY(c->input ? update_row(c, ref, 0, err) : vv_write_delete(c->write, ref, err));
        }
    }
    return VARVE_OK;
}

varve_status vv_change_where(vv_write *write, const vv_condition *condition, const vv_input *input,
                             vv_arena *arena, varve_error *err)
{
    const vv_snapshot *snapshot = write->snapshot;
    change c = { .write = write, .schema = snapshot->schema, .input = input };
    VV_TRY(set_up(&c, input != NULL, arena, err));
    if (input)
        VV_TRY(check_values(&c, err));

    vv_selection *selections = vv_arena_alloc(arena, snapshot->n_batches, sizeof *selections);
    if (!selections)
        return vv_no_memory(err);
    size_t n = 0;
    for (size_t i = 0; i < snapshot->n_batches; i++) {
        VV_TRY(vv_select(condition, &snapshot->batches[i], &write->table->db->kernels, arena,
                         &selections[i], err));
        n += selections[i].n_rows;
    }
    vv_slab slab;
    VV_TRY(vv_slab_alloc(&slab, 0, VV_SLAB_IDS, arena, err));
    VV_TRY(vv_write_plan(write, input ? n : 0, input ? 0 : n, err));
    for (uint32_t i = 0; i < snapshot->n_batches; i++)
        VV_TRY(change_selection(&c, i, &selections[i], &slab, err));
    return VARVE_OK;
}

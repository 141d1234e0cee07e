#include "store/live.h"

#include "base/memory.h"
#include "store/array.h"
#include "store/cell.h"
#include "store/codes.h"
#include "store/marks.h"

/* The latch is held while holes are filled, so each write pays for only a few. */
enum { HOLES_PER_WRITE = 32 };

/* Blocks of signs would change under readers, and so few rows do not need 4 bits. */
static const vv_code_kind live_kinds[] = { VV_CODE_SIGN, VV_CODE_SQ8 };

typedef struct vv_live_column {
    uint8_t *values; /* as in a varve_array, but a string is a varve_value */
    size_t value_bytes;
    uint64_t *validity;
    bool has_null;
    vv_coder *coder;
    vv_codes *codes;
} live_column;

varve_status vv_live_create(uint64_t number, vv_live **out, varve_error *err)
{
    *out = vv_alloc(1, sizeof **out);
    if (!*out)
        return vv_no_memory(err);
    **out = (vv_live){
        .references = 1, .number = number, .min_time = INT64_MAX, .max_time = INT64_MIN
    };
    return VARVE_OK;
}

varve_status vv_live_allot(vv_live *live, vv_schema *schema, uint32_t capacity, varve_error *err)
{
    vv_arena *arena = &live->arena;
    live->schema = vv_schema_retain(schema);
    live->capacity = capacity;
    while (live->bucket_mask < capacity)
        live->bucket_mask = 2 * live->bucket_mask + 1;
    live->buckets = vv_arena_alloc_zeroed(arena, live->bucket_mask + 1, sizeof(uint32_t));
    live->next = vv_arena_alloc(arena, capacity, sizeof *live->next);
    live->columns = vv_arena_alloc_zeroed(arena, schema->n_columns, sizeof *live->columns);
    if (!live->buckets || !live->next || !live->columns)
        return vv_no_memory(err);

    for (size_t i = 0; i < schema->n_columns; i++) {
        const vv_type type = schema->columns[i].type;
        live_column *column = &live->columns[i];
        column->value_bytes = type.id == VARVE_STRING ? sizeof(varve_value) : vv_type_bytes(type);
        column->values = vv_arena_alloc(arena, capacity, column->value_bytes);
        column->validity =
            vv_arena_alloc_zeroed(arena, vv_bitmap_words(capacity), sizeof(uint64_t));
        if (!column->values || !column->validity)
            return vv_no_memory(err);
    }
    return VARVE_OK;
}

static vv_live *retain(vv_live *live)
{
    vv_retain(&live->references);
    return live;
}

void vv_live_release(vv_live *live)
{
    if (!live || !vv_release(&live->references))
        return;
    for (size_t i = 0; live->columns && i < live->schema->n_columns; i++)
        vv_coder_free(live->columns[i].coder);
    vv_log_close(&live->log);
    vv_schema_release(live->schema);
    vv_arena_free(&live->arena);
    vv_free(live);
}

/* ---- The key index ------------------------------------------------------------------------ */

static void key_of(const vv_live *live, uint32_t row, vv_key *out)
{
    for (size_t i = 0; i < live->schema->n_key; i++) {
        const vv_column *column = live->schema->key[i];
        const void *values = live->columns[vv_column_index(live->schema, column)].values;
        const varve_array array = { .type = column->type.id,
                                    .unit = column->type.unit,
                                    .values = values };
        out->parts[i] = column->type.id == VARVE_STRING ? ((const varve_value *)values)[row]
                                                        : vv_array_value(&array, row);
    }
}

static _Atomic uint32_t *bucket_of(const vv_live *live, const vv_key *key)
{
    return &live->buckets[vv_key_hash(live->schema, key) & live->bucket_mask];
}

static void link_row(vv_live *live, uint32_t row)
{
    vv_key key;
    key_of(live, row, &key);
    _Atomic uint32_t *bucket = bucket_of(live, &key);
    live->next[row] = atomic_load_explicit(bucket, memory_order_relaxed);
    atomic_store_explicit(bucket, row + 1, memory_order_release);
}

/* Only while nobody reads. */
static void unlink_row(vv_live *live, uint32_t row)
{
    vv_key key;
    key_of(live, row, &key);
    _Atomic uint32_t *bucket = bucket_of(live, &key);
    uint32_t link = *bucket;
    if (link == row + 1) {
        *bucket = live->next[row];
        return;
    }
    while (live->next[link - 1] != row + 1)
        link = live->next[link - 1];
    live->next[link - 1] = live->next[row];
}

bool vv_live_find(const vv_batch *batch, const vv_key *key, uint32_t *row)
{
    const vv_live *live = batch->live->live;
    uint32_t link = atomic_load_explicit(bucket_of(live, key), memory_order_acquire);
    for (; link != 0; link = live->next[*row]) {
        *row = link - 1;
        if (*row >= batch->n_rows || vv_batch_is_deleted(batch, *row))
            continue;
        vv_key found;
        key_of(live, *row, &found);
        if (vv_key_compare(live->schema, &found, key) == 0)
            return true;
    }
    return false;
}

/* ---- Adding rows -------------------------------------------------------------------------- */

static void set_validity(live_column *column, uint32_t row, bool valid)
{
    if (valid)
        vv_bit_set(column->validity, row);
    else
        vv_bit_clear(column->validity, row);
    column->has_null |= !valid;
}

static varve_status store_value(vv_live *live, size_t index, varve_value value, varve_error *err)
{
    live_column *column = &live->columns[index];
    uint8_t *place = column->values + live->n_rows * column->value_bytes;
    if (live->schema->columns[index].type.id == VARVE_STRING) {
        const size_t length = vv_value_bytes(&value);
        value = vv_text(vv_arena_copy(&live->arena, value.as.text, length), length);
        memcpy(place, &value, sizeof value);
        return value.as.text ? VARVE_OK : vv_no_memory(err);
    }
    if (value.type == VARVE_NULL)
        memset(place, 0, column->value_bytes);
    else if (value.type == VARVE_VECTOR)
        memcpy(place, value.as.vector, column->value_bytes);
    else
        vv_cell_write(place, 0, column->value_bytes, &value);
    return VARVE_OK;
}

varve_status vv_live_add(vv_live *live, const varve_value *row, varve_error *err)
{
    const vv_schema *schema = live->schema;
    for (size_t i = 0; i < schema->n_columns; i++)
        VV_TRY(store_value(live, i, row[i], err));

    /* Only once nothing can fail: the last view has room for the bits of the NULLs that it knew. */
    for (size_t i = 0; i < schema->n_columns; i++)
        set_validity(&live->columns[i], live->n_rows, row[i].type != VARVE_NULL);
    if (schema->time) {
        const int64_t time = row[vv_column_index(schema, schema->time)].as.i;
        live->min_time = time < live->min_time ? time : live->min_time;
        live->max_time = time > live->max_time ? time : live->max_time;
    }
    link_row(live, live->n_rows++);
    live->n_logged++;
    return VARVE_OK;
}

/* The axis is that of the first rows, however few: any axis is correct, and none lengthens a row.
 */
static varve_status start_codes(vv_live *live, live_column *column, const vv_kernels *kernels,
                                size_t dims, varve_error *err)
{
    vv_codes *codes = vv_arena_alloc_zeroed(&live->arena, 1, sizeof *codes);
    float *axis = vv_arena_alloc(&live->arena, dims, sizeof *axis);
    if (!codes || !axis)
        return vv_no_memory(err);
    for (size_t i = 0; i < VV_COUNT(live_kinds); i++) {
        const vv_code_kind kind = live_kinds[i];
        codes->row_bytes[kind] = vv_code_row_bytes(kind, dims);
        if (!(codes->rows[kind] =
                  vv_arena_alloc(&live->arena, live->capacity, codes->row_bytes[kind])))
            return vv_no_memory(err);
    }
    VV_TRY(vv_axis_fit((const float *)column->values, vv_min(live->n_rows, 256), dims, axis, err));
    VV_TRY(vv_coder_create(axis, dims, &column->coder, err));
    codes->scheme = (vv_scheme){
        .codec = VV_CODEC_ALL, .dims = dims, .kernels = kernels, .coder = column->coder
    };
    column->codes = codes;
    return VARVE_OK;
}

varve_status vv_live_encode(vv_live *live, const vv_kernels *kernels, uint32_t first,
                            varve_error *err)
{
    for (size_t i = 0; i < live->schema->n_columns && first < live->n_rows; i++) {
        live_column *column = &live->columns[i];
        const size_t dims = live->schema->columns[i].type.dims;
        if (dims >= VV_MIN_CODED_DIMS && first == 0 && !column->codes)
            VV_TRY(start_codes(live, column, kernels, dims, err));
        if (!column->codes)
            continue;
        uint8_t *out[VV_CODE_KINDS] = { 0 };
        for (size_t j = 0; j < VV_COUNT(live_kinds); j++) {
            const vv_code_kind kind = live_kinds[j];
            out[kind] =
                (uint8_t *)column->codes->rows[kind] + first * column->codes->row_bytes[kind];
        }
        VV_TRY(vv_coder_encode(column->coder, kernels, (const float *)column->values + first * dims,
                               live->n_rows - first, out, err));
    }
    return VARVE_OK;
}

/* ---- Views -------------------------------------------------------------------------------- */

/* A view copies the validity bits, since the next row's would share a word with them. */
static void describe(const vv_schema *schema, vv_live_view *view, uint32_t n_rows)
{
    const vv_live *live = view->live;
    const size_t n_words = vv_bitmap_words(n_rows);
    uint64_t *bits = (uint64_t *)(view->parties + schema->n_columns);
    for (size_t i = 0; i < schema->n_columns; i++) {
        const vv_column *column = &schema->columns[i];
        const vv_column *own =
            schema == live->schema ? column : vv_schema_column_by_id(live->schema, column->id);
        vv_party *party = &view->parties[i];
        *party = (vv_party){ .column = column,
                             .cell = vv_cell_in_memory(column->type.id),
                             .n_rows = n_rows };
        if (!own)
            continue;
        const live_column *stored = &live->columns[vv_column_index(live->schema, own)];
        party->mode = stored->has_null ? VV_MODE_NULLABLE : VV_MODE_PLAIN;
        party->n_entries = n_rows;
        party->values = stored->values;
        party->codes = stored->codes;
        if (column->type.id == VARVE_STRING)
            party->strings = (vv_strings){ .count = n_rows, .loose = party->values };
        if (stored->has_null) {
            party->validity = memcpy(bits, stored->validity, n_words * sizeof *bits);
            bits += n_words;
        }
    }
}

varve_status vv_live_show(vv_live *live, const vv_schema *schema, uint64_t log_bytes,
                          vv_batch *batch, varve_error *err)
{
    size_t bytes = sizeof(vv_live_view) + schema->n_columns * sizeof(vv_party);
    for (size_t i = 0; i < live->schema->n_columns; i++)
        bytes += live->columns[i].has_null * vv_bitmap_words(batch->n_rows) * sizeof(uint64_t);
    vv_live_view *view = vv_alloc(bytes, 1);
    if (!view)
        return vv_no_memory(err);
    *view = (vv_live_view){ .references = 1, .live = retain(live), .log_bytes = log_bytes };
    describe(schema, view, batch->n_rows);

    vv_live_view_release(batch->live);
    batch->live = view;
    batch->parties = view->parties;
    batch->min_time = live->min_time;
    batch->max_time = live->max_time;
    return VARVE_OK;
}

void vv_live_view_release(vv_live_view *view)
{
    if (!view || !vv_release(&view->references))
        return;
    vv_live_release(view->live);
    vv_free(view);
}

/* ---- Updating in place -------------------------------------------------------------------- */

static void move_item(const uint8_t *items, size_t item_bytes, uint32_t from, uint32_t to)
{
    memcpy((uint8_t *)items + to * item_bytes, items + from * item_bytes, item_bytes);
}

static void move_row(vv_live *live, uint32_t from, uint32_t to)
{
    unlink_row(live, to);
    for (live_column *column = live->columns; column < live->columns + live->schema->n_columns;
         column++) {
        move_item(column->values, column->value_bytes, from, to);
        set_validity(column, to, vv_bit(column->validity, from));
        for (size_t i = 0; i < VV_COUNT(live_kinds) && column->codes; i++)
            move_item(column->codes->rows[live_kinds[i]], column->codes->row_bytes[live_kinds[i]],
                      from, to);
    }
    link_row(live, to);
}

void vv_live_fill_holes(const vv_schema *schema, vv_batch *batch)
{
    vv_live *live = batch->live->live;
    vv_marks *marks = batch->marks;
    if (batch->n_deleted == 0 || live->sealed || live->n_rows != batch->n_rows ||
        !vv_is_sole_owner(&batch->live->references) || !vv_is_sole_owner(&live->references) ||
        !vv_is_sole_owner(&marks->references))
        return;

    size_t word = 0;
    for (size_t i = 0; i < HOLES_PER_WRITE && marks->n_deleted > 0; i++, marks->n_deleted--) {
        const uint32_t last = --live->n_rows;
        uint32_t hole = last;
        if (!vv_bit(marks->bits, last)) {
            while (marks->bits[word] == 0)
                word++;
            hole = (uint32_t)(64 * word) + (uint32_t)__builtin_ctzll(marks->bits[word]);
            move_row(live, last, hole);
        }
        unlink_row(live, last);
        vv_bit_clear(marks->bits, hole);
    }
    batch->n_rows = live->n_rows;
    vv_marks_show(batch);
    describe(schema, batch->live, batch->n_rows);
}

#include "tests/host/query/filter/sample.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

static const struct {
    const char *name;
    varve_type type;
} columns[N_COLUMNS] = {
    { "i8", VARVE_INT8 },     { "i16", VARVE_INT16 },    { "i32", VARVE_INT32 },
    { "i64", VARVE_INT64 },   { "u8", VARVE_UINT8 },     { "u16", VARVE_UINT16 },
    { "u32", VARVE_UINT32 },  { "u64", VARVE_UINT64 },   { "f32", VARVE_FLOAT32 },
    { "f64", VARVE_FLOAT64 }, { "ts", VARVE_TIMESTAMP }, { "seen", VARVE_TIMESTAMP },
    { "s", VARVE_STRING },    { "t", VARVE_STRING },     { "b", VARVE_BOOL },
    { "v", VARVE_VECTOR },
};

void *sample_alloc(sample *s, size_t count, size_t item_bytes)
{
    void *room = vv_arena_alloc_zeroed(&s->arena, count, item_bytes);
    if (!room)
        abort();
    return room;
}

/* Pieces that LIKE, quoting and byte order each find hard. */
static varve_value spell(sample *s, uint64_t number)
{
    static const char *const pieces[] = { "a", "b", "A", "%", "_", "é", "'", "\\" };
    char *text = sample_alloc(s, 16, 1);
    size_t length = 0;
    for (number %= 4096; number; number = (number - 1) / VV_COUNT(pieces))
        for (const char *c = pieces[(number - 1) % VV_COUNT(pieces)]; *c; c++)
            text[length++] = *c;
    return vv_text(text, length);
}

/* The number, wrapped around into the type. */
static varve_value value_of(sample *s, vv_type type, int64_t number)
{
    static const float vector[2] = { 1, 2 };
    varve_value value = { .type = type.id, .unit = type.unit, .as.i = number };
    const size_t spare_bits = 64 - 8 * vv_min(vv_max(vv_type_bytes(type), 1), 8);
    if (type.id == VARVE_STRING)
        return spell(s, value.as.u);
    if (type.id == VARVE_VECTOR)
        return vv_vector(vector, 2);
    if (type.id == VARVE_BOOL)
        return vv_bool(number & 1);
    if (vv_is_float(type.id))
        value.as.f = type.id == VARVE_FLOAT32 ? (float)number / 10 : (double)number / 10;
    else if (vv_is_unsigned(type.id))
        value.as.u &= UINT64_MAX >> spare_bits;
    else
        value.as.i = (int64_t)(value.as.u << spare_bits) >> spare_bits;
    return value;
}

varve_value sample_awkward(sample *s, vv_type type)
{
    static const double floats[] = { NAN,     -NAN,     INFINITY, -INFINITY, 0.0,    -0.0,
                                     FLT_MAX, -FLT_MAX, 0x1p-149, -0x1p-149, 0x1p24, 0x1p53,
                                     0x1p63,  -0x1p63,  0x1p64,   2.5,       -2.5 };
    static const int powers[] = { 0, 7, 8, 15, 16, 24, 31, 32, 53, 63 };
    if (vv_is_float(type.id))
        return (varve_value){ .type = type.id, .as.f = floats[sample_below(s, VV_COUNT(floats))] };
    if (type.id == VARVE_STRING)
        return spell(s, sample_below(s, 80));
    const uint64_t near =
        (UINT64_C(1) << powers[sample_below(s, VV_COUNT(powers))]) + sample_below(s, 3) - 1;
    return value_of(s, type, (int64_t)(sample_below(s, 2) ? near : -near));
}

/* Few values or many, scattered or rising with the row so that zones tell them apart. */
static void fill_column(sample *s, size_t c)
{
    static const size_t spreads[] = { 1, 2, 5, 40, 250, 3000, 60000, (size_t)1 << 32 };
    const vv_column *column = &s->schema->columns[c];
    const size_t spread = spreads[sample_below(s, VV_COUNT(spreads))];
    const int64_t least = sample_below(s, 2) ? 0 : -(int64_t)spread / 2;
    const bool is_default = sample_below(s, 10) == 0;
    const bool rises = sample_below(s, 3) == 0;
    const bool is_awkward = sample_below(s, 4) == 0;
    const size_t null_eighths = c == TS || sample_below(s, 2) ? 0 : sample_below(s, 9);
    for (size_t row = 0; row < s->batch.n_rows; row++) {
        varve_value *value = &s->rows[row].values[c];
        const size_t step = rises ? row * spread / s->batch.n_rows : sample_below(s, spread);
        if (is_default)
            *value = column->default_value;
        else if (sample_below(s, 8) < null_eighths)
            *value = vv_null();
        else if (is_awkward && sample_below(s, 2))
            *value = sample_awkward(s, column->type);
        else
            *value = value_of(s, column->type, least + (int64_t)step);
    }
}

static void make_schema(sample *s, sample_shape shape)
{
    varve_column_def defs[N_COLUMNS];
    const char *sort_by[VV_COUNT(shape.sort_by)];
    for (size_t c = 0; c < N_COLUMNS; c++) {
        const varve_time_unit unit = c == TS ? shape.unit : c == SEEN ? VARVE_SECONDS : 0;
        const vv_type type = { columns[c].type, unit, c == V ? 2 : 0 };
        defs[c] = (varve_column_def){ .struct_size = sizeof *defs,
                                      .name = columns[c].name,
                                      .type = type.id,
                                      .unit = type.unit,
                                      .dims = type.dims };
        if (c == TS || sample_below(s, 2))
            defs[c].default_value = value_of(s, type, (int64_t)sample_below(s, 5) - 2);
    }
    for (size_t i = 0; i < shape.n_sort; i++)
        sort_by[i] = columns[shape.sort_by[i]].name;
    const varve_table_def def = { .struct_size = sizeof def,
                                  .columns = defs,
                                  .n_columns = N_COLUMNS,
                                  .sort_by = sort_by,
                                  .n_sort_by = (uint32_t)shape.n_sort,
                                  .time = "ts" };
    if (vv_schema_create("sample", &def, &s->schema, ERR) != VARVE_OK)
        abort();
}

static int compare_rows(const void *a, const void *b, void *context)
{
    const vv_schema *schema = context;
    int order = 0;
    for (size_t i = 0; i < schema->n_order && order == 0; i++) {
        const size_t c = vv_column_index(schema, schema->order[i]);
        order = vv_value_compare(&((const sample_row *)a)->values[c],
                                 &((const sample_row *)b)->values[c]);
    }
    return order;
}

static void delete_some(sample *s)
{
    vv_batch *batch = &s->batch;
    uint64_t *deleted = sample_alloc(s, vv_bitmap_words(batch->n_rows), sizeof *deleted);
    const size_t one_in = sample_below(s, 2) ? 2 : batch->n_rows / 2 + 1;
    for (size_t row = 0; row < batch->n_rows; row++)
        if (sample_below(s, one_in) == 0) {
            vv_bit_set(deleted, row);
            batch->deleted = deleted;
            batch->n_deleted++;
        }
}

void sample_make(sample *s, sample_shape shape, uint64_t seed)
{
    *s = (sample){ .random = seed, .batch = { .n_rows = shape.n_rows, .sorted = shape.sorted } };
    vv_kernels_choose(&s->kernels);
    make_schema(s, shape);
    s->rows = sample_alloc(s, shape.n_rows, sizeof *s->rows);
    for (size_t c = 0; c < N_COLUMNS; c++)
        fill_column(s, c);
    if (shape.sorted)
        qsort_r(s->rows, shape.n_rows, sizeof *s->rows, compare_rows, s->schema);

    vv_party *parties = sample_alloc(s, s->schema->n_columns, sizeof *parties);
    for (size_t c = 0; c < s->schema->n_columns; c++)
        parties[c] =
            c < N_COLUMNS ? sample_party(s, c) : (vv_party){ .column = &s->schema->columns[c] };
    s->batch.parties = parties;
    for (size_t row = 0; row < shape.n_rows; row++) {
        const int64_t time = s->rows[row].values[TS].as.i;
        s->batch.min_time = row == 0 || time < s->batch.min_time ? time : s->batch.min_time;
        s->batch.max_time = row == 0 || time > s->batch.max_time ? time : s->batch.max_time;
    }
    if (shape.deletions)
        delete_some(s);
}

void sample_free(sample *s)
{
    vv_schema_release(s->schema);
    vv_arena_free(&s->arena);
}

static size_t count_mask(const vv_selection *selection)
{
    const size_t end = vv_bitmap_words(selection->ranges[selection->n_ranges - 1].end);
    size_t n_set = 0;
    for (size_t w = selection->first_word; w < end; w++)
        n_set += vv_popcount(selection->mask[w - selection->first_word]);
    return n_set;
}

bool selection_unpack(const vv_selection *selection, uint32_t n_rows, bool *selected)
{
    const vv_range *ranges = selection->ranges;
    const uint64_t *mask = selection->mask;
    if (mask && (selection->n_ranges == 0 || selection->first_word != ranges[0].begin / 64))
        return false;
    memset(selected, 0, n_rows * sizeof *selected);
    size_t n_in_ranges = 0;
    size_t n_selected = 0;
    for (size_t i = 0; i < selection->n_ranges; i++) {
        if (ranges[i].begin >= ranges[i].end || ranges[i].end > n_rows ||
            (i > 0 && ranges[i].begin <= ranges[i - 1].end))
            return false;
        for (size_t row = ranges[i].begin; row < ranges[i].end; row++, n_in_ranges++) {
            selected[row] = !mask || vv_bit(mask, row - 64 * selection->first_word);
            n_selected += selected[row];
        }
    }
    return n_selected == selection->n_rows &&
           (!mask || (n_selected < n_in_ranges && count_mask(selection) == n_selected));
}

/* The model's schema and rows. */
#include "tests/support/model.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

static void *keep(model *m, size_t count, size_t item_bytes)
{
    void *room = vv_arena_alloc_zeroed(&m->arena, count, item_bytes);
    if (!room)
        abort();
    return room;
}

/* ---- Values ------------------------------------------------------------------------------- */

static float draw_element(model *m)
{
    switch (m->vector_style) {
    case 0: return (float)model_below(m, 3); /* many ties */
    case 1: return 1000 + vv_random_normal(&m->random);
    case 2: return model_below(m, 12) ? 0 : vv_random_normal(&m->random);
    default: return vv_random_normal(&m->random);
    }
}

static varve_value draw_vector(model *m, size_t dims)
{
    static const float rare_scales[] = { 0, -0.0F, 1e-30F, 1e-42F, 1e25F, 100, 0.01F };
    const size_t rare = model_below(m, 200);
    const float scale = rare < VV_COUNT(rare_scales) ? rare_scales[rare] : 1;
    float *values = keep(m, dims, sizeof *values);
    for (size_t i = 0; i < dims; i++)
        values[i] = scale * draw_element(m);
    return vv_vector(values, dims);
}

static varve_value draw_string(model *m, uint64_t n)
{
    static const char *const stems[] = { "", "a", "it's", "a long shared prefix/", "\xC3\xA9" };
    char *text = keep(m, 48, 1);
    if (n > 0)
        snprintf(text, 48, "%s%u", stems[n % VV_COUNT(stems)], (unsigned)n);
    return vv_string(text);
}

static varve_value draw_number(const varve_column_def *column, uint64_t n, uint64_t spread)
{
    static const double floats[] = { 0.0, -0.0, INFINITY, -INFINITY, NAN };
    varve_value value = { .type = column->type, .unit = column->unit };
    const int64_t centred = (int64_t)n - (int64_t)(spread / 3);
    const size_t bits = 8 * vv_type_bytes((vv_type){ .id = column->type });
    const uint64_t top = UINT64_MAX >> (64 - bits + !vv_is_unsigned(column->type));
    if (vv_is_float(column->type))
        value.as.f = n < VV_COUNT(floats) ? floats[n] : (double)centred / 4;
    else if (column->type == VARVE_BOOL)
        value.as.u = n % 2;
    else if (column->type == VARVE_TIMESTAMP)
        value.as.i = centred * 7919 * 1000;
    else if (spread % 2 && n < 2) /* the extremes */
        value.as.u = n ? top : vv_is_signed(column->type) ? ~top : 0;
    else if (vv_is_signed(column->type))
        value.as.i = centred % (int64_t)top;
    else
        value.as.u = n % top;
    return value;
}

varve_value model_value(model *m, size_t index)
{
    const varve_column_def *column = &m->columns[index];
    if (!column->not_null && model_below(m, 8) == 0)
        return vv_null();
    if (column->type == VARVE_VECTOR)
        return draw_vector(m, column->dims);
    const uint64_t n = model_below(m, m->spread[index]);
    if (column->type == VARVE_STRING)
        return draw_string(m, n);
    varve_value value = draw_number(column, n, m->spread[index]);
    if (index == m->time)
        value.as.i += m->time_shift;
    return value;
}

/* ---- The schema --------------------------------------------------------------------------- */

static varve_column_def *add_column(model *m, varve_type type, bool not_null, uint64_t spread)
{
    static const uint32_t dims[] = { 1, 2, 7, 31, 32, 33, 64, 100, 130 };
    char *name = keep(m, 24, 1);
    snprintf(name, 24, "c%zu_%zu", m->n_columns, model_below(m, 1000000));
    const size_t index = m->n_columns++;
    varve_column_def *column = &m->columns[index];
    *column = (varve_column_def){
        .struct_size = sizeof *column, .type = type, .name = name, .not_null = not_null
    };
    m->spread[index] = spread;
    if (type == VARVE_TIMESTAMP)
        column->unit = (varve_time_unit)model_below(m, 4);
    if (type == VARVE_VECTOR) {
        column->dims = dims[model_below(m, VV_COUNT(dims))];
        column->metric = 1 + (varve_metric)model_below(m, 3);
    }
    return column;
}

static uint64_t draw_spread(model *m)
{
    static const uint64_t spreads[] = { 1, 2, 3, 10, 41, 300, 100001 };
    return spreads[model_below(m, VV_COUNT(spreads))];
}

varve_column_def *model_add_column(model *m)
{
    const varve_type type = 1 + (varve_type)model_below(m, VARVE_VECTOR);
    varve_column_def *column = add_column(m, type, model_below(m, 3) == 0, draw_spread(m));
    if (column->not_null || model_below(m, 2))
        column->default_value = model_value(m, m->n_columns - 1);
    return column;
}

static void add_key(model *m, uint64_t spread)
{
    static const varve_type types[] = { VARVE_INT64, VARVE_UINT64, VARVE_INT32, VARVE_STRING,
                                        VARVE_TIMESTAMP };
    const size_t n = model_below(m, 4);
    m->has_rowid = n == 0;
    if (n == 3)
        add_column(m, model_below(m, 2) ? VARVE_STRING : VARVE_INT8, true, 3);
    add_column(m, n ? types[model_below(m, VV_COUNT(types))] : VARVE_INT64, true,
               n == 3 ? spread / 3 : spread);
    if (m->has_rowid)
        m->columns[0].name = "rowid";
    m->n_key = m->n_columns;
}

static void create_table(model *m, size_t first_sort, size_t n_sort)
{
    const char *names[MODEL_COLUMNS];
    for (size_t i = 0; i < m->n_columns; i++)
        names[i] = m->columns[i].name;
    const varve_table_def def = {
        .struct_size = sizeof def,
        .columns = m->columns + m->has_rowid,
        .n_columns = (uint32_t)(m->n_columns - m->has_rowid),
        .key = names,
        .n_key = m->has_rowid ? 0 : (uint32_t)m->n_key,
        .sort_by = names + first_sort,
        .n_sort_by = (uint32_t)n_sort,
        .time = m->time == SIZE_MAX ? NULL : names[m->time],
    };
    assert_ok(varve_open(m->f.path.text, NULL, &m->f.db, ERR));
    assert_ok(varve_table_create(m->f.db, "t", &def, ERR));
    fixture_reopen(&m->f, VARVE_OPEN_WRITE);
}

void model_create(model *m, uint64_t seed, uint64_t key_spread)
{
    *m = (model){ .random = seed, .time = SIZE_MAX, .f.path = test_path("model") };
    m->vector_style = (unsigned)model_below(m, 5);
    add_key(m, key_spread);
    const size_t first_sort = m->n_key == 2 && model_below(m, 2) ? 0 : m->n_columns;
    for (size_t n = model_below(m, 3); n > 0; n--)
        add_column(m, 1 + (varve_type)model_below(m, VARVE_TIMESTAMP), model_below(m, 2),
                   draw_spread(m));
    const size_t n_sort = m->n_columns - first_sort;
    if (model_below(m, 3)) {
        m->time = m->n_columns;
        add_column(m, VARVE_TIMESTAMP, true, draw_spread(m));
    }
    add_column(m, VARVE_VECTOR, model_below(m, 2), 1);
    m->n_roles = m->n_columns;
    for (size_t n = model_below(m, 4); n > 0; n--)
        model_add_column(m);
    create_table(m, first_sort, n_sort);
}

void model_create_series(model *m, uint64_t seed, uint64_t key_spread)
{
    *m = (model){ .random = seed, .n_key = 1, .time = 2, .n_roles = 4, .vector_style = 3 };
    m->f.path = test_path("model");
    add_column(m, VARVE_INT64, true, key_spread);
    add_column(m, VARVE_INT32, true, 10);
    add_column(m, VARVE_TIMESTAMP, true, 44)->unit = VARVE_MILLISECONDS;
    add_column(m, VARVE_VECTOR, false, 1)->dims = 64;
    create_table(m, 1, 1);
}

void model_destroy(model *m)
{
    fixture_destroy(&m->f);
    vv_arena_free(&m->arena);
    free(m->rows);
}

static const void *keep_copy(model *m, const void *source, size_t bytes)
{
    return memcpy(keep(m, bytes + 1, 1), source, bytes);
}

static void keep_value(model *m, varve_value *value)
{
    if (value->type == VARVE_STRING)
        value->as.text = keep_copy(m, value->as.text, value->length);
    if (value->type == VARVE_VECTOR)
        value->as.vector = keep_copy(m, value->as.vector, value->length * sizeof(float));
}

void model_tidy(model *m)
{
    vv_arena old = m->arena;
    m->arena = (vv_arena){ 0 };
    for (size_t c = 0; c < m->n_columns; c++) {
        m->columns[c].name = keep_copy(m, m->columns[c].name, strlen(m->columns[c].name));
        keep_value(m, &m->columns[c].default_value);
        for (size_t i = 0; i < m->n_rows; i++)
            keep_value(m, &m->rows[i].values[c]);
    }
    vv_arena_free(&old);
}

/* ---- Rows --------------------------------------------------------------------------------- */

void model_draw(model *m, size_t n_rows, model_batch *out)
{
    *out = (model_batch){ .rows = keep(m, n_rows, sizeof(model_row)), .n_rows = n_rows };
    for (size_t row = 0; row < n_rows && m->has_rowid; row++)
        out->rows[row].values[0] = vv_int(m->next_rowid++);
    for (size_t c = m->has_rowid; c < m->n_columns; c++) {
        const varve_column_def *column = &m->columns[c];
        const bool left_out = c >= m->n_roles && model_below(m, 4) == 0;
        vv_array *array = &out->built[out->n_arrays];
        array->type = (vv_type){ column->type, column->unit, column->dims };
        for (size_t row = 0; row < n_rows; row++) {
            varve_value *value = &out->rows[row].values[c];
            const bool repeat = row > 0 && c >= m->n_key && model_below(m, 10) == 0;
            *value = left_out ? column->default_value
                     : repeat ? out->rows[row - 1].values[c]
                              : model_value(m, c);
            if (!left_out)
                assert_ok(vv_array_append(array, value, ERR));
        }
        if (!left_out)
            out->arrays[out->n_arrays++] = vv_array_view(array, column->name);
    }
}

void model_batch_free(model_batch *batch)
{
    for (size_t i = 0; i < batch->n_arrays; i++)
        vv_array_free(&batch->built[i]);
}

int model_compare_keys(const model *m, const varve_value *a, const varve_value *b)
{
    int order = 0;
    for (size_t i = 0; i < m->n_key && order == 0; i++)
        order = vv_value_compare(&a[i], &b[i]);
    return order;
}

static size_t rows_before(const model *m, const varve_value *key)
{
    size_t low = 0;
    for (size_t high = m->n_rows; low < high;) {
        const size_t middle = (low + high) / 2;
        if (model_compare_keys(m, m->rows[middle].values, key) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

model_row *model_find(const model *m, const varve_value *key)
{
    const size_t i = rows_before(m, key);
    return i < m->n_rows && model_compare_keys(m, m->rows[i].values, key) == 0 ? &m->rows[i] : NULL;
}

void model_put(model *m, const model_row *row)
{
    const size_t i = rows_before(m, row->values);
    if (!model_find(m, row->values)) {
        if (!m->rows || m->n_rows % 1024 == 0) {
            model_row *grown = realloc(m->rows, (m->n_rows + 1024) * sizeof *row);
            if (!grown)
                abort();
            m->rows = grown;
        }
        memmove(m->rows + i + 1, m->rows + i, (m->n_rows++ - i) * sizeof *row);
    }
    m->rows[i] = *row;
}

void model_remove(model *m, model_row *row)
{
    memmove(row, row + 1, (size_t)(m->rows + --m->n_rows - row) * sizeof *row);
}

void model_append(model *m, size_t n_rows)
{
    const varve_append_options options = {
        .struct_size = sizeof options,
        .batch_rows = model_below(m, 2) ? 0 : (uint32_t)(1 + n_rows / (1 + model_below(m, 4))),
    };
    varve_appender *appender = NULL;
    assert_ok(varve_append_begin(m->f.table, &options, &appender, ERR));
    for (size_t n = 0; n_rows > 0; n_rows -= n) {
        model_batch batch;
        n = model_below(m, 2) ? n_rows : 1 + model_below(m, n_rows);
        model_draw(m, n, &batch);
        assert_ok(varve_append(appender, batch.arrays, batch.n_arrays, n, ERR));
        for (size_t i = 0; i < n; i++)
            model_put(m, &batch.rows[i]);
        model_batch_free(&batch);
    }
    assert_ok(varve_append_commit(appender, ERR));
}

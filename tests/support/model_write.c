/* Random writes, made to the table and then to the model. */
#include "tests/support/model.h"

/* Keeps the arrays of the key's columns, or those of the others, or a random few of the others. */
static void keep_arrays(model *m, model_batch *batch, bool key, bool others, varve_array *kept,
                        size_t *columns, size_t *n)
{
    *n = 0;
    for (size_t i = 0, c = 0; i < batch->n_arrays; i++) {
        while (strcmp(m->columns[c].name, batch->arrays[i].name) != 0)
            c++;
        if (c < m->n_key ? key : others && model_below(m, 2)) {
            columns[*n] = c;
            kept[(*n)++] = batch->arrays[i];
        }
    }
}

static bool has_repeat(const model *m, const model_batch *batch)
{
    for (size_t i = 0; i < batch->n_rows; i++)
        for (size_t j = 0; j < i; j++)
            if (model_compare_keys(m, batch->rows[i].values, batch->rows[j].values) == 0)
                return true;
    return false;
}

static bool is_fault(varve_status st)
{
    return st == VARVE_NOMEM || st == VARVE_IO;
}

static varve_status put(model *m, model_batch *batch, bool insert)
{
    bool clash = insert && has_repeat(m, batch);
    for (size_t i = 0; i < batch->n_rows; i++)
        clash |= insert && model_find(m, batch->rows[i].values);
    const varve_status st = (insert ? varve_insert : varve_upsert)(
        m->f.table, batch->arrays, batch->n_arrays, batch->n_rows, ERR);
    if (is_fault(st))
        return st;
    assert_fails(st, clash ? VARVE_EXISTS : VARVE_OK, clash ? "the key" : "");
    for (size_t i = 0; i < batch->n_rows && !clash; i++)
        model_put(m, &batch->rows[i]);
    m->next_rowid += m->has_rowid && !clash ? (int64_t)batch->n_rows : 0;
    return VARVE_OK;
}

static varve_status change_by_key(model *m, model_batch *batch, bool update)
{
    varve_array arrays[MODEL_COLUMNS];
    size_t columns[MODEL_COLUMNS];
    size_t n = 0;
    int64_t rowids[64];
    keep_arrays(m, batch, true, update, arrays, columns, &n);
    for (size_t i = 0; i < batch->n_rows && m->has_rowid; i++)
        batch->rows[i].values[0].as.i = rowids[i] =
            (int64_t)model_below(m, (size_t)m->next_rowid + 2);
    if (m->has_rowid) {
        columns[n] = 0;
        arrays[n++] = (varve_array){ .name = "rowid", .type = VARVE_INT64, .values = rowids };
    }
    uint64_t n_changed = 0;
    const varve_status st = (update ? varve_update : varve_delete)(m->f.table, arrays, n,
                                                                   batch->n_rows, &n_changed, ERR);
    const bool refused = update && has_repeat(m, batch);
    if (is_fault(st))
        return st;
    assert_fails(st, refused ? VARVE_INVALID : VARVE_OK, refused ? "given twice" : "");
    for (size_t i = 0; i < batch->n_rows && !refused; i++) {
        model_row *row = model_find(m, batch->rows[i].values);
        for (size_t j = 0; row && update && j < n; j++)
            row->values[columns[j]] = batch->rows[i].values[columns[j]];
        if (row && !update)
            model_remove(m, row);
        n_changed -= row != NULL;
    }
    assert_int_equal(n_changed, 0);
    return VARVE_OK;
}

static void draw_where(model *m, model_filter *where)
{
    size_t n_passing = 0;
    do {
        model_filter_draw(m, where);
        n_passing = 0;
        for (size_t i = 0; m->most_rows_where && i < m->n_rows; i++)
            n_passing += model_filter_passes(where, &m->rows[i]);
    } while (n_passing > m->most_rows_where);
}

static varve_status change_where(model *m, model_batch *batch, bool update)
{
    varve_array arrays[MODEL_COLUMNS];
    size_t columns[MODEL_COLUMNS];
    size_t n = 0;
    keep_arrays(m, batch, false, true, arrays, columns, &n);
    model_filter where;
    draw_where(m, &where);
    varve_filter *filter = NULL;
    uint64_t n_changed = 0;
    varve_status st = varve_filter_prepare(m->f.table, where.text, &filter, ERR);
    if (st == VARVE_OK)
        st = update ? varve_update_where(m->f.table, filter, where.parameters, where.n_parameters,
                                         arrays, n, &n_changed, ERR)
                    : varve_delete_where(m->f.table, filter, where.parameters, where.n_parameters,
                                         &n_changed, ERR);
    varve_filter_free(filter);
    if (is_fault(st))
        return st;
    assert_ok(st);
    for (size_t i = m->n_rows; i-- > 0;) {
        if (!model_filter_passes(&where, &m->rows[i]))
            continue;
        for (size_t j = 0; update && j < n; j++)
            m->rows[i].values[columns[j]] = batch->rows[0].values[columns[j]];
        if (!update)
            model_remove(m, &m->rows[i]);
        n_changed--;
    }
    assert_int_equal(n_changed, 0);
    return VARVE_OK;
}

static varve_status add_column(model *m)
{
    const varve_column_def *column = model_add_column(m);
    const varve_status st = varve_table_add_column(m->f.table, column, ERR);
    for (size_t i = 0; i < m->n_rows; i++)
        m->rows[i].values[m->n_columns - 1] = column->default_value;
    m->n_columns -= st != VARVE_OK;
    return st;
}

static varve_status drop_column(model *m)
{
    const size_t c = m->n_roles + model_below(m, m->n_columns - m->n_roles);
    VV_TRY(varve_table_drop_column(m->f.table, m->columns[c].name, ERR));
    const size_t after = --m->n_columns - c;
    memmove(&m->columns[c], &m->columns[c + 1], after * sizeof m->columns[0]);
    memmove(&m->spread[c], &m->spread[c + 1], after * sizeof m->spread[0]);
    for (size_t i = 0; i < m->n_rows; i++)
        memmove(&m->rows[i].values[c], &m->rows[i].values[c + 1], after * sizeof(varve_value));
    return VARVE_OK;
}

varve_status model_write(model *m)
{
    const size_t dice = model_below(m, 50);
    if (dice < 2) {
        const bool add = m->n_columns == m->n_roles || (m->n_columns < MODEL_COLUMNS && dice == 0);
        const varve_status st = add ? add_column(m) : drop_column(m);
        assert_true(st == VARVE_OK || is_fault(st));
        return st;
    }
    model_batch batch;
    const int64_t next_rowid = m->next_rowid;
    model_draw(m, model_below(m, 2) ? 1 : 1 + model_below(m, 60), &batch);
    m->next_rowid = next_rowid;
    const varve_status st = dice < 34   ? put(m, &batch, dice < 10)
                            : dice < 46 ? change_by_key(m, &batch, dice < 41)
                                        : change_where(m, &batch, dice < 49);
    model_batch_free(&batch);
    return st;
}

/* Holding a table to its model. */
#include <math.h>
#include <stdlib.h>

#include "tests/support/model.h"

/* A distance, and how far rounding in double could move it. */
typedef struct distance {
    double value, slack;
} distance;

static distance measure(varve_metric metric, const varve_value *query, const varve_value *vector)
{
    long double dot = 0, magnitude = 0, qq = 0, xx = 0, l2sq = 0;
    for (size_t i = 0; i < query->length; i++) {
        const long double q = query->as.vector[i];
        const long double x = vector->as.vector[i];
        dot += q * x;
        magnitude += fabsl(q * x);
        qq += q * q;
        xx += x * x;
        l2sq += (q - x) * (q - x);
    }
    if (metric == VARVE_L2SQ)
        return (distance){ (double)l2sq, 1e-13 * (double)l2sq };
    if (metric == VARVE_DOT)
        return (distance){ (double)-dot, 1e-13 * (double)magnitude };
    if (qq == 0 || xx == 0)
        return (distance){ 1, 0 };
    return (distance){ (double)(1 - dot / sqrtl(qq * xx)), 1e-13 };
}

typedef struct trial {
    model *m;
    size_t column;
    varve_value query;
    uint64_t k;
    double within;
    varve_search_options options;
    model_filter filter;
    varve_result *hits;
    bool *is_hit; /* by model row */
} trial;

static bool matches(const trial *t, const model_row *row)
{
    return row->values[t->column].type != VARVE_NULL &&
           (!t->options.filter || model_filter_passes(&t->filter, row));
}

static model_row *row_of_hit(const model *m, const varve_result *hits, size_t i)
{
    varve_value key[MODEL_COLUMNS];
    for (size_t c = 0; c < m->n_key; c++)
        key[c] = cell(hits, m->columns[c].name, i);
    model_row *row = model_find(m, key);
    if (!row)
        fail_msg("hit %zu, with key %s, is not in the table", i, vv_value_show(key).text);
    return row;
}

static void check_hit(const trial *t, size_t i)
{
    const model_row *row = row_of_hit(t->m, t->hits, i);
    assert_true(matches(t, row));
    assert_false(t->is_hit[row - t->m->rows]);
    t->is_hit[row - t->m->rows] = true;

    const double reported = cell(t->hits, "distance", i).as.f;
    const distance true_one = measure(t->options.metric, &t->query, &row->values[t->column]);
    assert_true(reported <= t->within);
    assert_true(cell(t->hits, "is_exact", i).as.i || t->options.mode == VARVE_FAST);
    if (cell(t->hits, "is_exact", i).as.i)
        assert_true(fabs(reported - true_one.value) <= true_one.slack);
    if (i > 0) {
        const double before = cell(t->hits, "distance", i - 1).as.f;
        assert_true(before < reported ||
                    (before == reported && row_of_hit(t->m, t->hits, i - 1) < row));
    }
}

/* A row that matches and is no hit needs a reason. */
static void check_miss(const trial *t, const model_row *row)
{
    const size_t n = varve_result_rows(t->hits);
    const distance d = measure(t->options.metric, &t->query, &row->values[t->column]);
    if (t->options.within && (d.value + d.slack >= t->within || t->options.mode == VARVE_FAST))
        return;
    assert_int_equal(n, t->k);
    if (n == 0 || t->options.mode != VARVE_EXACT)
        return;
    const model_row *last = row_of_hit(t->m, t->hits, n - 1);
    assert_true(d.value + d.slack >= cell(t->hits, "distance", n - 1).as.f);
    if (vv_value_identical(&row->values[t->column], &last->values[t->column]))
        assert_true(last < row);
}

static void draw_trial(model *m, trial *t)
{
    static const uint64_t ks[] = { 0, 1, 1, 3, 10, 10, 10, 100, 1000, VARVE_ALL };
    *t = (trial){ .m = m, .k = ks[model_below(m, VV_COUNT(ks))], .within = INFINITY };
    do
        t->column = model_below(m, m->n_columns);
    while (m->columns[t->column].type != VARVE_VECTOR);
    const model_row *some = m->n_rows ? &m->rows[model_below(m, m->n_rows)] : NULL;
    if (some && model_below(m, 3) == 0)
        t->query = some->values[t->column];
    while (t->query.type == VARVE_NULL)
        t->query = model_value(m, t->column);

    t->options = (varve_search_options){
        .struct_size = sizeof t->options,
        .vector = m->columns[t->column].name,
        .mode = 1 + (varve_mode)model_below(m, 3),
        .metric = 1 + (varve_metric)model_below(m, 3),
        .threads = 1 + (uint32_t)model_below(m, 3),
        .explain = 1,
        .way = m->way,
    };
    if (some && some->values[t->column].type != VARVE_NULL && model_below(m, 6) == 0) {
        t->within = measure(t->options.metric, &t->query, &some->values[t->column]).value;
        t->options.within = &t->within;
    }
}

static void count_ways(model *m, const varve_result *plan)
{
    static const char *const ways[] = { "sign > sq8 > originals", "sq4 > sq8 > originals",
                                        "f32 > originals" };
    for (size_t i = 0; i < VV_COUNT(ways) && varve_result_rows(plan) > 0; i++)
        m->ways[i] +=
            cell_is(plan, "way", 0,
                    i == 1 && cell_is(plan, "device", 0, "cuda") ? "sq8 > originals" : ways[i]);
    bool walked = false;
    for (size_t i = 0; i < varve_result_rows(plan); i++) {
        const varve_value way = cell(plan, "way", i);
        walked |= way.length > 0 && memmem(way.as.text, way.length, "graph", 5);
    }
    m->n_walks += walked;
}

void model_check_search(model *m, varve_table *table)
{
    trial t;
    draw_trial(m, &t);
    varve_filter *filter = NULL;
    if (model_below(m, 5)) {
        model_filter_draw(m, &t.filter);
        assert_ok(varve_filter_prepare(table, t.filter.text, &filter, ERR));
        t.options.filter = filter;
        t.options.parameters = t.filter.parameters;
        t.options.n_parameters = (uint32_t)t.filter.n_parameters;
    }
    assert_ok(
        varve_search(table, t.query.as.vector, 1, t.query.length, t.k, &t.options, &t.hits, ERR));
    count_ways(m, varve_result_plan(t.hits));

    t.is_hit = calloc(m->n_rows + 1, sizeof *t.is_hit);
    assert_true(t.is_hit && varve_result_rows(t.hits) <= t.k);
    for (size_t i = 0; t.is_hit && i < varve_result_rows(t.hits); i++)
        check_hit(&t, i);
    for (size_t i = 0; t.is_hit && i < m->n_rows; i++)
        if (!t.is_hit[i] && matches(&t, &m->rows[i]))
            check_miss(&t, &m->rows[i]);
    free(t.is_hit);
    varve_result_free(t.hits);
    varve_filter_free(filter);
}

void model_check_rows(model *m, varve_table *table)
{
    const char *names[MODEL_COLUMNS];
    for (size_t c = 0; c < m->n_columns; c++)
        names[c] = m->columns[c].name;
    for (const model_row *row = m->rows; row && row < m->rows + m->n_rows; row++) {
        varve_result *found = NULL;
        assert_ok(varve_get(table, row->values, m->n_key, names, m->n_columns, &found, ERR));
        assert_int_equal(varve_result_rows(found), 1);
        for (size_t c = 0; c < m->n_columns; c++) {
            const varve_value value = varve_array_value(varve_result_column(found, c), 0);
            if (!vv_value_identical(&value, &row->values[c]))
                fail_msg("%s: wanted %s, got %s", names[c], vv_value_show(&row->values[c]).text,
                         vv_value_show(&value).text);
        }
        varve_result_free(found);
    }
    varve_result *batches = NULL;
    uint64_t n_rows = 0;
    assert_ok(varve_table_batches(table, &batches, ERR));
    for (size_t i = 0; i < varve_result_rows(batches); i++)
        n_rows += cell(batches, "rows", i).as.u;
    varve_result_free(batches);
    assert_int_equal(n_rows, m->n_rows);
}

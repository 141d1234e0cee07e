/* What all stages share, and those that keep nothing. */
#include "host/sql/run/stage.h"

#include <inttypes.h>

void *vv_stage_make(vv_run *run, const vv_stage_kind *kind, size_t bytes, vv_stage *input)
{
    vv_stage *stage = vv_run_alloc(run, 1, bytes);
    if (!stage)
        return NULL;
    *stage = (vv_stage){ kind, run, input, .older = run->newest_stage };
    stage->row.scratch = &stage->scratch;
    return run->newest_stage = stage;
}

varve_status vv_stage_next(vv_stage *stage, const vv_row **out)
{
    *out = NULL;
    if (stage->has_ended)
        return VARVE_OK;
    if (stage->scratch.used_bytes > 0)
        vv_arena_reset(&stage->scratch);
    VV_TRY(vv_run_tick(stage->run));
    VV_TRY(stage->kind->next(stage, out));
    stage->has_ended = !*out;
    stage->n_rows += *out != NULL;
    return VARVE_OK;
}

varve_status vv_row_read(const vv_row *row, size_t n, varve_value *out, varve_error *err)
{
    for (uint32_t i = 0; i < n; i++)
        VV_TRY(row->read(row, i, &out[i], err));
    return VARVE_OK;
}

static varve_status read_given(const vv_row *row, uint32_t column, varve_value *out,
                               varve_error *err)
{
    (void)err;
    *out = ((const varve_value *)row->source)[column];
    return VARVE_OK;
}

const vv_row *vv_stage_give(vv_stage *stage, const varve_value *values)
{
    stage->row = (vv_row){ read_given, values, 0, &stage->scratch };
    return &stage->row;
}

/* ---- Constants ---------------------------------------------------------------------------- */

typedef struct values {
    vv_stage stage;
    const vv_expr *const *cells;
    size_t n_rows, n_columns;
} values;

static varve_status read_cell(const vv_row *row, uint32_t column, varve_value *out,
                              varve_error *err)
{
    const values *v = row->source;
    return vv_evaluate(v->cells[row->number * v->n_columns + column], row, out, err);
}

static varve_status next_values(vv_stage *stage, const vv_row **out)
{
    stage->row = (vv_row){ read_cell, stage, (uint32_t)stage->n_rows, &stage->scratch };
    *out = stage->n_rows < ((values *)stage)->n_rows ? &stage->row : NULL;
    return VARVE_OK;
}

vv_stage *vv_values_stage(vv_run *run, const vv_expr *const *cells, size_t n_rows, size_t n_columns)
{
    static const vv_stage_kind kind = { "values", .next = next_values };
    values *v = vv_stage_make(run, &kind, sizeof *v, NULL);
    if (v)
        *v = (values){ v->stage, cells, n_rows, n_columns };
    return (vv_stage *)v;
}

typedef struct report {
    vv_stage stage;
    varve_result *result;
} report;

static varve_status read_result(const vv_row *row, uint32_t column, varve_value *out,
                                varve_error *err)
{
    (void)err;
    *out = vv_array_value(&((const varve_result *)row->source)->views[column], row->number);
    return VARVE_OK;
}

static varve_status next_result(vv_stage *stage, const vv_row **out)
{
    const varve_result *result = ((report *)stage)->result;
    stage->row = (vv_row){ read_result, result, (uint32_t)stage->n_rows, &stage->scratch };
    *out = stage->n_rows < result->n_rows ? &stage->row : NULL;
    return VARVE_OK;
}

static void close_result(vv_stage *stage)
{
    vv_result_free(((report *)stage)->result);
}

vv_stage *vv_result_stage(vv_run *run, varve_result *result)
{
    static const vv_stage_kind kind = { "report", next_result, .close = close_result };
    report *r = vv_stage_make(run, &kind, sizeof *r, NULL);
    if (r)
        r->result = result;
    else
        vv_result_free(result);
    return (vv_stage *)r;
}

/* ---- Passing rows on ---------------------------------------------------------------------- */

typedef struct chain {
    vv_stage stage;
    vv_stage *current;
} chain;

static varve_status next_of_union(vv_stage *stage, const vv_row **out)
{
    for (chain *c = (chain *)stage; c->current; c->current = c->current->sibling) {
        VV_TRY(vv_stage_next(c->current, out));
        if (*out)
            break;
    }
    return VARVE_OK;
}

vv_stage *vv_union_stage(vv_stage *input)
{
    static const vv_stage_kind kind = { "union", .next = next_of_union };
    chain *c = input ? vv_stage_make(input->run, &kind, sizeof *c, input) : NULL;
    if (c)
        c->current = input;
    return (vv_stage *)c;
}

typedef struct filter {
    vv_stage stage;
    const vv_expr *condition;
} filter;

static varve_status next_that_passes(vv_stage *stage, const vv_row **out)
{
    for (varve_value verdict = vv_null(); verdict.type == VARVE_NULL || !verdict.as.i;) {
        VV_TRY(vv_stage_next(stage->input, out));
        if (!*out)
            break;
        VV_TRY(vv_evaluate(((filter *)stage)->condition, *out, &verdict, stage->run->err));
    }
    return VARVE_OK;
}

vv_stage *vv_filter_stage(vv_stage *input, const vv_expr *condition)
{
    static const vv_stage_kind kind = { "filter", .next = next_that_passes };
    filter *f = input ? vv_stage_make(input->run, &kind, sizeof *f, input) : NULL;
    if (f)
        f->condition = condition;
    return (vv_stage *)f;
}

typedef struct window {
    vv_stage stage;
    uint64_t offset, limit;
} window;

static varve_status next_in_window(vv_stage *stage, const vv_row **out)
{
    const window *w = (window *)stage;
    if (stage->n_rows == w->limit)
        return VARVE_OK;
    do {
        VV_TRY(vv_stage_next(stage->input, out));
    } while (*out && stage->input->n_rows <= w->offset);
    return VARVE_OK;
}

static varve_status describe_window(const vv_stage *stage, vv_buffer *text)
{
    const window *w = (const window *)stage;
    varve_error *err = stage->run->err;
    VV_TRY(w->limit == VARVE_ALL ? vv_buffer_printf(text, err, "all")
                                 : vv_buffer_printf(text, err, "%" PRIu64, w->limit));
    return w->offset ? vv_buffer_printf(text, err, " after %" PRIu64, w->offset) : VARVE_OK;
}

vv_stage *vv_limit_stage(vv_stage *input, uint64_t offset, uint64_t limit)
{
    static const vv_stage_kind kind = { "limit", next_in_window, .describe = describe_window };
    window *w = input ? vv_stage_make(input->run, &kind, sizeof *w, input) : NULL;
    if (w)
        *w = (window){ w->stage, offset, limit };
    return (vv_stage *)w;
}

/* ---- Computing columns -------------------------------------------------------------------- */

/* Each is computed at most once a row, or nested queries could double the work at every level. */
typedef struct memo {
    varve_value value;
    uint64_t row; /* from 1 */
} memo;

typedef struct projection {
    vv_stage stage;
    const vv_expr *const *columns;
    memo *memos;
    const vv_row *from;
} projection;

static varve_status read_computed(const vv_row *row, uint32_t column, varve_value *out,
                                  varve_error *err)
{
    const projection *p = row->source;
    if (p->columns[column]->op == VV_OP_COLUMN)
        return p->from->read(p->from, p->columns[column]->index, out, err);
    memo *m = &p->memos[column];
    if (m->row != p->stage.n_rows)
        VV_TRY(vv_evaluate(p->columns[column], p->from, &m->value, err));
    m->row = p->stage.n_rows;
    *out = m->value;
    return VARVE_OK;
}

static varve_status next_projected(vv_stage *stage, const vv_row **out)
{
    projection *p = (projection *)stage;
    VV_TRY(vv_stage_next(stage->input, &p->from));
    *out = p->from ? &stage->row : NULL;
    return VARVE_OK;
}

vv_stage *vv_project_stage(vv_stage *input, vv_exprs columns)
{
    static const vv_stage_kind kind = { .next = next_projected };
    projection *p = input ? vv_stage_make(input->run, &kind, sizeof *p, input) : NULL;
    if (!p || !(p->memos = vv_run_alloc(input->run, columns.n, sizeof *p->memos)))
        return NULL;
    p->columns = columns.items;
    p->stage.row = (vv_row){ read_computed, p, 0, &p->stage.scratch };
    return &p->stage;
}

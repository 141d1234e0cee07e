/* EXPLAIN: a row for each stage, indented under the one that reads it. */
#include <inttypes.h>

#include "base/thread.h"
#include "host/sql/run/stage.h"

typedef struct explainer {
    varve_result *result;
    vv_buffer name, detail;
    varve_error *err;
} explainer;

/* Takes the detail that has been written. */
static varve_status add_row(explainer *e, int depth, const char *name, varve_value n_rows)
{
    VV_TRY(vv_buffer_printf(&e->name, e->err, "%*s%s", 2 * depth, "", name));
    const varve_value row[] = { vv_text(e->name.data, e->name.bytes),
                                vv_text(e->detail.bytes ? e->detail.data : "", e->detail.bytes),
                                n_rows };
    e->name.bytes = e->detail.bytes = 0;
    return vv_result_append(e->result, row, e->err);
}

/* A search's own plan has more columns, so each of its rows becomes "name value, ...". */
static varve_status add_part(explainer *e, int depth, const varve_result *plan, size_t part)
{
    varve_value matched = vv_null();
    for (size_t i = 0; i < plan->n_columns; i++) {
        const char *name = plan->views[i].name;
        const varve_value value = vv_array_value(&plan->views[i], part);
        char text[256];
        vv_value_format(&value, text, sizeof text);
        if (strcmp(name, "matched") == 0)
            matched = value;
        else if (value.type != VARVE_NULL)
            VV_TRY(vv_buffer_printf(&e->detail, e->err, "%s%s %s", i ? ", " : "", name, text));
    }
    return add_row(e, depth, "part", matched);
}

static varve_status add_stage(explainer *e, int depth, const vv_stage *stage)
{
    const vv_stage_kind *kind = stage->kind;
    if (kind->describe)
        VV_TRY(kind->describe(stage, &e->detail));
    if (stage->brute_force)
        VV_TRY(vv_buffer_printf(&e->detail, e->err, "%sby brute force, since %s",
                                e->detail.bytes ? ", " : "", stage->brute_force));
    if (kind->name)
        VV_TRY(add_row(e, depth++, kind->name, vv_uint(stage->n_rows)));
    for (size_t i = 0; stage->plan && i < stage->plan->n_rows; i++)
        VV_TRY(add_part(e, depth, stage->plan, i));
    for (const vv_stage *input = stage->input; input; input = input->sibling)
        VV_TRY(add_stage(e, depth, input));
    return VARVE_OK;
}

/* Reads every column, as a host would. */
static varve_status drain(vv_stage *top, size_t n_columns)
{
    varve_value *values = vv_run_alloc(top->run, n_columns, sizeof *values);
    if (!values)
        return VARVE_NOMEM;
    for (const vv_row *row = NULL;;) {
        VV_TRY(vv_stage_next(top, &row));
        if (!row)
            return VARVE_OK;
        VV_TRY(vv_row_read(row, n_columns, values, top->run->err));
    }
}

static varve_status fill(explainer *e, vv_stage *top, size_t n_columns)
{
    const vv_run *run = top->run;
    const uint64_t start_ns = vv_monotonic_ns();
    if (run->analyzes)
        VV_TRY(drain(top, n_columns));
    const int64_t us = (int64_t)(vv_monotonic_ns() - start_ns) / 1000;
    VV_TRY(add_stage(e, 0, top));
    for (const vv_stage *subquery = run->subqueries; subquery; subquery = subquery->sibling) {
        VV_TRY(add_row(e, 0, "subquery", vv_uint(subquery->n_rows)));
        VV_TRY(add_stage(e, 1, subquery));
    }
    if (!run->analyzes)
        return VARVE_OK;
    VV_TRY(vv_buffer_printf(&e->detail, e->err, "%" PRId64 " us", us));
    return add_row(e, 0, "time", vv_null());
}

varve_status vv_explain(vv_stage *top, size_t n_columns, varve_result **out)
{
    static const vv_field fields[] = { VV_TEXT_FIELD("step"), VV_TEXT_FIELD("detail"),
                                       VV_COUNT_FIELD("rows") };
    explainer e = { .err = top->run->err };
    VV_TRY(vv_result_create(fields, VV_COUNT(fields) - !top->run->analyzes, &e.result, e.err));
    const varve_status st = fill(&e, top, n_columns);
    vv_buffer_free(&e.name);
    vv_buffer_free(&e.detail);
    return vv_result_seal(e.result, st, out);
}

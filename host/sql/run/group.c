/* GROUP BY and aggregates. Groups come out in the order that they were first seen. */
#include "host/sql/run/accumulator.h"
#include "host/sql/run/row_set.h"
#include "host/sql/run/stage.h"

enum { MAX_ARGUMENTS = 2 };

static const char clause[] = "GROUP BY";

typedef struct group {
    varve_value *first; /* the kept columns of its first row */
    vv_accumulator *accumulators;
} group;

typedef struct grouper {
    vv_stage stage;
    vv_grouping grouping;
    vv_row_set keys;
    vv_row_set *seen; /* for each aggregate of distinct values: a group's number, and a value */
    vv_buffer groups;
    varve_value *values; /* room for a row's keys, or for its columns and the aggregates */
} grouper;

static size_t n_groups(const grouper *g)
{
    return g->groups.bytes / sizeof(group);
}

/* `row` is NULL for the one group of a query that has no keys. */
static varve_status add_group(grouper *g, const vv_row *row)
{
    vv_run *run = g->stage.run;
    const size_t n_aggregates = g->grouping.aggregates.n;
    size_t n_kept = 0;
    for (uint32_t i = 0; row && i < g->grouping.n_columns; i++)
        if (g->grouping.kept[i])
            VV_TRY(row->read(row, i, &g->values[n_kept++], run->err));
    VV_TRY(vv_run_hold(run, sizeof(group) + n_aggregates * sizeof(vv_accumulator), clause));
    group made = { .accumulators = vv_run_alloc(run, n_aggregates, sizeof(vv_accumulator)) };
    if (!made.accumulators)
        return VARVE_NOMEM;
    VV_TRY(vv_run_keep(run, g->values, n_kept, clause, &made.first));
    return vv_buffer_append(&g->groups, &made, sizeof made, run->err);
}

static varve_status accumulate(grouper *g, size_t number, size_t aggregate, const vv_row *row)
{
    vv_run *run = g->stage.run;
    const vv_expr *call = g->grouping.aggregates.items[aggregate];
    varve_value values[1 + MAX_ARGUMENTS] = { vv_uint(number) };
    for (uint32_t i = 0; i < call->n_args; i++)
        VV_TRY(vv_evaluate(call->args[i], row, &values[1 + i], run->err));
    if (call->distinct) {
        const size_t n_seen = g->seen[aggregate].n_rows;
        size_t place = 0;
        VV_TRY(vv_row_set_add(&g->seen[aggregate], run, values, &place));
        if (place < n_seen)
            return VARVE_OK;
    }
    vv_accumulator *a = &((group *)g->groups.data)[number].accumulators[aggregate];
    return vv_run_blame(run, vv_accumulator_add(a, run, call, values + 1), call->position);
}

static varve_status take_row(grouper *g, const vv_row *row)
{
    vv_run *run = g->stage.run;
    const vv_exprs keys = g->grouping.keys;
    size_t number = 0;
    for (size_t i = 0; i < keys.n; i++)
        VV_TRY(vv_evaluate(keys.items[i], row, &g->values[i], run->err));
    if (keys.n > 0)
        VV_TRY(vv_row_set_add(&g->keys, run, g->values, &number));
    if (number == n_groups(g))
        VV_TRY(add_group(g, row));
    for (size_t i = 0; i < g->grouping.aggregates.n; i++)
        VV_TRY(accumulate(g, number, i, row));
    return VARVE_OK;
}

static varve_status take_all(grouper *g)
{
    vv_stage *input = g->stage.input;
    const vv_exprs aggregates = g->grouping.aggregates;
    if (g->grouping.keys.n == 0) {
        VV_TRY(add_group(g, NULL));
        if (aggregates.n == 1 && aggregates.items[0]->n_args == 0 && input->kind->count)
            return input->kind->count(input, &((group *)g->groups.data)->accumulators->count);
    }
    for (const vv_row *row = NULL;;) {
        VV_TRY(vv_stage_next(input, &row));
        if (!row)
            return VARVE_OK;
        VV_TRY(take_row(g, row));
    }
}

static varve_status next_group(vv_stage *stage, const vv_row **out)
{
    grouper *g = (grouper *)stage;
    const vv_grouping *grouping = &g->grouping;
    if (stage->n_rows == 0)
        VV_TRY(take_all(g));
    if (stage->n_rows == n_groups(g))
        return VARVE_OK;
    const group *next = (group *)g->groups.data + stage->n_rows;
    for (size_t i = 0, n_kept = 0; i < grouping->n_columns; i++)
        g->values[i] = grouping->kept[i] ? next->first[n_kept++] : vv_null();
    for (size_t i = 0; i < grouping->aggregates.n; i++) {
        const vv_expr *call = grouping->aggregates.items[i];
        const varve_status st =
            vv_accumulator_result(&next->accumulators[i], call, &stage->scratch,
                                  &g->values[grouping->n_columns + i], stage->run->err);
        VV_TRY(vv_run_blame(stage->run, st, call->position));
    }
    *out = vv_stage_give(stage, g->values);
    return VARVE_OK;
}

static void close_groups(vv_stage *stage)
{
    grouper *g = (grouper *)stage;
    for (size_t i = 0; g->seen && i < g->grouping.aggregates.n; i++) {
        vv_row_set_free(&g->seen[i]);
        for (size_t j = 0; j < n_groups(g); j++)
            vv_buffer_free(&((group *)g->groups.data)[j].accumulators[i].room);
    }
    vv_row_set_free(&g->keys);
    vv_buffer_free(&g->groups);
}

vv_stage *vv_group_stage(vv_stage *input, vv_grouping grouping)
{
    static const vv_stage_kind kind = { "group", next_group, .close = close_groups };
    grouper *g = input ? vv_stage_make(input->run, &kind, sizeof *g, input) : NULL;
    if (!g)
        return NULL;
    const size_t widest = vv_max(grouping.keys.n, grouping.n_columns + grouping.aggregates.n);
    g->grouping = grouping;
    g->keys = (vv_row_set){ .width = grouping.keys.n, .clause = clause };
    g->values = vv_run_alloc(input->run, widest, sizeof *g->values);
    g->seen = vv_run_alloc(input->run, grouping.aggregates.n, sizeof *g->seen);
    for (size_t i = 0; g->seen && i < grouping.aggregates.n; i++)
        g->seen[i] = (vv_row_set){ .width = 2, .clause = "DISTINCT" };
    return g->values && g->seen ? &g->stage : NULL;
}

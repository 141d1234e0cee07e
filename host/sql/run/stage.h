/* A query runs as a tree of stages, each of which pulls rows from those below it.
 *
 * A row is not its values but a way to read them, so a column that nobody asks for is never read or
 * computed. It lasts, with all that was read from it, until its stage is next pulled. Only sorting,
 * grouping and DISTINCT keep rows. Stages live in their run, and borrow what they are made of. */
#ifndef VV_HOST_SQL_RUN_STAGE_H
#define VV_HOST_SQL_RUN_STAGE_H

#include "host/query/filter/evaluate.h"
#include "host/query/function/function.h"
#include "host/query/result.h"
#include "host/sql/run/run.h"

typedef struct vv_stage vv_stage;

/* All but `next` may be NULL. A stage with no name is left out of EXPLAIN. */
typedef struct vv_stage_kind {
    const char *name;
    varve_status (*next)(vv_stage *stage, const vv_row **out);
    varve_status (*describe)(const vv_stage *stage, vv_buffer *text);
    void (*close)(vv_stage *stage);

    /* Gives how many rows there are, in place of them. */
    varve_status (*count)(vv_stage *stage, uint64_t *out);
} vv_stage_kind;

struct vv_stage {
    const vv_stage_kind *kind;
    vv_run *run;
    vv_stage *input;   /* the first, if it has several */
    vv_stage *sibling; /* the next input of the stage above */
    vv_stage *older;
    vv_row row;
    vv_arena scratch;
    uint64_t n_rows;
    bool has_ended;
    const char *brute_force;  /* why distances are computed here, and not by a search; or NULL */
    const varve_result *plan; /* of a search that was analysed */
};

/* The next row, or NULL. */
varve_status vv_stage_next(vv_stage *stage, const vv_row **out);

/* Reads a row's first `n` columns. */
varve_status vv_row_read(const vv_row *row, size_t n, varve_value *out, varve_error *err);

/* Bound expressions. */
typedef struct vv_exprs {
    const vv_expr **items;
    size_t n;
} vv_exprs;

/* ---- For the files that hold stages ------------------------------------------------------- */

/* A zeroed struct of `bytes` that starts with a stage; or NULL, with the message written. */
void *vv_stage_make(vv_run *run, const vv_stage_kind *kind, size_t bytes, vv_stage *input);

/* Makes the stage's row one of these values, and returns it. */
const vv_row *vv_stage_give(vv_stage *stage, const varve_value *values);

/* ---- Each of these gives NULL if memory is short, or if its `input` is NULL ---------------- */

/* The rows of a table that pass a condition, which may be NULL. */
vv_stage *vv_scan_stage(vv_run *run, const vv_snapshot *snapshot, const vv_expr *where,
                        bool in_key_order);

/* A comparison of a distance with a constant. */
typedef struct vv_distance_bound {
    double limit; /* negated for the product, so that it is always the most */
    bool is_strict;
} vv_distance_bound;

typedef struct vv_nearest_rows {
    const vv_snapshot *snapshot;
    const vv_expr *where; /* or NULL */
    const vv_expr *column;
    varve_value query;
    uint64_t k;
    varve_search_options options;

    /* If there is none, the rows are the hits as the search ranks them. If there is one, they are
     * in its order, and the rest applies. */
    vv_distance distance;
    const vv_distance_bound *bound; /* or NULL, and then rows with no vector come last */
    bool keeps_ties;                /* all the rows that tie with the k-th are given too */
} vv_nearest_rows;

/* The table's columns are followed by these. */
enum { VV_HIT_DISTANCE, VV_HIT_TIER, VV_HIT_IS_EXACT, VV_HIT_COLUMNS };

/* This one can fail in other ways, so it returns a status. */
varve_status vv_search_stage(vv_run *run, const vv_nearest_rows *request, vv_stage **out);

/* Rows of `n_columns` constants, end to end. */
vv_stage *vv_values_stage(vv_run *run, const vv_expr *const *cells, size_t n_rows,
                          size_t n_columns);

/* Takes the result, even if it fails. */
vv_stage *vv_result_stage(vv_run *run, varve_result *result);

/* The rows of `input`, and then those of its siblings. */
vv_stage *vv_union_stage(vv_stage *input);

vv_stage *vv_filter_stage(vv_stage *input, const vv_expr *condition);
vv_stage *vv_project_stage(vv_stage *input, vv_exprs columns);
vv_stage *vv_distinct_stage(vv_stage *input, size_t n_columns);
vv_stage *vv_limit_stage(vv_stage *input, uint64_t offset, uint64_t limit);

typedef struct vv_sort_key {
    uint32_t column;
    bool descending, nulls_first;
} vv_sort_key;

/* The first `most` rows. Those that tie stay in the order that they came in. */
vv_stage *vv_sort_stage(vv_stage *input, size_t n_columns, const vv_sort_key *keys, size_t n_keys,
                        uint64_t most);

/* A group's row is that of its first member, and then the aggregates. */
typedef struct vv_grouping {
    vv_exprs keys, aggregates;
    size_t n_columns; /* of the input */
    const bool *kept; /* for each of them, whether it will be read */
} vv_grouping;

vv_stage *vv_group_stage(vv_stage *input, vv_grouping grouping);

/* A row for each stage of a query and of its run's subqueries. If the run analyzes, runs it first.
 */
varve_status vv_explain(vv_stage *top, size_t n_columns, varve_result **out);

#endif

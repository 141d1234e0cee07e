/* A term, planned for one batch: the ranges that it leaves, and what must be tested inside them. */
#ifndef VV_HOST_QUERY_FILTER_STEP_H
#define VV_HOST_QUERY_FILTER_STEP_H

#include "host/query/filter/cells.h"
#include "host/query/filter/ranges.h"
#include "host/query/filter/term.h"
#include "store/batch.h"

/* What selecting from one batch works with. */
typedef struct vv_selector {
    const vv_schema *schema;
    const vv_batch *batch;
    const vv_kernels *kernels;
    vv_arena *arena;
    varve_error *err;
} vv_selector;

typedef enum vv_step_kind {
    VV_STEP_DONE, /* the ranges say it all */
    VV_STEP_CELLS,
    VV_STEP_ROWS,
    VV_STEP_ALL,
    VV_STEP_ANY
} vv_step_kind;

typedef struct vv_step {
    vv_step_kind kind;
    vv_ranges ranges;
    union {
        const vv_cell_test *cells;
        struct vv_row_test *rows;
        struct vv_step *first_part;
    };
    struct vv_step *next_part;
} vv_step;

/* Plans the term for the rows of `within`. Steps live in the arena. */
varve_status vv_step_plan(const vv_selector *selector, const vv_term *term, vv_ranges within,
                          vv_step *out);

/* Clears the rows that fail the step, in a block whose rows all lie in its ranges. */
varve_status vv_step_apply(const vv_step *step, const vv_block *whole, varve_error *err);

/* Whether the whole batch is in the set or out of it, by what is known without reading it. */
bool vv_set_is_decided(const vv_selector *s, const vv_party *party, const vv_set *set,
                       bool *in_set);

#endif

/* One aggregate of one group, as its rows come in. All zeros has seen none. */
#ifndef VV_HOST_SQL_RUN_ACCUMULATOR_H
#define VV_HOST_SQL_RUN_ACCUMULATOR_H

#include "host/query/filter/wide.h"
#include "host/sql/run/run.h"

typedef struct vv_accumulator {
    uint64_t count; /* of values that are not NULL */
    bool saw_null;
    union {
        vv_wide whole; /* a sum of integers */
        struct {
            double sum, lost; /* and what rounding has taken from it */
        };
        struct {
            double mean, squares;
        };
        varve_value best;
    };
    vv_buffer room; /* text, what `best` points to, or a double for each element of a vector */
} vv_accumulator;

/* `call` is a bound aggregate, and `args` are its arguments for one row. */
varve_status vv_accumulator_add(vv_accumulator *a, vv_run *run, const vv_expr *call,
                                const varve_value *args);

/* Borrows from the accumulator, or lies in `scratch`. */
varve_status vv_accumulator_result(const vv_accumulator *a, const vv_expr *call, vv_arena *scratch,
                                   varve_value *out, varve_error *err);

#endif

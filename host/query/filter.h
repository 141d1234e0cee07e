/* A condition on a table's rows: checked once, bound for each search, and applied to each batch. */
#ifndef VV_HOST_QUERY_FILTER_H
#define VV_HOST_QUERY_FILTER_H

#include "host/query/selection.h"
#include "kernels/kernels.h"
#include "store/order.h"

/* Never changes, so threads may share it. Made by vv_parse_filter in host/sql/. */
typedef struct vv_filter vv_filter;

/* A filter with its parameters' values, for one snapshot's schema. */
typedef struct vv_condition vv_condition;

size_t vv_filter_parameters(const vv_filter *filter);
void vv_filter_free(vv_filter *filter);

/* What a search asks of a row beside its filter. */
typedef struct vv_implied {
    const vv_column *not_null; /* the vector column that is searched; or NULL */
    int64_t min_time;          /* in the time column's unit; INT64_MIN for any */
    int64_t now_ns;            /* what now() gives */
    bool now_is_unknown;       /* leaves now() uncomputed: only for vv_shards_mark */
} vv_implied;

/* `filter` may be NULL, for every row. `schema` may be a later one of the same table: columns are
 * matched by id, and one that is gone is an error. The condition lives in `arena`, and borrows from
 * all the other arguments. */
varve_status vv_filter_bind(const vv_filter *filter, const vv_schema *schema,
                            const varve_value *parameters, size_t n_parameters, vv_implied implied,
                            vv_arena *arena, const vv_condition **out, varve_error *err);

/* The rows of the batch that are not deleted and for which the condition is true. The selection
 * lives in `arena`. */
varve_status vv_select(const vv_condition *condition, const vv_batch *batch,
                       const vv_kernels *kernels, vv_arena *arena, vv_selection *out,
                       varve_error *err);

/* The party of the one column that the condition tests in this batch, if all it asks is that the
 * column be in a set of values; otherwise NULL. */
const vv_party *vv_condition_sole_party(const vv_condition *condition, const vv_batch *batch);

/* As vv_select, but gives positions in an order by that party. */
varve_status vv_select_in_order(const vv_condition *condition, const vv_batch *batch,
                                const vv_order *order, vv_arena *arena, vv_selection *out,
                                varve_error *err);

#endif

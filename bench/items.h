/* A benchmark's rows and queries, in memory. The columns are id, tenant, ts, topic and embedding.
 */
#ifndef VV_BENCH_ITEMS_H
#define VV_BENCH_ITEMS_H

#include "varve.h"

enum { VV_ITEM_COLUMNS = 5, VV_DAY_SECONDS = 86400 };

typedef struct vv_items {
    size_t n_rows, n_queries;
    uint32_t dims;
    varve_metric metric;
    int64_t *ids, *tenants, *times, *topics; /* times are in seconds */
    float *vectors, *queries;
} vv_items;

/* Allocates the arrays for the counts that `items` has. It is fit to free whatever is returned. */
varve_status vv_items_alloc(vv_items *items, varve_error *err);
void vv_items_free(vv_items *items);

/* All the rows of a table with those columns, and the first vectors of a file as the queries. */
varve_status vv_items_read(varve_table *table, const char *queries, size_t max_queries,
                           vv_items *out, varve_error *err);

varve_status vv_items_sort_by_time(vv_items *items, varve_error *err);

/* The rows from `first` on. */
void vv_items_arrays(const vv_items *items, size_t first, varve_array out[VV_ITEM_COLUMNS]);

/* A time in seconds, whatever its unit. */
int64_t vv_seconds_of(varve_value time);

#endif

/* A stable sort for code that may allocate from an arena alone, which qsort does not promise. */
#ifndef VV_HOST_QUERY_FILTER_SORT_H
#define VV_HOST_QUERY_FILTER_SORT_H

#include "base/arena.h"
#include "base/status.h"

typedef int vv_compare_fn(const void *a, const void *b);

/* Items that are in order already cost one pass and no memory. */
varve_status vv_stable_sort(void *items, size_t n, size_t item_bytes, vv_compare_fn *compare,
                            vv_arena *arena, varve_error *err);

#endif

/* What a filter leaves of a batch: row ranges, and a mask where ranges cannot say it. */
#ifndef VV_HOST_QUERY_SELECTION_H
#define VV_HOST_QUERY_SELECTION_H

#include "base/arena.h"
#include "base/status.h"
#include "kernels/kernels.h"

/* Rows `begin` to `end` - 1. */
typedef struct vv_range {
    uint32_t begin, end;
} vv_range;

typedef struct vv_selection {
    const vv_range *ranges; /* ascending; none is empty, and no two touch */
    size_t n_ranges;

    /* NULL if every row of the ranges is selected. If not, row r is selected if it has bit
     * r % 64 of mask[r / 64 - first_word]. The mask has the words from the first range's first row
     * to the last range's last, and is zero outside the ranges. */
    const uint64_t *mask;
    size_t first_word;

    uint32_t n_rows; /* exactly how many are selected */
} vv_selection;

/* The first range that ends after `row`; `n_ranges` if there is none. */
size_t vv_selection_find(const vv_selection *selection, uint32_t row);

/* Whether any of these rows is selected. */
bool vv_selection_meets(const vv_selection *selection, vv_range rows);

/* The part of a selection that lies in some rows. It lives in `arena`. */
varve_status vv_selection_clip(const vv_selection *whole, vv_range to, const vv_kernels *kernels,
                               vv_arena *arena, vv_selection *out, varve_error *err);

#endif

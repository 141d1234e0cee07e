/* Tests a block of a party's rows against a set: by its zone if that decides, else by its cells. */
#ifndef VV_HOST_QUERY_FILTER_CELLS_H
#define VV_HOST_QUERY_FILTER_CELLS_H

#include "host/query/filter/probe.h"
#include "kernels/kernels.h"

enum { VV_ZONE_WORDS = VV_ZONE_ENTRIES / 64 };

/* Part of a mask, inside one zone. Tests clear the bits of the rows that fail them. */
typedef struct vv_block {
    uint64_t *words;
    size_t first_word; /* of the batch's rows */
    size_t n_words;
} vv_block;

typedef struct vv_cell_test vv_cell_test;

/* For a party in mode PLAIN or NULLABLE, of which about `n_rows` rows will be tested. The test
 * lives in the arena. */
varve_status vv_cell_test_make(const vv_probe *probe, size_t n_rows, const vv_kernels *kernels,
                               vv_arena *arena, const vv_cell_test **out, varve_error *err);

varve_status vv_cell_test_apply(const vv_cell_test *test, const vv_block *block, varve_error *err);

#endif

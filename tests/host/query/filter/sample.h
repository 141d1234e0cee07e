/* A random table with a column of every type, both as plain values and as a batch in memory. */
#ifndef VV_TESTS_HOST_QUERY_FILTER_SAMPLE_H
#define VV_TESTS_HOST_QUERY_FILTER_SAMPLE_H

#include "host/sql/parse_filter.h"
#include "tests/support/testing.h"

/* The columns are named as these are, in lower case. `ts` is the time column, and `seen` counts
 * seconds. */
enum { I8, I16, I32, I64, U8, U16, U32, U64, F32, F64, TS, SEEN, S, T, B, V, N_COLUMNS };

typedef struct sample_shape {
    uint32_t n_rows;
    size_t n_sort;
    int sort_by[3];
    varve_time_unit unit; /* of `ts` */
    bool sorted;
    bool deletions;
} sample_shape;

typedef struct sample_row {
    varve_value values[N_COLUMNS];
} sample_row;

typedef struct sample {
    uint64_t random;
    vv_arena arena;
    vv_schema *schema;
    sample_row *rows;
    vv_batch batch;
    vv_kernels kernels;
} sample;

void sample_make(sample *s, sample_shape shape, uint64_t seed);
void sample_free(sample *s);

/* Zeroed room in the sample's arena. */
void *sample_alloc(sample *s, size_t count, size_t item_bytes);

static inline size_t sample_below(sample *s, size_t n)
{
    return vv_random_below(&s->random, n);
}

/* An awkward value of the column's type: an extreme, a NaN, a string with a wildcard in it. */
varve_value sample_awkward(sample *s, vv_type type);

/* Stores a column of the rows in any mode and cell that a batch may use for them. */
vv_party sample_party(sample *s, size_t column);

/* Whether the selection keeps the promises of selection.h. Writes whether it has each row. */
bool selection_unpack(const vv_selection *selection, uint32_t n_rows, bool *selected);

#endif

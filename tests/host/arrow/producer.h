/* Makes Arrow data as another system might. Each buffer is a block of just its size, outside the
 * memory table, so a sanitizer sees any read past it and no fault falls on it. */
#ifndef VV_TESTS_HOST_ARROW_PRODUCER_H
#define VV_TESTS_HOST_ARROW_PRODUCER_H

#include "store/value.h"
#include "tests/support/testing.h"
#include "varve_arrow.h"

enum { MAX_CHILDREN = 8 };

typedef struct node {
    struct ArrowSchema schema;
    struct ArrowArray array;
    const void *buffers[4];
    struct ArrowSchema *schemas[MAX_CHILDREN];
    struct ArrowArray *arrays[MAX_CHILDREN];
} node;

/* From now on, each level of each array has a random offset, and some buffers are not aligned. NULL
 * ends that. */
void produce_awkwardly(uint64_t *random);

/* Zeroed memory that lasts, as do all nodes, until producer_reset. */
void *keep(size_t bytes);

/* A cmocka teardown. Fails if an array that a stream gave was not released. */
int producer_reset(void **state);

/* `format` is Arrow's; that of a list is followed by a space and that of its elements. A half is
 * given as a float, and a day as an integer. */
node *column_of(const char *name, const char *format, const varve_value *values, size_t n);

/* Signed integers in `format` that pick from `values`. A negative one is NULL. */
node *coded(const char *format, const int *indexes, size_t n, node *values);

node *batch_of(node *const *columns, size_t n_columns);
#define BATCH(...) \
    batch_of((node *[]){ __VA_ARGS__ }, sizeof((node *[]){ __VA_ARGS__ }) / sizeof(node *))

node *slice(node *of, size_t first, size_t n);

/* Rows `first` and on, with vectors [id, -id] in the column "v". */
node *id_column(size_t first, size_t n);
node *line_column(const char *format, size_t first, size_t n);

/* With the schema of the first. A NULL batch makes it fail with EIO. */
struct ArrowArrayStream stream_of(node *const *batches, size_t n_batches);

/* The most arrays of streams that were held at once, since the last reset. */
size_t most_held(void);

/* Rows as text such as "1|a 2|NULL". Good until the next call. */
const char *rows_text(const varve_array *arrays, size_t n_arrays, size_t n_rows);

#endif

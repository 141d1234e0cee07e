/* A table with a random schema, kept twice: in Varve, and as plain rows that are searched by brute
 * force. Everything follows from one seed. */
#ifndef VV_TESTS_SUPPORT_MODEL_H
#define VV_TESTS_SUPPORT_MODEL_H

#include "base/arena.h"
#include "tests/support/fixture.h"

enum { MODEL_COLUMNS = 10, MODEL_TERMS = 15 };

typedef struct model_row {
    varve_value values[MODEL_COLUMNS];
} model_row;

typedef struct model {
    uint64_t random;
    vv_arena arena;
    varve_column_def columns[MODEL_COLUMNS]; /* the key's come first */
    size_t n_columns;
    size_t n_key;
    bool has_rowid; /* which is then column 0 here, and hidden in Varve */
    int64_t next_rowid;
    size_t time;                    /* a column, or SIZE_MAX */
    size_t n_roles;                 /* the columns before this are of the key, the sort or time */
    uint64_t spread[MODEL_COLUMNS]; /* how many values a column draws from */
    unsigned vector_style;
    int64_t time_shift;     /* added to the times that are drawn for the time column */
    size_t most_rows_where; /* that a write by filter may change; 0 for any number */
    varve_way way;          /* of searches */

    model_row *rows; /* in the order of their keys */
    size_t n_rows;
    fixture f;
    size_t ways[3]; /* searches whose plans began with sign codes, 4 bits and f32 */
    size_t n_walks; /* searches that walked a graph */
} model;

static inline size_t model_below(model *m, size_t n)
{
    return vv_random_below(&m->random, n);
}

/* Creates the table. Keys are drawn from about `key_spread` values. */
void model_create(model *m, uint64_t seed, uint64_t key_spread);

/* The same with a fixed start: a key, a tenant to sort by, a time in milliseconds from four days
 * about `time_shift`, and a vector. */
void model_create_series(model *m, uint64_t seed, uint64_t key_spread);

void model_destroy(model *m);

/* Gives back the memory of the values that the model no longer has. */
void model_tidy(model *m);

/* Adds a random column to the model alone. */
varve_column_def *model_add_column(model *m);

/* A random value that suits a column; it may be NULL if the column allows. */
varve_value model_value(model *m, size_t index);

/* New rows, and the same as arrays. Some columns with defaults are left out of the arrays. */
typedef struct model_batch {
    model_row *rows;
    size_t n_rows;
    vv_array built[MODEL_COLUMNS];
    varve_array arrays[MODEL_COLUMNS];
    size_t n_arrays;
} model_batch;

void model_draw(model *m, size_t n_rows, model_batch *out);
void model_batch_free(model_batch *batch);

int model_compare_keys(const model *m, const varve_value *a, const varve_value *b);

/* The row with this key, or NULL. */
model_row *model_find(const model *m, const varve_value *key);

/* Change the model alone. */
void model_put(model *m, const model_row *row);
void model_remove(model *m, model_row *row);

/* Appends random rows to both, in batches of a random size. */
void model_append(model *m, size_t n_rows);

/* Makes one random insert, upsert, update, delete or change of columns, and if it succeeds, the
 * same to the model. Anything but a failure of memory or I/O that the model does not expect fails
 * the test. */
varve_status model_write(model *m);

/* A random filter, as text with parameters and as a tree to evaluate here. */
typedef struct model_filter {
    char text[2048];
    varve_value parameters[3 * MODEL_TERMS];
    size_t n_parameters;
    struct model_term {
        unsigned op;
        size_t column;
        varve_value operands[3];
    } terms[MODEL_TERMS]; /* term i has children 2i + 1 and 2i + 2 */
} model_filter;

void model_filter_draw(model *m, model_filter *out);
bool model_filter_passes(const model_filter *filter, const model_row *row);

/* Runs one random search through `table`, and holds it to the promises. */
void model_check_search(model *m, varve_table *table);

/* Every row is there with every value, bit for bit, and there are no others. */
void model_check_rows(model *m, varve_table *table);

#endif

/* A vector index: the definition from which a column's graphs are built. Each vector column starts
 * with one of its own name. */
#ifndef VV_STORE_INDEX_H
#define VV_STORE_INDEX_H

#include "base/status.h"
#include "varve_table.h"

enum { VV_MIN_M = 2, VV_MAX_M = 2048, VV_USUAL_MIN_ROWS = 32768 };

/* Stored as it is. */
typedef struct vv_index_options {
    varve_metric metric;
    uint32_t engine; /* as it was asked for, built in or not */
    uint32_t m, ef_construct;
    uint32_t ef_search; /* 0 leaves it to the recall target */
    uint32_t min_rows;  /* fewer get no graph */
} vv_index_options;

typedef struct vv_index {
    const char *name;
    uint32_t id; /* what its files call it; from the same count as the columns' */
    uint32_t column_id;
    bool automatic; /* nobody asked for it, so it gives way to one that is asked for */
    vv_index_options options;
} vv_index;

/* A column has at most one index for each metric. */
enum { VV_MAX_INDEXES = 3 * VARVE_MAX_COLUMNS };

typedef enum vv_index_verb { VV_INDEX_ADD, VV_INDEX_SET, VV_INDEX_DROP } vv_index_verb;

typedef struct vv_index_change {
    vv_index_verb verb;
    const char *name;   /* to add, NULL is the column's */
    const char *column; /* to add; NULL is the only vector column */
    const varve_setting *options;
    size_t n_options;
} vv_index_change;

struct vv_schema;
struct vv_column;

/* These two change a draft whose `indexes` have room for one more, and which then borrows names. */

/* Gives a new column its index, if it is a vector column. */
varve_status vv_index_new_column(struct vv_schema *draft, const struct vv_column *column,
                                 const varve_column_def *def, varve_error *err);
varve_status vv_index_apply(struct vv_schema *draft, const vv_index_change *change,
                            varve_error *err);

/* An index that has its column's name follows it, unless the new one is taken. */
void vv_index_rename_column(struct vv_schema *draft, const struct vv_column *column,
                            const char *name);

/* For options that were read from a file. */
bool vv_index_options_are_sound(const vv_index_options *options);

/* VARVE_NOT_FOUND, with the nearest name, if there is none. */
varve_status vv_index_find(const struct vv_schema *schema, const char *name, const vv_index **out,
                           varve_error *err);

/* NULL if there is none. VARVE_METRIC_DEFAULT stands for any metric. */
const vv_index *vv_index_of(const struct vv_schema *schema, uint32_t column_id,
                            varve_metric metric);

#endif

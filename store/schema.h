/* A table's columns, key and sort order. A schema never changes, and is shared by counting. */
#ifndef VV_STORE_SCHEMA_H
#define VV_STORE_SCHEMA_H

#include "base/arena.h"
#include "base/shared.h"
#include "store/index.h"
#include "store/text_link.h"
#include "store/value.h"
#include "varve_table.h"

typedef struct vv_column {
    const char *name;
    uint32_t id; /* what files and filters call it; never used twice in a table */
    vv_type type;
    varve_metric metric; /* vectors; never VARVE_METRIC_DEFAULT for them */
    bool not_null;
    bool hidden;                     /* the rowid of a table with no key */
    varve_value default_value;       /* NULL, or of the column's type */
    varve_default_rule default_rule; /* for new rows; a batch that lacks the column has the value */
} vv_column;

/* Whether the column is a key that rows get from the table's counter. */
static inline bool vv_column_counts(const vv_column *column)
{
    return column->hidden || column->default_rule == VARVE_DEFAULT_SERIAL;
}

/* What a row that is written at `now_ns` gets if it leaves the column out; NULL if it counts. */
varve_value vv_column_default(const vv_column *column, int64_t now_ns);

typedef struct vv_schema {
    vv_references references;
    vv_arena arena;
    const char *name;
    vv_column *columns;
    size_t n_columns;
    uint32_t next_column_id;
    uint32_t version; /* rises with each change to the table's definition */

    const vv_column *key[VARVE_MAX_KEY_COLUMNS]; /* at least one; the rowid if none was given */
    size_t n_key;
    const vv_column *time; /* or NULL */

    /* An archive batch is sorted by these, NULLs first: the sort columns, then the time column
     * unless it is one of them. */
    const vv_column *order[VARVE_MAX_SORT_COLUMNS + 1];
    size_t n_order;
    size_t n_sort; /* how many of `order` are sort columns */

    vv_index *indexes;
    size_t n_indexes;

    const varve_setting *given; /* those that are not left at their defaults */
    size_t n_given;
    vv_settings settings;
    vv_text_link text;
} vv_schema;

/* Checks and copies a definition whose structs are of this library's size. */
varve_status vv_schema_create(const char *name, const varve_table_def *def, vv_schema **out,
                              varve_error *err);

/* A column for a draft, borrowing from `def`. */
vv_column vv_column_draft(const varve_column_def *def, uint32_t id);

/* Checks and copies a draft: a schema with no arena or count, whose `key`, `time` and first
 * `n_sort` of `order` point into its `columns`. Its `settings` and `text` come from `given`. */
varve_status vv_schema_build(const vv_schema *draft, vv_schema **out, varve_error *err);

vv_schema *vv_schema_retain(vv_schema *schema);
void vv_schema_release(vv_schema *schema);

static inline size_t vv_column_index(const vv_schema *schema, const vv_column *column)
{
    return (size_t)(column - schema->columns);
}

/* The column's place in a list such as `key` or `order`; `n` if it is not there. */
static inline size_t vv_column_position(const vv_column *const *list, size_t n,
                                        const vv_column *column)
{
    size_t i = 0;
    while (i < n && list[i] != column)
        i++;
    return i;
}

/* NULL if there is none. */
const vv_column *vv_schema_column(const vv_schema *schema, const char *name);
const vv_column *vv_schema_column_by_id(const vv_schema *schema, uint32_t id);
const vv_index *vv_index_by_id(const vv_schema *schema, uint32_t id);

/* VARVE_INVALID if there is none, with the nearest name. */
varve_status vv_schema_find(const vv_schema *schema, const char *name, const vv_column **out,
                            varve_error *err);

/* The vector column of that name or, for NULL, the only one. */
varve_status vv_schema_find_vector(const vv_schema *schema, const char *name, const vv_column **out,
                                   varve_error *err);

#endif

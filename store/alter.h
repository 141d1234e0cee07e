/* Changing a table's definition. No row is rewritten: batches find their columns by id, and one
 * that lacks a column has its default. */
#ifndef VV_STORE_ALTER_H
#define VV_STORE_ALTER_H

#include "store/table.h"

/* Any of these may be left out. */
typedef struct vv_alteration {
    const varve_column_def *add; /* of this library's size */
    const char *drop;
    const char *rename, *new_name;
    const vv_index_change *index;
    const varve_setting *settings;
    size_t n_settings;
    struct vv_alteration *next; /* a later step of the same commit */
} vv_alteration;

/* The schema that one step leads to. The caller releases it. */
varve_status vv_schema_alter(const vv_schema *old, const vv_alteration *step, int64_t now_ns,
                             vv_schema **out, varve_error *err);

varve_status vv_table_alter(vv_table *table, const vv_alteration *alteration, varve_error *err);

#endif

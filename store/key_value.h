/* The value of a primary key. */
#ifndef VV_STORE_KEY_VALUE_H
#define VV_STORE_KEY_VALUE_H

#include "store/schema.h"

/* A value for each key column, of that column's type. Strings are borrowed. */
typedef struct vv_key {
    varve_value parts[VARVE_MAX_KEY_COLUMNS];
} vv_key;

/* `row` has a value for each column of the schema. */
static inline void vv_key_of_values(const vv_schema *schema, const varve_value *row, vv_key *out)
{
    for (size_t i = 0; i < schema->n_key; i++)
        out->parts[i] = row[vv_column_index(schema, schema->key[i])];
}

static inline int vv_key_compare(const vv_schema *schema, const vv_key *a, const vv_key *b)
{
    int order = 0;
    for (size_t i = 0; i < schema->n_key && order == 0; i++)
        order = vv_value_compare(&a->parts[i], &b->parts[i]);
    return order;
}

static inline uint64_t vv_key_hash(const vv_schema *schema, const vv_key *key)
{
    uint64_t hash = 0;
    for (size_t i = 0; i < schema->n_key; i++)
        hash = vv_value_hash(&key->parts[i], hash);
    return hash;
}

#endif

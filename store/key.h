/* Primary keys, and finding rows by them through the archive batches' key indexes. */
#ifndef VV_STORE_KEY_H
#define VV_STORE_KEY_H

#include "store/snapshot.h"

/* A value for each key column, of that column's type. Strings are borrowed. */
typedef struct vv_key {
    varve_value parts[VARVE_MAX_KEY_COLUMNS];
} vv_key;

/* Checks and converts a key that the host gave. */
varve_status vv_key_from_values(const vv_schema *schema, const varve_value *values, size_t n,
                                vv_key *out, varve_error *err);

varve_status vv_key_of_row(const vv_schema *schema, const vv_batch *batch, uint32_t row,
                           vv_key *out, varve_error *err);

int vv_key_compare(const vv_schema *schema, const vv_key *a, const vv_key *b);

/* The row of an archive batch whose key is the `rank`-th least, deleted or not, and that key. */
varve_status vv_key_at_rank(const vv_schema *schema, const vv_batch *batch, uint32_t rank,
                            uint32_t *row, vv_key *key, varve_error *err);

/* The row that has the key and is not deleted, if there is one. */
varve_status vv_key_find(const vv_snapshot *snapshot, const vv_key *key, bool *found,
                         vv_row_ref *ref, varve_error *err);

/* Deletes the rows of archive batch `older` whose keys are in archive batch `newer`. */
varve_status vv_key_supersede(vv_snapshot *draft, uint32_t older, uint32_t newer, varve_error *err);

#endif

/* Primary keys, and finding rows by them through the archive batches' key indexes. */
#ifndef VV_STORE_KEY_H
#define VV_STORE_KEY_H

#include "store/key_value.h"
#include "store/snapshot.h"

/* Checks and converts a key that the host gave. */
varve_status vv_key_from_values(const vv_schema *schema, const varve_value *values, size_t n,
                                vv_key *out, varve_error *err);

varve_status vv_key_of_row(const vv_schema *schema, const vv_batch *batch, uint32_t row,
                           vv_key *out, varve_error *err);

/* The row of an archive batch whose key is the `rank`-th least, deleted or not, and that key. */
varve_status vv_key_at_rank(const vv_schema *schema, const vv_batch *batch, uint32_t rank,
                            uint32_t *row, vv_key *key, varve_error *err);

/* The row that has the key and is not deleted, if there is one. */
varve_status vv_key_find(const vv_snapshot *snapshot, const vv_key *key, bool *found,
                         vv_row_ref *ref, varve_error *err);

/* The same among the live batches alone, and among the archive batches alone. */
bool vv_key_find_live(const vv_snapshot *snapshot, const vv_key *key, vv_row_ref *ref);
varve_status vv_key_find_archived(const vv_snapshot *snapshot, const vv_key *key, bool *found,
                                  vv_row_ref *ref, varve_error *err);

/* The same as vv_key_find, but a row with a time before `cutoff` does not count. */
varve_status vv_key_find_unexpired(const vv_snapshot *snapshot, const vv_key *key, int64_t cutoff,
                                   bool *found, vv_row_ref *ref, varve_error *err);

/* Deletes the rows of archive batch `older` whose keys are in archive batch `newer`. */
varve_status vv_key_supersede(vv_snapshot *draft, uint32_t older, uint32_t newer, varve_error *err);

#endif

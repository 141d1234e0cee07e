/* A snapshot's rows in the order of their keys: a merge of the batches' key indexes. It holds at
 * most a few bits for each archived row, and lets go of mapped pages as it moves on. */
#ifndef VV_STORE_KEY_SCAN_H
#define VV_STORE_KEY_SCAN_H

#include "store/key_heap.h"

/* All zeros is a closed scan. */
typedef struct vv_key_scan {
    const vv_snapshot *snapshot;
    int64_t cutoff;
    struct vv_key_scan_lane *lanes; /* one for each batch */
    vv_key_heap heap;
    float *scratch; /* room for each vector of a row */
    size_t rows_since_eviction;
    vv_row_ref last; /* the row that was last read */
} vv_key_scan;

/* Borrows the snapshot, and starts with none of its batches. Deleted rows and those with a time
 * before `cutoff` are never given. Close the scan even after a failure. */
varve_status vv_key_scan_open(const vv_snapshot *snapshot, int64_t cutoff, vv_key_scan *out,
                              varve_error *err);

/* Takes in a batch, before the first row is asked for. `chosen` has a bit for each of its rows, of
 * which `n_chosen` are set, and is moved; NULL chooses them all. */
varve_status vv_key_scan_add(vv_key_scan *scan, size_t batch, uint64_t *chosen, size_t n_chosen,
                             varve_error *err);

static inline bool vv_key_scan_is_done(const vv_key_scan *scan)
{
    return scan->heap.n == 0;
}

/* Reads some columns of the next row, which there must be; NULL `columns` are all of the schema's.
 * The values are good until the next call. After a failure the scan can only be closed. */
varve_status vv_key_scan_next(vv_key_scan *scan, const vv_column *const *columns, size_t n_columns,
                              varve_value *values, varve_error *err);

void vv_key_scan_close(vv_key_scan *scan);

#endif

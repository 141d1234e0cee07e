/* One atomic call's puts and deletes. Most become a record in the log. A call too large for a live
 * batch goes straight to archive batches instead, in bounded memory. */
#ifndef VV_STORE_WRITE_H
#define VV_STORE_WRITE_H

#include "codecs/wire.h"
#include "store/bulk.h"
#include "store/key.h"
#include "store/table.h"

typedef struct vv_write {
    vv_table *table;
    vv_snapshot *snapshot; /* the table as it stands; nobody else changes it before the end */
    int64_t cutoff;        /* of expiry, for the whole call */

    vv_rowids rowids;
    vv_writer record;
    size_t n_puts, n_deletes;
    vv_bulk *bulk;     /* if the call is large */
    vv_buffer deleted; /* then, of vv_row_ref */
} vv_write;

/* Waits for the table's other writers. After success, vv_write_end must follow. */
varve_status vv_write_begin(vv_table *table, vv_write *out, varve_error *err);

/* Says at most how many of each will follow. Once, before any. */
varve_status vv_write_plan(vv_write *write, size_t n_puts, size_t n_deletes, varve_error *err);

/* `row` has a checked value for each column, and gets a rowid if it lacks one. */
varve_status vv_write_put(vv_write *write, varve_value *row, varve_error *err);

/* Deletes a row of the snapshot. Not twice, and not in a call that puts. */
varve_status vv_write_delete(vv_write *write, vv_row_ref ref, varve_error *err);

/* Commits if `status` is VARVE_OK, and lets the next writer in. Returns the outcome. */
varve_status vv_write_end(vv_write *write, varve_status status, varve_error *err);

#endif

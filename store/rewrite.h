/* Replacing some batches by one archive batch of their rows. Archiving, merging and giving back the
 * space of dead rows are all this.
 *
 * The new batch is written from a snapshot, with no lock held. At the commit, a row that has been
 * deleted since, or whose batch another rewrite has taken, is marked in the new one. So rewrites
 * may race with writes, and with each other. */
#ifndef VV_STORE_REWRITE_H
#define VV_STORE_REWRITE_H

#include "store/output.h"
#include "store/table.h"

/* `sources` is a draft with just the batches to replace. Live ones must be sealed, and be the
 * oldest that are live. A batch with dropped originals must be alone. `*n_rows` is how many rows
 * were written. */
varve_status vv_rewrite(vv_table *table, const vv_snapshot *sources, size_t threads,
                        const varve_task *task, uint64_t *n_rows, varve_error *err);

/* Replaces all of a draft's live batches, for a caller that holds the table's `writing`. */
varve_status vv_rewrite_live(vv_output *output, vv_snapshot *draft, varve_error *err);

#endif

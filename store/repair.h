/* Rebuilding codes from the originals. */
#ifndef VV_STORE_REPAIR_H
#define VV_STORE_REPAIR_H

#include "store/table.h"

/* Gives one column of the batch with this sequence number new files of codes, and commits them. It
 * does nothing if the batch has gone meanwhile. */
varve_status vv_repair_codes(vv_table *table, uint64_t sequence, uint32_t column_id,
                             const varve_task *task, varve_error *err);

#endif

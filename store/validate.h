/* What checksums cannot show: that a table's contents keep the rules that queries rely on. */
#ifndef VV_STORE_VALIDATE_H
#define VV_STORE_VALIDATE_H

#include "store/snapshot.h"

/* Every value reads, the rows are in order and within their times, the key index ascends, and no
 * key is alive in an earlier batch too. VARVE_CORRUPT names the batch's file. */
varve_status vv_validate_batch(const vv_snapshot *snapshot, uint32_t index, varve_error *err);

#endif

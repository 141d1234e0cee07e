/* A stored row, for expressions to read. */
#ifndef VV_HOST_QUERY_FILTER_BATCH_ROW_H
#define VV_HOST_QUERY_FILTER_BATCH_ROW_H

#include "host/query/filter/evaluate.h"
#include "store/batch.h"

/* Its columns are read as they are asked for. Its `source` is the batch. */
vv_row vv_batch_row(const vv_batch *batch, uint32_t number, vv_arena *scratch);

#endif

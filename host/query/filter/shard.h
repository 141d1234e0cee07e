/* Which shard holds a value of the leading sort column, and which a filter can match. */
#ifndef VV_HOST_QUERY_FILTER_SHARD_H
#define VV_HOST_QUERY_FILTER_SHARD_H

#include "host/query/filter.h"

/* For NULL, or a value of the column's own type. */
uint32_t vv_shard_of(const varve_value *value, uint32_t n_shards);

/* Sets the bit of each shard that may hold a row for which the condition is true. Its schema must
 * have a sort column. */
varve_status vv_shards_mark(const vv_condition *condition, uint32_t n_shards, uint64_t *marks,
                            varve_error *err);

#endif

/* For hosts that spread one table over several databases, its shards, by a hash of the leading sort
 * column. varve.h gives the conventions.
 *
 * `table` is any table of that definition, and may be empty. A value's shard depends only on the
 * column's type and the number of shards, and is the same in every version and on every machine. */
#ifndef VARVE_SHARD_H
#define VARVE_SHARD_H

#include "varve_search.h"

#ifdef __cplusplus
extern "C" {
#endif

enum { VARVE_MAX_SHARDS = 4096 };

/* Checks rows as varve_upsert would, but embeds no text. They must have the sort column. Gives
 * one row for each: shard (UINT32, from 0). */
VARVE_API varve_status varve_shard_rows(varve_table *table, const varve_array *arrays,
                                        size_t n_arrays, size_t n_rows, uint32_t n_shards,
                                        varve_result **out, varve_error *err);

/* One row for each shard that may hold a row which passes the filter, in order: shard (UINT32). It
 * may list too many, but never too few, at whatever time the filter is later applied. A NULL filter
 * passes every row. */
VARVE_API varve_status varve_shard_filter(varve_table *table, const varve_filter *filter,
                                          const varve_value *parameters, size_t n_parameters,
                                          uint32_t n_shards, varve_result **out, varve_error *err);

#ifdef __cplusplus
}
#endif

#endif

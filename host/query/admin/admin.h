/* Reports on tables, and their upkeep: what the C API and SQL both offer. include/varve.h describes
 * each result. */
#ifndef VV_HOST_QUERY_ADMIN_ADMIN_H
#define VV_HOST_QUERY_ADMIN_ADMIN_H

#include "host/query/result.h"
#include "store/tier/cycle.h"

varve_status vv_describe_tables(vv_db *db, varve_result **out, varve_error *err);

typedef varve_status vv_describe_fn(vv_table *table, varve_result **out, varve_error *err);
vv_describe_fn vv_describe_columns, vv_describe_batches, vv_describe_settings, vv_describe_tiers;
vv_describe_fn vv_describe_indexes, vv_describe_graphs;

/* In these two, `report` is optional. */
varve_status vv_admin_compact(vv_db *db, const varve_compact_options *options,
                              varve_result **report, varve_error *err);
varve_status vv_admin_move(vv_table *table, vv_tier_job job, varve_result **report,
                           varve_error *err);

#endif

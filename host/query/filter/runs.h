/* Row ranges from a column that is sorted, or stored as runs. */
#ifndef VV_HOST_QUERY_FILTER_RUNS_H
#define VV_HOST_QUERY_FILTER_RUNS_H

#include "host/query/filter/probe.h"
#include "host/query/filter/ranges.h"

/* Each gives the rows of `within`, which is not empty, that are in the probe's set. */

/* Tests every run of a party in mode RUNS. */
varve_status vv_runs_walk(const vv_probe *probe, const vv_ranges *within, vv_arena *arena,
                          vv_ranges *out, varve_error *err);

/* Searches for each cut in each run of `groups`, inside which the probe's party ascends, NULLs
 * first. `groups` is loaded and in mode RUNS, or NULL if the party ascends throughout. */
varve_status vv_runs_search(const vv_probe *probe, const vv_party *groups, const vv_ranges *within,
                            vv_arena *arena, vv_ranges *out, varve_error *err);

#endif

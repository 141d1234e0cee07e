/* Room for the strings and vectors that are computed from one row, within a limit. */
#ifndef VV_HOST_QUERY_FILTER_SCRATCH_H
#define VV_HOST_QUERY_FILTER_SCRATCH_H

#include "base/arena.h"
#include "base/status.h"

/* Room for a string or vector of this length, unless it is past the limit for one. */
varve_status vv_scratch_text(vv_arena *scratch, size_t bytes, char **out, varve_error *err);
varve_status vv_scratch_floats(vv_arena *scratch, size_t dims, float **out, varve_error *err);

#endif

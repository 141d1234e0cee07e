/* The arguments that a call takes, and the type that it gives. function.h has the letters. */
#ifndef VV_HOST_QUERY_FILTER_SIGNATURE_H
#define VV_HOST_QUERY_FILTER_SIGNATURE_H

#include "base/arena.h"
#include "host/query/filter/expr.h"

/* As vv_coerce_operands, for a call of a known function. */
varve_status vv_coerce_call(vv_expr *call, vv_arena *arena, varve_error *err);

#endif

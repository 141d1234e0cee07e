/* A result as a record batch. Each leaves `out` marked released if it fails. */
#ifndef VV_HOST_ARROW_GIVE_H
#define VV_HOST_ARROW_GIVE_H

#include "host/query/result.h"
#include "varve_arrow.h"

varve_status vv_arrow_give_schema(const varve_result *result, struct ArrowSchema *out,
                                  varve_error *err);

/* Shares the result. */
varve_status vv_arrow_give_array(const varve_result *result, struct ArrowArray *out,
                                 varve_error *err);

#endif

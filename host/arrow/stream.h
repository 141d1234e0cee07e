/* Results as an Arrow stream. */
#ifndef VV_HOST_ARROW_STREAM_H
#define VV_HOST_ARROW_STREAM_H

#include "varve_arrow.h"

/* As varve_arrow_from_source. */
varve_status vv_arrow_give_stream(varve_result_source source, struct ArrowArrayStream *out,
                                  varve_error *err);

#endif

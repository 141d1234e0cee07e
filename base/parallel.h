/* The one place that uses OpenMP. */
#ifndef VV_BASE_PARALLEL_H
#define VV_BASE_PARALLEL_H

#include "base/status.h"

enum { VV_MAX_THREADS = 256 };

/* `worker` is below the thread count, and no two steps run at once with the same one. Worker 0
 * is the calling thread. */
typedef varve_status vv_step_fn(void *context, size_t step, size_t worker, varve_error *err);

/* Runs steps 0 to n_steps - 1 on at most `threads` threads, handing them out in order. After a
 * failure no further step starts, and the first failure is returned. */
varve_status vv_parallel(size_t n_steps, size_t threads, vv_step_fn *run, void *context,
                         varve_error *err);

#endif

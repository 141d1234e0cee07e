/* Seeded ranges and tests for a job, and the rows that they select. */
#ifndef VV_BENCH_DEVICE_FILTER_SAMPLE_H
#define VV_BENCH_DEVICE_FILTER_SAMPLE_H

#include "base/arena.h"
#include "kernels/device/ops.h"

/* Gives the job up to `most_ranges` ranges among `n_rows` rows, the whole of them if that is 1, and
 * `n_tests` tests. Returns whether each row is selected. All of it lives in `arena`. */
const bool *vv_filter_sample(vv_device_job *job, uint64_t *random, size_t n_rows,
                             size_t most_ranges, size_t n_tests, vv_arena *arena);

#endif

/* What `gpu-bench search --device cuda` adds to each row: the device's part, and the CPU beside it.
 */
#ifndef VV_BENCH_SEARCH_DEVICE_H
#define VV_BENCH_SEARCH_DEVICE_H

#include <stdbool.h>

#include "bench/measure.h"

typedef struct vv_gpu_measure {
    char name[256];
    double sent_bytes, send_seconds, overlap_share; /* in the first pass through the queries */
    double bytes_per_second;                        /* of its kernels, in the timed passes */
    double times_cpu;
} vv_gpu_measure;

/* As vv_trial_measure, for a trial on a GPU. If `profiles`, a profiler sees just the timed passes.
 */
varve_status vv_trial_measure_device(const vv_trial *trial, const varve_result *truth,
                                     double seconds, bool profiles, vv_measure *out,
                                     vv_gpu_measure *device, varve_error *err);

#endif

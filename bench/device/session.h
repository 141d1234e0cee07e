/* A device that a benchmark has opened for itself, with no database. */
#ifndef VV_BENCH_DEVICE_SESSION_H
#define VV_BENCH_DEVICE_SESSION_H

#include "kernels/device/device.h"

typedef struct vv_gpu {
    vv_devices *devices;
    vv_device *device;
} vv_gpu;

/* The first, if `which` is not VARVE_DEVICE_CUDA or above. Close it whatever is returned. */
varve_status vv_gpu_open(varve_device which, vv_device_budget budget, vv_gpu *out,
                         varve_error *err);
void vv_gpu_close(vv_gpu *gpu);

vv_device_usage vv_gpu_usage(const vv_gpu *gpu);

/* Submits one job, and waits for it. */
varve_status vv_gpu_run(const vv_gpu *gpu, const vv_device_job *job, vv_device_answer *out,
                        varve_error *err);

/* Starts or stops a profiler's capture, for the whole process. Does nothing if `gpu` is NULL. */
varve_status vv_gpu_profile(const vv_gpu *gpu, bool on, varve_error *err);

#endif

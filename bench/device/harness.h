/* Checks every operation of a GPU against the CPU's reference, and times its scans. */
#ifndef VV_BENCH_DEVICE_HARNESS_H
#define VV_BENCH_DEVICE_HARNESS_H

#include "bench/kernels/harness.h"

bool vv_is_device_kernel(const char *name);

/* Adds rows to the selftest's report. With no usable device they are skipped, which is a failure
 * only if the options name one. */
bool vv_check_device(const vv_bench_options *options, vv_report *report);

/* Times each kind of scan on the device that the options name, beside one core. */
varve_status vv_bench_device_kernels(const vv_bench_options *options, varve_error *err);

#endif

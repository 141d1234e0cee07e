/* Checks every variant of every kernel against the reference, and times them. Both print a report
 * to standard output and their seed to standard error, and return an exit status. */
#ifndef VV_BENCH_KERNELS_HARNESS_H
#define VV_BENCH_KERNELS_HARNESS_H

#include <stdint.h>

#include "bench/report.h"
#include "varve.h"

typedef struct vv_bench_options {
    uint64_t seed;
    size_t dims; /* of the timed rows, from 32 to 16,384; 0 for 384. Checks cover it and others. */
    vv_report_format format;

    /* For bench/device/, whose check is `check_more` unless the CPU alone is wanted. */
    varve_device device;
    const char *kernel; /* the only one of the device's to run, or NULL */
    bool profiles;
    bool (*check_more)(const struct vv_bench_options *options, vv_report *report);
} vv_bench_options;

/* A row for each variant and slot: passed, failed, or skipped because the CPU cannot run it. */
int vv_bench_selftest(const vv_bench_options *options);

/* If every check passes, times each variant beside the reference and the memory bandwidth. */
int vv_bench_kernels(const vv_bench_options *options);

#endif

/* Holds a device's leads to the scores of the CPU's reference. */
#ifndef VV_BENCH_DEVICE_CHECK_SCAN_H
#define VV_BENCH_DEVICE_CHECK_SCAN_H

#include "bench/device/scan_sample.h"

/* NULL if the answer to `job` is right, or else what is wrong with it. Scores from whole numbers
 * must be the same bits. Those from sums of floats may differ by their rounding, but where they are
 * rigorous they may never exceed the true distance. */
const char *vv_judge_leads(vv_scan_sample *s, const vv_device_job *job, const bool *selected,
                           const vv_lead *leads);

#endif

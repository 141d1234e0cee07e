/* Runs one call in the reference and in a variant, and compares all that they wrote. */
#ifndef VV_BENCH_KERNELS_COMPARE_H
#define VV_BENCH_KERNELS_COMPARE_H

#include "bench/kernels/slots.h"

/* NULL if they agree, or else what went wrong. The outputs fit `room_bytes` with their guards, and
 * start `skew_bytes` past an aligned address. */
const char *vv_compare_call(const vv_slot *slot, const vv_slot_call *call,
                            const vv_kernels *reference, const vv_kernels *variant,
                            size_t room_bytes, size_t skew_bytes);

#endif

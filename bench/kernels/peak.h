/* Loops that do one operation in registers and nothing else, to show how fast a core can. */
#ifndef VV_BENCH_KERNELS_PEAK_H
#define VV_BENCH_KERNELS_PEAK_H

#include <stddef.h>

typedef enum vv_operation {
    VV_LOOK_UP,      /* in a table of 16 bytes */
    VV_BYTE_PRODUCT, /* each of these three with its addition */
    VV_FLOAT_PRODUCT,
    VV_DOUBLE_PRODUCT,
    VV_OPERATIONS
} vv_operation;

/* Gives how many operations it did, counting each lane. */
typedef size_t vv_peak_fn(vv_operation operation, size_t n_rounds);

/* peak.c, compiled with the flags of each variant. */
vv_peak_fn vv_peak_avx2, vv_peak_avx512, vv_peak_avx512_vnni, vv_peak_neon;

#endif

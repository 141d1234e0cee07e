/* The kernels of one variant, to hold against those of another. */
#ifndef VV_BENCH_KERNELS_TABLES_H
#define VV_BENCH_KERNELS_TABLES_H

#include "kernels/kernels.h"
#include "kernels/variant.h"

/* The table of a variant that the CPU supports. */
vv_kernels vv_variant_kernels(const vv_variant *variant);
vv_kernels vv_reference_kernels(void);

#endif

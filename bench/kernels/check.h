/* Compares a variant with the reference on seeded calls of every awkward shape. */
#ifndef VV_BENCH_KERNELS_CHECK_H
#define VV_BENCH_KERNELS_CHECK_H

#include "bench/kernels/harness.h"
#include "bench/kernels/slots.h"

typedef struct vv_verdict {
    size_t n_calls;
    char failure[160]; /* the first, or empty */
} vv_verdict;

/* Fills a verdict for each of vv_slots, and returns whether all passed. */
bool vv_check_kernels(const vv_kernels *kernels, const vv_bench_options *options,
                      vv_verdict *verdicts);

/* vv_bench_selftest, for any list of variants. */
int vv_check_variants(const vv_variant *variants, size_t n_variants,
                      const vv_bench_options *options);

#endif

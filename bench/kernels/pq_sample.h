/* A codebook and codes that are drawn, not trained: the kernels cannot tell, and an emulated CPU
 * would take minutes to train. */
#ifndef VV_BENCH_KERNELS_PQ_SAMPLE_H
#define VV_BENCH_KERNELS_PQ_SAMPLE_H

#include "bench/kernels/sample.h"
#include "codecs/pq_codebook.h"

/* Free it with vv_pq_free. */
vv_pq *vv_sample_codebook(uint64_t *random, vv_pq_shape shape);

/* Blocks with random codes and the lengths of the sample's rows. Free them with vv_free. */
uint8_t *vv_sample_pq_blocks(uint64_t *random, const vv_pq *pq, const vv_sample *sample);

/* Small multiples of 1/8, whose products and sums are exact, fused or not. */
void vv_sample_eighths(uint64_t *random, size_t n, float *values);

#endif

/* Vectors as 16-bit floats. Each row has a scale of its own, so any finite row fits, and holds its
 * own error, from which the kernel `f16_bounds` gives rigorous bounds in all three metrics. There
 * is nothing to train, and the query needs no preparing. */
#ifndef VV_CODECS_F16_H
#define VV_CODECS_F16_H

#include "kernels/kernels.h"

size_t vv_f16_row_bytes(size_t dims);

/* Encodes finite rows. One too large or small for float arithmetic decodes as well as any other,
 * but no bound excludes it. */
void vv_f16_encode(const float *rows, size_t n_rows, size_t dims, uint8_t *codes);

/* Writes rows ids[0] to ids[n - 1] one after another. Each value is finite, and within 2^-11 of its
 * row's largest magnitude of the original. */
void vv_f16_decode(const uint8_t *codes, size_t dims, const uint32_t *ids, size_t n, float *rows);

#endif

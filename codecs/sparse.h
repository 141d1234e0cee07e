/* A vector as its values that are not zero: those floats, then their 16-bit places, padded to a
 * multiple of 4 bytes. Negative zero counts as a value, so every row comes back bit for bit. */
#ifndef VV_CODECS_SPARSE_H
#define VV_CODECS_SPARSE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

size_t vv_sparse_bytes(const float *row, size_t dims);

/* Writes vv_sparse_bytes bytes. */
void vv_sparse_encode(const float *row, size_t dims, uint8_t *out);

/* False if the bytes are no row of `dims`. */
bool vv_sparse_decode(const uint8_t *in, size_t bytes, size_t dims, float *row);

#endif

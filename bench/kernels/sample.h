/* Seeded rows and their codes, for the harness and for the tests of the codes. */
#ifndef VV_BENCH_KERNELS_SAMPLE_H
#define VV_BENCH_KERNELS_SAMPLE_H

#include <stdio.h>
#include <stdlib.h>

#include "codecs/codes.h"

typedef enum vv_style {
    VV_STYLE_NORMAL,
    VV_STYLE_OFFSET,  /* normal, but 10,000 from the origin in every dimension */
    VV_STYLE_SPARSE,  /* one to three values that are not zero */
    VV_STYLE_LINE,    /* a whole number, then zeros */
    VV_STYLE_SIGNS,   /* every value 1 or -1 */
    VV_STYLE_SCALED,  /* normal, each vector times its own power of ten within 10^10 */
    VV_STYLE_EXTREME, /* normal, times 0, 1, 1e30, 1e-30 or a denormal */
    VV_STYLES
} vv_style;

/* Each array is a block of its own, of just its size, so that a sanitizer sees any overrun. */
typedef struct vv_sample {
    size_t n_rows, dims;
    float *rows;
    uint8_t *f16_rows; /* as they were drawn */
    vv_coder *coder;
    uint8_t *codes[VV_CODE_KINDS];
} vv_sample;

/* Never NULL: the program ends if memory is short. Free it with vv_free. */
void *vv_sample_alloc(size_t count, size_t item_bytes);

static inline void vv_sample_require(bool has_memory)
{
    if (has_memory)
        return;
    fputs("out of memory\n", stderr);
    exit(EXIT_FAILURE);
}

void vv_sample_draw(uint64_t *random, vv_style style, size_t dims, float *vector);

/* Draws rows, which the caller may change before it calls vv_sample_encode. */
vv_sample vv_sample_create(uint64_t *random, vv_style style, size_t n_rows, size_t dims);

/* Fits the axis to the first `n_fitted` rows, and makes every kind of code. Call it once. */
void vv_sample_encode(vv_sample *sample, const vv_kernels *kernels, size_t n_fitted);

size_t vv_sample_code_bytes(const vv_sample *sample, vv_code_kind kind);

void vv_sample_free(vv_sample *sample);

#endif

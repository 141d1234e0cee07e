/* What encoding a row and preparing a query have in common: splitting a vector along the axis and
 * rotating the rest. For the files that implement codes.h, and their tests. */
#ifndef VV_CODECS_CODER_H
#define VV_CODECS_CODER_H

#include "codecs/codes.h"
#include "kernels/code_layout.h"

struct vv_coder {
    size_t dims, padded;
    size_t window;       /* the greatest power of two within `padded` */
    double axis_inverse; /* 1 / |axis|, since floats cannot make that exactly 1; or 0 */
    float *axis;
    float *weights; /* for each pass of the rotation, `window` random signs over sqrt(window) */
};

typedef struct vv_split {
    double along;   /* p or s */
    double rest_sq; /* |r|^2 or |y|^2 */
    double length;  /* of the whole vector */
} vv_split;

static inline size_t vv_padded_dims(size_t dims)
{
    return vv_round_up(dims, VV_PAD_DIMS);
}

/* The grid whose levels, from -top to top, just reach `peak`. */
static inline vv_grid vv_grid_reaching(float peak, int16_t top)
{
    float reach = peak > VV_NEGLIGIBLE ? peak : VV_NEGLIGIBLE;
    return (vv_grid){ .step = reach / (float)top, .low = (int16_t)-top, .high = top };
}

/* Rotates `padded` values in place, and back. */
void vv_coder_rotate(const vv_coder *coder, const vv_kernels *kernels, float *values);
void vv_coder_unrotate(const vv_coder *coder, const vv_kernels *kernels, float *values);

/* Splits a vector whose `norm_sq` is moderate or zero. `rotated` gets `padded` values: the rotated
 * rest over the vector's length, so that later steps see the same range whatever the data's. */
vv_split vv_coder_split(const vv_coder *coder, const vv_kernels *kernels, const float *values,
                        double norm_sq, float *rotated);

/* The same without the rotation. */
vv_split vv_coder_take_rest(const vv_coder *coder, const vv_kernels *kernels, const float *values,
                            double norm_sq, float *rest);

/* Of a codable query that has this split. */
vv_query_terms vv_query_terms_of(varve_metric metric, vv_split split);

/* At least the true error of a code, in the units of its values, from what `quantize` returned. */
double vv_quantize_error(const vv_grid *grid, float error_sq);

#endif

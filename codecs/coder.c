/* The axis and the rotation. Stored codes depend on every detail of the rotation. */
#include "codecs/coder.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "base/random.h"

enum { ROTATION_PASSES = 4 };

#define ROTATION_SEED UINT64_C(0x5641525645)

varve_status vv_axis_fit(const float *rows, size_t n_rows, size_t dims, float *axis,
                         varve_error *err)
{
    double *sum = vv_alloc_zeroed(dims, sizeof *sum);
    if (!sum)
        return vv_no_memory(err);
    for (size_t row = 0; row < n_rows; row++)
        for (size_t i = 0; i < dims; i++)
            sum[i] += rows[row * dims + i];
    double norm_sq = 0;
    for (size_t i = 0; i < dims; i++)
        norm_sq += sum[i] * sum[i];
    double inverse = norm_sq > 0 ? 1 / sqrt(norm_sq) : 0;
    for (size_t i = 0; i < dims; i++)
        axis[i] = (float)(sum[i] * inverse);
    vv_free(sum);
    return VARVE_OK;
}

static void draw_weights(float *weights, size_t window)
{
    uint64_t state = ROTATION_SEED, signs = 0;
    float weight = (float)(1 / sqrt((double)window));
    for (size_t i = 0; i < ROTATION_PASSES * window; i++, signs >>= 1) {
        if (i % 64 == 0)
            signs = vv_random(&state);
        weights[i] = signs & 1 ? weight : -weight;
    }
}

varve_status vv_coder_create(const float *axis, size_t dims, vv_coder **out, varve_error *err)
{
    *out = NULL;
    double norm_sq = 0;
    for (size_t i = 0; i < dims; i++)
        norm_sq += (double)axis[i] * axis[i];
    if (norm_sq != 0 && !(fabs(norm_sq - 1) < 1e-6))
        return vv_fail(err, VARVE_CORRUPT, "the axis of the codes is neither zero nor of length 1");

    size_t padded = vv_padded_dims(dims), window = VV_PAD_DIMS;
    while (2 * window <= padded)
        window *= 2;
    size_t n_floats = ROTATION_PASSES * window + dims;
    vv_coder *coder = vv_alloc(1, sizeof *coder + VV_LINE_BYTES + n_floats * sizeof(float));
    if (!coder)
        return vv_no_memory(err);
    uint8_t *tail = (uint8_t *)(coder + 1);
    float *weights = (float *)(tail + -(uintptr_t)tail % VV_LINE_BYTES);
    *coder = (vv_coder){ .dims = dims,
                         .padded = padded,
                         .window = window,
                         .axis_inverse = norm_sq > 0 ? 1 / sqrt(norm_sq) : 0,
                         .axis = weights + ROTATION_PASSES * window,
                         .weights = weights };
    memcpy(coder->axis, axis, dims * sizeof *axis);
    draw_weights(weights, window);
    *out = coder;
    return VARVE_OK;
}

void vv_coder_free(vv_coder *coder)
{
    vv_free(coder);
}

/* A Hadamard transform needs a power of two, so the passes take the first and the last `window`
 * values in turn. Where those barely overlap, as at 960, little would cross between them; mixing
 * the halves midway evens them out. */
void vv_coder_rotate(const vv_coder *coder, const vv_kernels *kernels, float *values)
{
    size_t window = coder->window, spare = coder->padded - window;
    for (size_t pass = 0; pass < ROTATION_PASSES; pass++) {
        if (pass == ROTATION_PASSES / 2 && spare > 0)
            kernels->mix_halves(values, coder->padded);
        kernels->hadamard(values + pass % 2 * spare, coder->weights + pass * window, window);
    }
}

/* The kernel weights its input, and the inverse must weight its output. Weighting before it as well
 * cancels the kernel's signs. */
void vv_coder_unrotate(const vv_coder *coder, const vv_kernels *kernels, float *values)
{
    size_t window = coder->window, spare = coder->padded - window;
    for (size_t pass = ROTATION_PASSES; pass-- > 0;) {
        const float *weights = coder->weights + pass * window;
        float *own = values + pass % 2 * spare;
        for (size_t i = 0; i < window; i++)
            own[i] *= weights[i] * (float)window;
        kernels->hadamard(own, weights, window);
        for (size_t i = 0; i < window; i++)
            own[i] *= weights[i];
        if (pass == ROTATION_PASSES / 2 && spare > 0)
            kernels->mix_halves(values, coder->padded);
    }
}

vv_split vv_coder_take_rest(const vv_coder *coder, const vv_kernels *kernels, const float *values,
                            double norm_sq, float *rest)
{
    size_t dims = coder->dims;
    vv_split split = { .along = kernels->dot(values, coder->axis, dims) * coder->axis_inverse,
                       .length = sqrt(norm_sq) };
    split.rest_sq = kernels->residual(values, coder->axis, dims, split.along * coder->axis_inverse,
                                      norm_sq > 0 ? 1 / split.length : 0, rest);
    memset(rest + dims, 0, (coder->padded - dims) * sizeof *rest);
    return split;
}

vv_split vv_coder_split(const vv_coder *coder, const vv_kernels *kernels, const float *values,
                        double norm_sq, float *rotated)
{
    vv_split split = vv_coder_take_rest(coder, kernels, values, norm_sq, rotated);
    vv_coder_rotate(coder, kernels, rotated);
    return split;
}

/* A float sum of 16,384 squares is within 2^-10 of the truth, and its root within half that. */
double vv_quantize_error(const vv_grid *grid, float error_sq)
{
    return grid->step * sqrt((double)error_sq) * (1 + 0x1p-10);
}

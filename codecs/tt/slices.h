/* The steps that expanding and contracting trains share. */
#ifndef VV_CODECS_TT_SLICES_H
#define VV_CODECS_TT_SLICES_H

#include "kernels/tt_layout.h"

/* The index in each mode of the tensor's value number `position`. */
static inline void vv_tt_digits(const vv_tt_form *form, size_t position, size_t *digits)
{
    uint32_t rest = (uint32_t)position;
    for (size_t k = form->n_modes; k-- > 0; rest /= form->shape[k])
        digits[k] = rest % form->shape[k];
}

/* The analyser cannot relate one loop's rank to the next's, and takes filled scratch for garbage.
 * NOLINTBEGIN(clang-analyzer-core.*) */
/* The weighted sum of `n_rows` rows of `n` floats, which start `stride` apart. Four sums at a time
 * stay in registers. */
static inline void vv_tt_combine(const double *restrict weights, size_t n_rows, const float *rows,
                                 size_t stride, size_t n, double *restrict out)
{
    size_t i = 0;
    for (; i + 4 <= n; i += 4) {
        double sums[4] = { 0 };
        for (size_t r = 0; r < n_rows; r++)
            for (size_t j = 0; j < 4; j++)
                sums[j] += weights[r] * rows[r * stride + i + j];
        for (size_t j = 0; j < 4; j++)
            out[i + j] = sums[j];
    }
    for (; i < n; i++) {
        double sum = 0;
        for (size_t r = 0; r < n_rows; r++)
            sum += weights[r] * rows[r * stride + i];
        out[i] = sum;
    }
}
/* NOLINTEND(clang-analyzer-core.*) */

#endif

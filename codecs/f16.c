#include "codecs/f16.h"

#include <float.h>

#include "kernels/half.h"

/* A row's largest magnitude is scaled to just below 2^15, and may not round up to it: for the
 * largest floats that would decode as infinity. */
enum { PEAK_EXPONENT = 15, PEAK_HALF = 32752 };

size_t vv_f16_row_bytes(size_t dims)
{
    return vv_half_row_bytes(dims);
}

/* A power of two, so that scaling rounds nothing. */
static double scale_of(const float *row, size_t dims)
{
    float peak = 0;
    for (size_t i = 0; i < dims; i++)
        peak = fabsf(row[i]) > peak ? fabsf(row[i]) : peak;
    int exponent;
    (void)frexpf(peak, &exponent);
    return fmax(ldexp(1, exponent - PEAK_EXPONENT), FLT_TRUE_MIN);
}

static void encode_row(const float *row, size_t dims, uint8_t *code)
{
    double scale = scale_of(row, dims), inverse = 1 / scale, norm_sq = 0, error_sq = 0;
    for (size_t i = 0; i < dims; i++) {
        uint16_t half = vv_half_within((float)(row[i] * inverse), PEAK_HALF);
        memcpy(code + i * sizeof half, &half, sizeof half);
        double gap = row[i] - vv_half_value(half) * scale;
        error_sq += gap * gap;
        norm_sq += (double)row[i] * row[i];
    }
    vv_factors factors = { .error = NAN, .rest_sq = NAN, .scale = (float)scale };
    if (vv_is_moderate(norm_sq) || norm_sq == 0) {
        /* The excess covers the roundings of whatever the kernels multiply it by. */
        factors.error = (float)(sqrt(error_sq) * (1 + 0x1p-16));
        factors.rest_sq = (float)norm_sq;
    }
    size_t factors_at = vv_half_row_bytes(dims) - sizeof factors;
    memset(code + dims * sizeof(uint16_t), 0, factors_at - dims * sizeof(uint16_t));
    memcpy(code + factors_at, &factors, sizeof factors);
}

void vv_f16_encode(const float *rows, size_t n_rows, size_t dims, uint8_t *codes)
{
    for (size_t row = 0; row < n_rows; row++)
        encode_row(rows + row * dims, dims, codes + row * vv_half_row_bytes(dims));
}

void vv_f16_decode(const uint8_t *codes, size_t dims, const uint32_t *ids, size_t n, float *rows)
{
    size_t row_bytes = vv_half_row_bytes(dims);
    for (size_t row = 0; row < n; row++) {
        const uint8_t *code = codes + ids[row] * row_bytes;
        vv_factors factors;
        memcpy(&factors, code + row_bytes - sizeof factors, sizeof factors);
        for (size_t i = 0; i < dims; i++)
            rows[row * dims + i] = vv_half_at(code, i) * factors.scale;
    }
}

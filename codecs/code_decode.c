/* SQ8 codes back to rows. */
#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "codecs/coder.h"

static void decode_row(const vv_coder *coder, const vv_kernels *kernels, const uint8_t *code,
                       float *rest, float *row)
{
    vv_factors factors;
    memcpy(&factors, code + coder->padded, sizeof factors);
    if (!isfinite(factors.along + factors.scale))
        factors = (vv_factors){ 0 };
    for (size_t i = 0; i < coder->padded; i++)
        rest[i] = (float)(int8_t)code[i];
    vv_coder_unrotate(coder, kernels, rest);
    const float along = (float)(factors.along * coder->axis_inverse);
    for (size_t i = 0; i < coder->dims; i++)
        row[i] = along * coder->axis[i] + factors.scale * rest[i];
}

varve_status vv_coder_decode(const vv_coder *coder, const vv_kernels *kernels, const uint8_t *sq8,
                             const uint32_t *ids, size_t n, float *rows, varve_error *err)
{
    float *rest = vv_alloc(coder->padded, sizeof *rest);
    if (!rest)
        return vv_no_memory(err);
    for (size_t i = 0; i < n; i++)
        decode_row(coder, kernels, sq8 + ids[i] * vv_sq8_row_bytes(coder->padded), rest,
                   rows + i * coder->dims);
    vv_free(rest);
    return VARVE_OK;
}

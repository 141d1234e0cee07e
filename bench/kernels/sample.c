#include "bench/kernels/sample.h"

#include <math.h>

#include "base/bits.h"
#include "base/memory.h"
#include "base/random.h"
#include "codecs/f16.h"

void *vv_sample_alloc(size_t count, size_t item_bytes)
{
    void *block = vv_alloc_zeroed(count, item_bytes);
    vv_sample_require(block != NULL);
    return block;
}

static float draw_scale(uint64_t *random, vv_style style)
{
    static const float extremes[] = { 0, 1, 1, 1e30F, 1e-30F, 1e-42F };
    if (style == VV_STYLE_EXTREME)
        return extremes[vv_random_below(random, VV_COUNT(extremes))];
    return style == VV_STYLE_SCALED ? powf(10, (float)vv_random_below(random, 21) - 10) : 1;
}

static float draw_value(uint64_t *random, vv_style style)
{
    switch (style) {
    case VV_STYLE_SPARSE:
    case VV_STYLE_LINE: return 0;
    case VV_STYLE_SIGNS: return vv_random(random) & 1 ? 1.0F : -1.0F;
    case VV_STYLE_OFFSET: return 1e4F + vv_random_normal(random);
    default: return vv_random_normal(random);
    }
}

void vv_sample_draw(uint64_t *random, vv_style style, size_t dims, float *vector)
{
    if (dims == 0)
        return;
    float scale = draw_scale(random, style);
    for (size_t i = 0; i < dims; i++)
        vector[i] = scale * draw_value(random, style);
    if (style == VV_STYLE_LINE)
        vector[0] = (float)vv_random_below(random, 10000);
    for (size_t n = style == VV_STYLE_SPARSE ? 1 + vv_random_below(random, 3) : 0; n > 0; n--) {
        size_t at = vv_random_below(random, dims);
        vector[at] = vv_random_normal(random);
    }
}

vv_sample vv_sample_create(uint64_t *random, vv_style style, size_t n_rows, size_t dims)
{
    vv_sample sample = { n_rows, dims, .rows = vv_sample_alloc(n_rows * dims, sizeof(float)) };
    for (size_t row = 0; row < n_rows; row++)
        vv_sample_draw(random, style, dims, sample.rows + row * dims);
    sample.f16_rows = vv_sample_alloc(n_rows, vv_f16_row_bytes(dims));
    vv_f16_encode(sample.rows, n_rows, dims, sample.f16_rows);
    return sample;
}

size_t vv_sample_code_bytes(const vv_sample *sample, vv_code_kind kind)
{
    size_t unit_rows = kind == VV_CODE_SIGN_BLOCKS ? VV_BLOCK_ROWS : 1;
    return vv_round_up(sample->n_rows, unit_rows) * vv_code_row_bytes(kind, sample->dims);
}

void vv_sample_encode(vv_sample *sample, const vv_kernels *kernels, size_t n_fitted)
{
    for (vv_code_kind kind = 0; kind < VV_CODE_KINDS; kind++)
        sample->codes[kind] = vv_sample_alloc(vv_sample_code_bytes(sample, kind), 1);
    float *axis = vv_sample_alloc(sample->dims, sizeof *axis);
    vv_sample_require(vv_axis_fit(sample->rows, n_fitted, sample->dims, axis, NULL) == VARVE_OK &&
                      vv_coder_create(axis, sample->dims, &sample->coder, NULL) == VARVE_OK &&
                      vv_coder_encode(sample->coder, kernels, sample->rows, sample->n_rows,
                                      sample->codes, NULL) == VARVE_OK);
    vv_free(axis);
}

void vv_sample_free(vv_sample *sample)
{
    vv_free(sample->rows);
    vv_free(sample->f16_rows);
    vv_coder_free(sample->coder);
    for (vv_code_kind kind = 0; kind < VV_CODE_KINDS; kind++)
        vv_free(sample->codes[kind]);
}

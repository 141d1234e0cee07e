/* The steps that turn a residual into codes or tables. */
#include "kernels/code_layout.h"
#include "kernels/ref/lanes.h"

static void hadamard(float *values, const float *weights, size_t n)
{
    for (size_t i = 0; i < n; i++)
        values[i] *= weights[i];
    for (size_t stride = 1; stride < n; stride *= 2)
        for (size_t at = 0; at < n; at += 2 * stride)
            for (size_t i = at; i < at + stride; i++) {
                float a = values[i], b = values[i + stride];
                values[i] = a + b;
                values[i + stride] = a - b;
            }
}

static void mix_halves(float *values, size_t n)
{
    for (size_t i = 0; i < n / 2; i++) {
        float a = values[i], b = values[n / 2 + i];
        values[i] = (a + b) * VV_ROOT_HALF;
        values[n / 2 + i] = (a - b) * VV_ROOT_HALF;
    }
}

static vv_magnitudes magnitudes(const float *values, size_t n)
{
    vv_magnitudes found = { 0, 0 };
    for (size_t i = 0; i < n; i++) {
        found.peak = floats_max(fabsf(values[i]), found.peak);
        found.sum += fabsf(values[i]);
    }
    return found;
}

static float quantize(const float *values, size_t n, const vv_grid *grid, int16_t *levels)
{
    float per_step = 1 / grid->step, error_sq = 0;
    for (size_t i = 0; i < n; i++) {
        float place = values[i] * per_step - grid->shift;
        float level = floats_min(floats_max(place, grid->low), grid->high);
        level = level + VV_ROUNDER - VV_ROUNDER;
        levels[i] = (int16_t)level;
        error_sq += (place - level) * (place - level);
    }
    return error_sq;
}

static void pack_signs(const float *values, size_t n, uint8_t *bits)
{
    for (size_t at = 0; at < n; at += 8) {
        unsigned byte = 0;
        for (size_t i = 0; i < 8; i++)
            byte |= (unsigned)(values[at + i] > 0) << i;
        bits[at / 8] = (uint8_t)byte;
    }
}

static float sign_tables(const float *values, size_t n, uint8_t *tables)
{
    float reach = 0;
    for (const float *v = values; v < values + n; v += 4)
        reach = floats_max((fabsf(v[0]) + fabsf(v[1])) + (fabsf(v[2]) + fabsf(v[3])), reach);
    float step = vv_table_step(reach), per_step = 1 / step;
    for (const float *v = values; v < values + n; v += 4)
        for (unsigned m = 0; m < VV_TABLE_BYTES; m++) {
            float sum = ((m & 1 ? v[0] : -v[0]) + (m & 2 ? v[1] : -v[1])) +
                        ((m & 4 ? v[2] : -v[2]) + (m & 8 ? v[3] : -v[3]));
            *tables++ = (uint8_t)(sum * per_step + (VV_TABLE_TOP + 1) * 0.5F);
        }
    return step;
}

void vv_fill_encode_ref(vv_kernels *kernels)
{
    kernels->hadamard = hadamard;
    kernels->mix_halves = mix_halves;
    kernels->magnitudes = magnitudes;
    kernels->quantize = quantize;
    kernels->pack_signs = pack_signs;
    kernels->sign_tables = sign_tables;
}

/* Rows to codes, in the layouts of kernels/code_layout.h. */
#include <math.h>
#include <string.h>

#include "codecs/coder.h"

/* A row on its way to being coded, and the room for that. */
typedef struct encoder {
    const vv_kernels *kernels;
    size_t padded;
    vv_split split; /* NaN for a row beyond floats */
    vv_magnitudes magnitudes;
    float *rotated;
    int16_t *levels;
    uint8_t *bits;
} encoder;

size_t vv_code_row_bytes(vv_code_kind kind, size_t dims)
{
    size_t padded = vv_padded_dims(dims);
    switch (kind) {
    case VV_CODE_SIGN_BLOCKS: return vv_sign_block_bytes(padded) / VV_BLOCK_ROWS;
    case VV_CODE_SIGN: return vv_sign_row_bytes(padded);
    case VV_CODE_SQ4: return vv_sq4_row_bytes(padded);
    default: return vv_sq8_row_bytes(padded);
    }
}

static void load_row(encoder *enc, const vv_coder *coder, const float *row)
{
    double norm_sq = enc->kernels->norm_sq(row, coder->dims);
    if (vv_is_moderate(norm_sq) || norm_sq == 0) {
        enc->split = vv_coder_split(coder, enc->kernels, row, norm_sq, enc->rotated);
    } else {
        enc->split = (vv_split){ NAN, NAN, NAN };
        memset(enc->rotated, 0, enc->padded * sizeof *enc->rotated);
    }
    enc->magnitudes = enc->kernels->magnitudes(enc->rotated, enc->padded);
}

/* `scale` and `error` are in the units of `rotated`. */
static vv_factors factors_of(const encoder *enc, double scale, double error)
{
    return (vv_factors){ .error = (float)(error * enc->split.length),
                         .along = (float)enc->split.along,
                         .rest_sq = (float)enc->split.rest_sq,
                         .scale = (float)(scale * enc->split.length) };
}

/* Fills `levels` and returns the factors that go with them. */
static vv_factors quantize_row(const encoder *enc, vv_grid grid)
{
    float error_sq = enc->kernels->quantize(enc->rotated, enc->padded, &grid, enc->levels);
    return factors_of(enc, grid.step, vv_quantize_error(&grid, error_sq));
}

static void write_sq8(const encoder *enc, uint8_t *restrict code)
{
    vv_factors factors = quantize_row(enc, vv_grid_reaching(enc->magnitudes.peak, INT8_MAX));
    for (size_t i = 0; i < enc->padded; i++)
        code[i] = (uint8_t)enc->levels[i];
    memcpy(code + enc->padded, &factors, sizeof factors);
}

/* Sixteen levels do best by clipping. Rotated values are close to normal, for which the best step
 * is 0.42 of the mean magnitude; a row's own best is sought on either side of that. */
static vv_grid sq4_grid(const encoder *enc)
{
    static const float ratios[] = { 0.42F, 0.39F, 0.45F };
    float mean = fmaxf(enc->magnitudes.sum / (float)enc->padded, VV_NEGLIGIBLE);
    vv_grid best = { 0 };
    float least = INFINITY;
    for (size_t i = 0; i < VV_COUNT(ratios); i++) {
        vv_grid grid = { .step = ratios[i] * mean, .shift = 0.5F, .low = -8, .high = 7 };
        float error_sq = enc->kernels->quantize(enc->rotated, enc->padded, &grid, enc->levels) *
                         ratios[i] * ratios[i];
        if (error_sq < least) {
            least = error_sq;
            best = grid;
        }
    }
    return best;
}

static void write_sq4(const encoder *enc, uint8_t *restrict code)
{
    vv_factors factors = quantize_row(enc, sq4_grid(enc));
    size_t half = enc->padded / 2;
    for (size_t i = 0; i < half; i++)
        code[i] = (uint8_t)((enc->levels[i] + 8) | (enc->levels[half + i] + 8) << 4);
    memcpy(code + half, &factors, sizeof factors);
}

/* Fills `bits` and returns the factors that go with them. */
static vv_factors take_signs(const encoder *enc)
{
    enc->kernels->pack_signs(enc->rotated, enc->padded, enc->bits);
    if (enc->magnitudes.peak <= VV_NEGLIGIBLE)
        return factors_of(enc, 0, 0);
    double rotated_sq = enc->split.rest_sq / (enc->split.length * enc->split.length);
    return factors_of(enc, rotated_sq / enc->magnitudes.sum, 0);
}

/* Writes all but the bits, which may then cover the factors' `error`. */
static void start_sign_row(size_t padded, vv_factors factors, uint8_t *code)
{
    size_t factors_at = vv_sign_row_bytes(padded) - sizeof factors;
    memset(code, 0, factors_at);
    memcpy(code + factors_at, &factors, sizeof factors);
}

static void write_sign_row(const encoder *enc, vv_factors factors, uint8_t *code)
{
    start_sign_row(enc->padded, factors, code);
    memcpy(code, enc->bits, enc->padded / 8);
}

static void write_sign_lane(size_t padded, const uint8_t *bits, vv_factors factors, uint8_t *blocks,
                            size_t row)
{
    uint8_t *block = blocks + row / VV_BLOCK_ROWS * vv_sign_block_bytes(padded);
    size_t n_bytes = padded / 8, lane = row % VV_BLOCK_ROWS;
    if (lane == 0)
        memset(block, 0, vv_sign_block_bytes(padded));
    for (size_t i = 0; i < n_bytes; i++)
        block[i * VV_BLOCK_ROWS + lane] = bits[i];
    uint8_t *own = block + n_bytes * VV_BLOCK_ROWS + lane * sizeof(float);
    memcpy(own + offsetof(vv_block_factors, along), &factors.along, sizeof(float));
    memcpy(own + offsetof(vv_block_factors, rest_sq), &factors.rest_sq, sizeof(float));
    memcpy(own + offsetof(vv_block_factors, scale), &factors.scale, sizeof(float));
}

static void write_codes(const encoder *enc, uint8_t *const codes[VV_CODE_KINDS], size_t row)
{
    size_t padded = enc->padded;
    if (codes[VV_CODE_SQ8])
        write_sq8(enc, codes[VV_CODE_SQ8] + row * vv_sq8_row_bytes(padded));
    if (codes[VV_CODE_SQ4])
        write_sq4(enc, codes[VV_CODE_SQ4] + row * vv_sq4_row_bytes(padded));
    vv_factors factors = take_signs(enc);
    if (codes[VV_CODE_SIGN])
        write_sign_row(enc, factors, codes[VV_CODE_SIGN] + row * vv_sign_row_bytes(padded));
    if (codes[VV_CODE_SIGN_BLOCKS])
        write_sign_lane(padded, enc->bits, factors, codes[VV_CODE_SIGN_BLOCKS], row);
}

void vv_signs_to_blocks(size_t dims, const uint8_t *signs, const uint32_t *ids, size_t n,
                        size_t first, uint8_t *blocks)
{
    size_t padded = vv_padded_dims(dims), row_bytes = vv_sign_row_bytes(padded);
    for (size_t i = 0; i < n; i++)
        __builtin_prefetch(signs + ids[i] * row_bytes);
    for (size_t i = 0; i < n; i++) {
        const uint8_t *code = signs + ids[i] * row_bytes;
        vv_factors factors;
        memcpy(&factors, code + row_bytes - sizeof factors, sizeof factors);
        write_sign_lane(padded, code, factors, blocks, first + i);
    }
}

varve_status vv_coder_encode(const vv_coder *coder, const vv_kernels *kernels, const float *rows,
                             size_t n_rows, uint8_t *const codes[VV_CODE_KINDS], varve_error *err)
{
    vv_arena scratch = { 0 };
    encoder enc = { .kernels = kernels, .padded = coder->padded };
    enc.rotated = vv_arena_alloc(&scratch, enc.padded, sizeof *enc.rotated);
    enc.levels = vv_arena_alloc(&scratch, enc.padded, sizeof *enc.levels);
    enc.bits = vv_arena_alloc(&scratch, enc.padded / 8, 1);
    bool has_room = enc.rotated && enc.levels && enc.bits;
    for (size_t row = 0; has_room && row < n_rows; row++) {
        load_row(&enc, coder, rows + row * coder->dims);
        write_codes(&enc, codes, row);
    }
    vv_arena_free(&scratch);
    return has_room ? VARVE_OK : vv_no_memory(err);
}

void vv_signs_of_row(const uint8_t *sq8, size_t padded, uint8_t *signs)
{
    const int8_t *levels = (const int8_t *)sq8;
    int32_t sum = 0;
    for (size_t i = 0; i < padded; i++)
        sum += levels[i] < 0 ? -levels[i] : levels[i];
    vv_factors own;
    memcpy(&own, sq8 + padded, sizeof own);
    const float length = (float)sum * own.scale;
    own.scale = length > 0 ? own.rest_sq / length : 0;
    start_sign_row(padded, own, signs);
    memset(signs, 0, padded / 8);
    for (size_t i = 0; i < padded; i++)
        signs[i / 8] |= (uint8_t)((levels[i] > 0) << i % 8);
}

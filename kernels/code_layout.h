/* The bytes of stored codes and of a prepared query: what codecs/ writes and the kernels read.
 * The letters p, r, s and y are those of codecs/codes.h. A code is of the rotated r, which has
 * `padded` values: the dimensions, rounded up to a multiple of 64.
 *
 *   SQ8 row     `padded` signed bytes, each standing for byte * scale; then vv_factors
 *   SQ4 row     byte i holds value i in its low half and value padded / 2 + i in its high half,
 *               each standing for (half - 7.5) * scale; then vv_factors
 *   sign row    bit i is set if value i is positive; zeros; then vv_factors less `error`, ending on
 *               a multiple of 16 bytes
 *   sign block  byte 0 of each of its 32 rows' bits, then byte 1 of each, and so on; then
 *               vv_block_factors
 *
 * The factors of a row that floats cannot describe are NaN, which no bound survives. */
#ifndef VV_KERNELS_CODE_LAYOUT_H
#define VV_KERNELS_CODE_LAYOUT_H

#include "base/bits.h"
#include "kernels/kernels.h"

typedef struct vv_factors {
    float error;   /* at least the distance from r to what its code stands for */
    float along;   /* p */
    float rest_sq; /* |r|^2 */
    float scale;   /* for sign codes, |r|^2 over the sum of r's absolute values */
} vv_factors;

typedef struct vv_block_factors {
    float along[VV_BLOCK_ROWS], rest_sq[VV_BLOCK_ROWS], scale[VV_BLOCK_ROWS];
} vv_block_factors;

enum {
    VV_PAD_DIMS = 64,
    VV_SIGN_FACTOR_BYTES = sizeof(vv_block_factors) / VV_BLOCK_ROWS,

    /* A query has a table for each four values of y. Entry m is their sum, with value i negated
     * unless bit i of m is set, and stands for (entry - 31.5) * step. Four entries fit a byte. */
    VV_TABLE_BYTES = 16,
    VV_TABLE_TOP = 63,

    /* A cache line of a sign block holds this many bits of each row. */
    VV_LINE_DIMS = 8 * VV_LINE_BYTES / VV_BLOCK_ROWS,

    /* A query's level for SQ8 is 256 * high + low for two signed bytes, which a GPU multiplies. */
    VV_SQ8_QUERY_TOP = 256 * INT8_MAX + INT8_MAX
};

/* Squared lengths outside this range, zero apart, are not trusted to float arithmetic. */
static inline bool vv_is_moderate(double norm_sq)
{
    return norm_sq >= 0x1p-80 && norm_sq <= 0x1p80;
}

/* A vector whose values are all below this is coded as zeros, lest its step be denormal. */
#define VV_NEGLIGIBLE 0x1p-60F

/* The step at which sums within `reach` of zero fill a table's range. */
static inline float vv_table_step(float reach)
{
    return (reach > VV_NEGLIGIBLE ? reach : VV_NEGLIGIBLE) * (2.0F / VV_TABLE_TOP);
}

static inline size_t vv_sq8_row_bytes(size_t padded)
{
    return padded + sizeof(vv_factors);
}

static inline size_t vv_sq4_row_bytes(size_t padded)
{
    return padded / 2 + sizeof(vv_factors);
}

static inline size_t vv_sign_row_bytes(size_t padded)
{
    return vv_round_up(padded / 8 + VV_SIGN_FACTOR_BYTES, sizeof(vv_factors));
}

static inline size_t vv_sign_block_bytes(size_t padded)
{
    return padded / 8 * VV_BLOCK_ROWS + sizeof(vv_block_factors);
}

/* How to read a kernel's integer sum: <y, r> is scale * (sum * step + bias), give or take
 * error * per_error + |r| * per_rest. For sign codes the bias holds the margin, so the first
 * expression is already the high end. */
typedef struct vv_reading {
    float step, bias;
    float per_error, per_rest;
} vv_reading;

/* The query's part in turning <y, r> into a distance. For cosine the query has unit length. */
typedef struct vv_query_terms {
    varve_metric metric;
    float along;       /* s */
    float rest_sq;     /* |y|^2 */
    float along_slack; /* covers the rounding of s and p: of s - p for L2, else of s p over |p| */
    float slack;       /* covers the roundings that do not grow with the row */
} vv_query_terms;

/* A glance reads only some lines of each sign block. With u their sum less `middle`, the high end
 * of <y, r> is scale * (u * (step + curve * u^2) + allowance). */
typedef struct vv_glance_reading {
    float middle, step, curve, allowance;
} vv_glance_reading;

typedef struct vv_glance {
    vv_glance_reading reading;
    size_t n_lines;
    uint16_t *lines; /* ascending */
    float *scratch;  /* three for each line of a block */
} vv_glance;

struct vv_code_query {
    size_t padded;
    vv_query_terms terms;
    vv_reading sign, sq4, sq8;
    uint8_t *tables;     /* padded / 4 of them */
    int8_t *sq4_levels;  /* y in 8 bits */
    int16_t *sq8_levels; /* y in as many bits as keep every sum within 32 */
    float *rotated;      /* y, in units of the query's length */
    vv_glance glance;
};

#endif

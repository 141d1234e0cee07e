/* The loops are in 16-bit integers, which any compiler vectorises for any CPU. */
#include "codecs/node_codes.h"

#include <string.h>

/* The multiple of the node that is taken from a neighbour is a count of these parts, and at most
 * two wholes, so that a level times it fits 16 bits. Any multiple gives a sound estimate; the
 * nearest to the projection gives the best. */
enum { PARTS = 128 };

typedef struct encoder {
    size_t padded;
    int16_t *own, *other, *signs;
    double own_sq; /* at least 1 */
} encoder;

void vv_widen_levels(const uint8_t *restrict code, size_t padded, int16_t *restrict levels)
{
    for (size_t i = 0; i < padded; i++)
        levels[i] = (int8_t)code[i]; /* NOLINT(bugprone-signed-char-misuse,cert-str34-c) */
}

static double dot(const int16_t *a, const int16_t *b, size_t n)
{
    int32_t sum = 0;
    for (size_t i = 0; i < n; i++)
        sum += a[i] * b[i];
    return sum;
}

/* Fills `signs` with those of other - own * parts / PARTS, as 1 and -1. */
static void take_signs(const encoder *enc, int16_t parts)
{
    const int16_t *restrict own = enc->own, *restrict other = enc->other;
    int16_t *restrict signs = enc->signs;
    for (size_t i = 0, n = enc->padded; i < n; i++)
        signs[i] = (int16_t)(other[i] * PARTS) > (int16_t)(own[i] * parts) ? 1 : -1;
}

/* The product gathers the sign bits of four 16-bit values at the top of the word. */
static void write_signs(const encoder *enc, uint8_t *block, size_t edge)
{
    const int16_t *signs = enc->signs;
    uint8_t *byte = block + vv_edge_byte(edge);
    for (size_t i = 0, n = enc->padded; i < n; i += 4, byte += VV_TABLE_BYTES) {
        uint64_t four;
        memcpy(&four, signs + i, sizeof four);
        uint64_t index = (~four & UINT64_C(0x8000800080008000)) * UINT64_C(0x200040008001) >> 60;
        *byte |= (uint8_t)(index << vv_edge_shift(edge));
    }
}

/* For d = other - own * multiple, <y, d> is about <y, signs> |d|^2 / <d, signs>. That is used only
 * for the part of y across the node; the part along it is known, and goes into the pull. */
static void write_edge(const encoder *enc, const uint8_t *row, uint8_t *block, size_t edge,
                       vv_edge_factors *out)
{
    const size_t n = enc->padded;
    vv_factors factors;
    memcpy(&factors, row + n, sizeof factors);
    vv_widen_levels(row, n, enc->other);
    const double product = dot(enc->own, enc->other, n), projection = product / enc->own_sq;
    const double clamped = projection > 2 ? 2 : projection < -2 ? -2 : projection;
    const int16_t parts = (int16_t)(clamped * PARTS + (clamped > 0 ? 0.5 : -0.5));
    take_signs(enc, parts);
    write_signs(enc, block, edge);

    const double multiple = (double)parts / PARTS, own_signs = dot(enc->own, enc->signs, n);
    const double d_sq =
        dot(enc->other, enc->other, n) + multiple * (multiple * enc->own_sq - 2 * product);
    const double d_signs = dot(enc->other, enc->signs, n) - multiple * own_signs;
    const double scale = d_signs > 0 ? d_sq / d_signs : 0;
    out->pull[edge] = (float)(factors.scale * (projection - scale * own_signs / enc->own_sq));
    out->scale[edge] = (float)(factors.scale * scale);
    out->along[edge] = factors.along;
    out->rest_sq[edge] = factors.rest_sq;
}

void vv_node_encode(const uint8_t *sq8, size_t padded, uint32_t own, const uint32_t *targets,
                    size_t n_edges, int16_t *scratch, uint8_t *node)
{
    const size_t row_bytes = vv_sq8_row_bytes(padded);
    for (size_t i = 0; i < n_edges; i++)
        for (size_t at = 0; at < row_bytes; at += VV_LINE_BYTES)
            __builtin_prefetch(sq8 + targets[i] * row_bytes + at);
    memset(node, 0, vv_node_bytes(padded, n_edges));
    memcpy(node, sq8 + own * row_bytes, row_bytes);
    encoder enc = { padded, scratch, scratch + padded, scratch + 2 * padded, 0 };
    vv_widen_levels(node, padded, enc.own);
    enc.own_sq = (double)vv_max((size_t)dot(enc.own, enc.own, padded), 1);

    for (size_t first = 0; first < n_edges; first += VV_BLOCK_EDGES) {
        uint8_t *block = node + vv_node_block_at(padded, first / VV_BLOCK_EDGES);
        vv_edge_factors factors;
        for (size_t i = 0; i < VV_BLOCK_EDGES; i++) {
            factors.target[i] = first + i < n_edges ? targets[first + i] : own;
            write_edge(&enc, sq8 + factors.target[i] * row_bytes, block, i, &factors);
        }
        memcpy(block + vv_edge_signs_bytes(padded), &factors, sizeof factors);
    }
}

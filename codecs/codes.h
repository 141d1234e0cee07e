/* Sign, 4-bit and 8-bit codes of vectors. One set of codes serves all three metrics.
 *
 * A batch has an axis a: the unit vector along its rows' mean. A row is x = p a + r with r at right
 * angles to a, and a query likewise q = s a + y. Then
 *
 *     <q, x>    = s p + <y, r>
 *     |q - x|^2 = (s - p)^2 + |y|^2 + |r|^2 - 2 <y, r>
 *     |x|^2     = p^2 + |r|^2
 *
 * so with p and |r|^2 stored as floats, only <y, r> is estimated, from the code of r after a fixed
 * rotation. r is never longer than x, nor than x less the mean, so this is as good as centring for
 * L2 and, unlike centring, as good for a short row's cosine as for a long one's. */
#ifndef VV_CODECS_CODES_H
#define VV_CODECS_CODES_H

#include "base/arena.h"
#include "base/status.h"
#include "kernels/kernels.h"

/* Below this, scanning the originals is as quick as any code, so none is made. */
enum { VV_MIN_CODED_DIMS = 32 };

typedef enum vv_code_kind {
    VV_CODE_SIGN_BLOCKS, /* for runs of rows */
    VV_CODE_SIGN,        /* the same codes row by row, for scattered rows */
    VV_CODE_SQ4,
    VV_CODE_SQ8,
    VV_CODE_KINDS
} vv_code_kind;

/* The bytes of one row; for sign blocks, a block's bytes over VV_BLOCK_ROWS. */
size_t vv_code_row_bytes(vv_code_kind kind, size_t dims);

/* Writes the axis, `dims` floats, for rows of which these are a sample. Any finite rows will do,
 * none included. */
varve_status vv_axis_fit(const float *rows, size_t n_rows, size_t dims, float *axis,
                         varve_error *err);

/* The rotation and an axis, made ready. It never changes, so threads may share it. */
typedef struct vv_coder vv_coder;

/* Copies `axis` and borrows nothing. VARVE_CORRUPT unless it is an axis that vv_axis_fit gives. */
varve_status vv_coder_create(const float *axis, size_t dims, vv_coder **out, varve_error *err);
void vv_coder_free(vv_coder *coder);

/* Encodes finite rows into each of `codes` that is not NULL. Sign blocks are filled up with zero
 * rows. A row too large or small for float arithmetic is coded so that no bound excludes it. */
varve_status vv_coder_encode(const vv_coder *coder, const vv_kernels *kernels, const float *rows,
                             size_t n_rows, uint8_t *const codes[VV_CODE_KINDS], varve_error *err);

/* Writes what the SQ8 codes of rows `ids` stand for, one row after another. A row that was too
 * large or small for float arithmetic comes back as zeros. */
varve_status vv_coder_decode(const vv_coder *coder, const vv_kernels *kernels, const uint8_t *sq8,
                             const uint32_t *ids, size_t n, float *rows, varve_error *err);

/* Copies the sign codes of rows `ids` into blocks, as rows `first` on. Rows go in in order. */
void vv_signs_to_blocks(size_t dims, const uint8_t *signs, const uint32_t *ids, size_t n,
                        size_t first, uint8_t *blocks);

/* Writes the sign row of the vector that an SQ8 row stands for. */
void vv_signs_of_row(const uint8_t *sq8, size_t padded, uint8_t *signs);

/* Whether codes can bound distances from this query. If not, use the originals. */
bool vv_query_is_codable(const vv_query *query);

/* Room for a query of this many dimensions, to be filled any number of times; or NULL. */
vv_code_query *vv_code_query_alloc(vv_arena *arena, size_t dims);

/* Readies a codable query for SQ8 and for `first`, the kind that is scanned before it (SQ8 again if
 * none is; the two sign kinds are one here). Sign estimates are lowered by `margin` standard
 * errors. */
void vv_coder_prepare(const vv_coder *coder, const vv_kernels *kernels, const vv_query *query,
                      vv_code_kind first, float margin, vv_code_query *out);

/* Readies the vector that an SQ8 row stands for as a query of sign codes alone, under L2. */
void vv_code_query_of_row(const vv_kernels *kernels, const uint8_t *sq8, float margin,
                          vv_code_query *out);

/* Readies a query that is ready for sign codes to glance at `n_lines` lines of each block: at least
 * one and at most all. False if it lies so nearly along the axis that it must read them all. */
bool vv_code_query_glance(vv_code_query *query, size_t n_lines, float margin);

#endif

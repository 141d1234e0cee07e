/* Tensor trains as a tier's codec. One set of codes serves all three metrics.
 *
 * All the rows of a chunk share a layout, and lie in blocks of VV_BLOCK_ROWS (kernels/tt_layout.h).
 * A row that needs lower ranks than the layout's is padded with zeros; one that needs higher ranks
 * is cut to them. Each keeps its norm and its true error, from which the slot `tt_scan_blocks`
 * works out how far to lower its estimate (kernels/tt_bound.h). */
#ifndef VV_CODECS_TT_CODES_H
#define VV_CODECS_TT_CODES_H

#include "base/arena.h"
#include "codecs/tt/form.h"

/* A plain value, which threads may share. */
typedef struct vv_tt_layout {
    vv_tt_form form;
    varve_tt_preset preset;
    float spread; /* a near query's standard error, as a share of the Cauchy-Schwarz bound */
} vv_tt_layout;

/* Chooses the ranks and measures the spread, on a bounded sample of these finite rows. Any number
 * will do, none included. */
varve_status vv_tt_layout_fit(const vv_kernels *kernels, varve_tt_preset preset, const float *rows,
                              size_t n_rows, size_t dims, vv_tt_layout *out, varve_error *err);

enum { VV_TT_LAYOUT_BYTES = 32 };

void vv_tt_layout_write(const vv_tt_layout *layout, uint8_t bytes[VV_TT_LAYOUT_BYTES]);

/* VARVE_CORRUPT unless the bytes are a layout for rows of `dims`. */
varve_status vv_tt_layout_read(const uint8_t *bytes, size_t n_bytes, size_t dims, vv_tt_layout *out,
                               varve_error *err);

/* A block's bytes over VV_BLOCK_ROWS. */
size_t vv_tt_row_bytes(const vv_tt_layout *layout);

/* Encodes finite rows into whole blocks, the last filled up with zero rows. The bytes do not depend
 * on `threads`. A row too large or small for float arithmetic scores -inf, but still decodes. */
varve_status vv_tt_encode(const vv_tt_layout *layout, const float *rows, size_t n_rows,
                          size_t threads, uint8_t *blocks, varve_error *err);

/* Writes row ids[i], or row i if `ids` is NULL, as the i-th of `rows`. */
varve_status vv_tt_decode(const vv_tt_layout *layout, const uint8_t *blocks, const uint32_t *ids,
                          size_t n, float *rows, varve_error *err);

typedef struct vv_tt_row_facts {
    float norm;  /* kept within the normal floats, unless it is 0 */
    float error; /* the distance from the row to its decoding, over its norm */
} vv_tt_row_facts;

vv_tt_row_facts vv_tt_row_facts_of(const vv_tt_layout *layout, const uint8_t *blocks, size_t row);

/* Room for a query, to be filled any number of times, for any layout that vv_tt_layout_fit or
 * vv_tt_layout_read gives for these dimensions; or NULL. It holds the kernel's scratch, so it
 * serves one thread at a time. */
vv_tt_query *vv_tt_query_alloc(vv_arena *arena, size_t dims);

/* Readies any finite query. Estimates are lowered by `margin` standard errors, up to the rigorous
 * bound, which INFINITY gives. In L2 and dot, a query beyond floats scores -inf on every row. */
void vv_tt_prepare(const vv_tt_layout *layout, const vv_query *query, float margin,
                   vv_tt_query *out);

#endif

/* The bytes of rows stored as tensor trains, and of a query made ready for them.
 *
 * A row x is stored as its norm and a train t for its direction u, such that t is at right angles
 * to u - t. All rows have one form. A block is an array of floats for each of its 32 rows, turned
 * so that lanes are rows: value 0 of every row's cores, then value 1, and so on; then
 * vv_tt_factors. */
#ifndef VV_KERNELS_TT_LAYOUT_H
#define VV_KERNELS_TT_LAYOUT_H

#include "kernels/kernels.h"
#include "varve_tt.h"

/* Core k is row-major over (ranks[k], shape[k], ranks[k + 1]). No rank is more than the product of
 * the modes on either side of it, so no core, and no partial product, is larger than the tensor. */
typedef struct vv_tt_form {
    uint32_t dims; /* the tensor's first values; the rest are padding, and stand for nothing */
    uint32_t n_modes;
    uint32_t shape[VARVE_TT_MAX_MODES];
    uint32_t ranks[VARVE_TT_MAX_MODES + 1];
} vv_tt_form;

typedef struct vv_tt_factors {
    float norm[VV_BLOCK_ROWS];
    float error[VV_BLOCK_ROWS]; /* |u - t|; negated if floats cannot be trusted with the norm */
} vv_tt_factors;

/* The floats in the widest register. */
enum { VV_TT_MOST_LANES = 16 };

struct vv_tt_query {
    vv_tt_form form;
    varve_metric metric;
    float length;     /* NaN if it is beyond floats */
    float reach;      /* the share of the Cauchy-Schwarz bound that is allowed for, from 0 to 1 */
    float slack;      /* covers the rounding of a cosine */
    float *direction; /* of unit length, and padded with zeros */
    float
        *partials[2]; /* scratch: each has VV_TT_MOST_LANES floats for each of a partial product */
};

static inline size_t vv_tt_padded(const vv_tt_form *form)
{
    size_t padded = 1;
    for (size_t k = 0; k < form->n_modes; k++)
        padded *= form->shape[k];
    return padded;
}

static inline size_t vv_tt_core_values(const vv_tt_form *form, size_t k)
{
    return (size_t)form->ranks[k] * form->shape[k] * form->ranks[k + 1];
}

static inline size_t vv_tt_value_count(const vv_tt_form *form)
{
    size_t n = 0;
    for (size_t k = 0; k < form->n_modes; k++)
        n += vv_tt_core_values(form, k);
    return n;
}

static inline size_t vv_tt_block_bytes(const vv_tt_form *form)
{
    return vv_tt_value_count(form) * VV_BLOCK_ROWS * sizeof(float) + sizeof(vv_tt_factors);
}

#endif

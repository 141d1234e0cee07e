/* TT-SVD (Oseledets): a vector is split into cores by one truncated SVD after another. Each may
 * drop an equal share of the squared error that the tolerance allows. */
#ifndef VV_CODECS_TT_DECOMPOSE_H
#define VV_CODECS_TT_DECOMPOSE_H

#include "codecs/tt/train.h"

/* Decomposes any number of vectors by one recipe. One thread at a time. Free it with vv_free. */
typedef struct vv_tt_splitter {
    vv_tt_recipe recipe;

    /* Of the last vector. All cores but the last have orthonormal columns. */
    vv_tt_form form;
    double norm;
    float *cores; /* of its direction; there is room for the recipe's ranks */

    double scratch[];
} vv_tt_splitter;

varve_status vv_tt_splitter_create(const vv_tt_recipe *recipe, vv_tt_splitter **out,
                                   varve_error *err);

/* VARVE_INVALID if a value is not finite, or an SVD does not converge. */
varve_status vv_tt_split(vv_tt_splitter *splitter, const float *vector, varve_error *err);

/* Splits the vector, and copies the result into a train that the caller owns. */
varve_status vv_tt_decompose(vv_tt_splitter *splitter, const float *vector, varve_tt **out,
                             varve_error *err);

/* The squared length, or VARVE_INVALID with the place of a value that is not finite. */
varve_status vv_tt_finite_norm_sq(const float *vector, size_t dims, double *out, varve_error *err);

#endif

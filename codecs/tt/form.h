/* The shapes and ranks of tensor trains: presets, checks and bytes. */
#ifndef VV_CODECS_TT_FORM_H
#define VV_CODECS_TT_FORM_H

#include "base/status.h"
#include "kernels/tt_layout.h"
#include "varve_tt.h"

/* What a decomposition is to do. Its ranks are the most that it may use. */
typedef struct vv_tt_recipe {
    vv_tt_form form;
    double tolerance;
    uint64_t max_sweeps;
} vv_tt_recipe;

/* VARVE_INVALID for an empty vector, or one that is too long. */
varve_status vv_tt_check_dims(size_t dims, varve_error *err);

varve_status vv_tt_configure(varve_tt_preset preset, size_t dims, varve_tt_config *out,
                             varve_error *err);

/* Both check all that they are given. */
varve_status vv_tt_recipe_of(const varve_tt_config *config, size_t dims, vv_tt_recipe *out,
                             varve_error *err);
varve_status vv_tt_preset_recipe(varve_tt_preset preset, size_t dims, vv_tt_recipe *out,
                                 varve_error *err);

/* "balanced", "high_compression" or "high_accuracy"; NULL for what is not a preset. */
const char *vv_tt_preset_name(varve_tt_preset preset);

/* VARVE_INVALID unless the two have the same dimensions and shape. */
varve_status vv_tt_check_alike(const vv_tt_form *expected, const vv_tt_form *found,
                               varve_error *err);

/* As bytes: u16 dimensions, u8 modes, and for each mode its u16 size and the u8 rank after it. */
static inline size_t vv_tt_form_bytes(size_t n_modes)
{
    return 3 + 3 * n_modes;
}

void vv_tt_form_write(const vv_tt_form *form, uint8_t *bytes);

/* Reads the form that the bytes start with. VARVE_CORRUPT unless it is sound. */
varve_status vv_tt_form_read(const uint8_t *bytes, size_t n_bytes, vv_tt_form *out,
                             varve_error *err);

#endif

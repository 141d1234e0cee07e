/* One vector as a tensor train: making it, expanding it, and its bytes.
 *
 * The cores are of the vector's direction and the length is apart, in double, so that no finite
 * vector overflows or underflows them. */
#ifndef VV_CODECS_TT_TRAIN_H
#define VV_CODECS_TT_TRAIN_H

#include "codecs/tt/form.h"

/* One block of memory, freed with vv_free. */
struct varve_tt {
    vv_tt_form form;
    double scale;
    double cores_norm_sq; /* of the product of the cores, without its padding */
    float cores[];
};

/* Products of scales within this cannot overflow a double. */
#define VV_TT_MAX_SCALE 0x1p200

/* Copies `cores`, which need not be aligned. */
varve_status vv_tt_create(const vv_tt_form *form, const void *cores, double scale, varve_tt **out,
                          varve_error *err);

/* Callers expand a train in pieces of this many values, so as to need no allocation. */
enum { VV_TT_PIECE = 512 };

/* Writes `scale` times the product of the cores, from value `first` on: a piece, or less at the end
 * of the vector. Returns how many. */
size_t vv_tt_expand(const vv_tt_form *form, const float *cores, double scale, size_t first,
                    double piece[VV_TT_PIECE]);

/* All `form->dims` values, kept within the range of floats. */
void vv_tt_reconstruct(const vv_tt_form *form, const float *cores, double scale, float *vector);

/* As bytes: the form, the f64 scale, then the f32 cores. */
size_t vv_tt_bytes(const vv_tt_form *form);
void vv_tt_write(const varve_tt *tt, uint8_t *bytes);

/* VARVE_CORRUPT unless the bytes are one whole train, on which all arithmetic stays finite. */
varve_status vv_tt_read(const uint8_t *bytes, size_t n_bytes, varve_tt **out, varve_error *err);

#endif

#include "codecs/tt/train.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "base/bits.h"
#include "base/memory.h"
#include "codecs/tt/contract.h"
#include "codecs/tt/slices.h"

/* The values of a decomposition's cores are within 1, but for rounding. */
#define MOST_CORE_VALUE 2.0F

varve_status vv_tt_create(const vv_tt_form *form, const void *cores, double scale, varve_tt **out,
                          varve_error *err)
{
    const size_t core_bytes = vv_tt_value_count(form) * sizeof(float);
    varve_tt *tt = *out = vv_alloc(1, sizeof *tt + core_bytes);
    if (!tt)
        return vv_no_memory(err);
    tt->form = *form;
    tt->scale = scale;
    memcpy(tt->cores, cores, core_bytes);
    tt->cores_norm_sq = fmax(vv_tt_contract(form, tt->cores, form, tt->cores), 0);
    return VARVE_OK;
}

/* A place in the tensor, and for each mode the product of the slices that lead to it. */
typedef struct path {
    const float *cores[VARVE_TT_MAX_MODES];
    size_t digits[VARVE_TT_MAX_MODES];
    double products[VARVE_TT_MAX_MODES][VARVE_TT_MAX_RANK];
} path;

/* Brings the products after mode `from` up to date. */
static void descend(const vv_tt_form *form, path *p, size_t from)
{
    for (size_t k = from; k + 1 < form->n_modes; k++) {
        const size_t next_rank = form->ranks[k + 1];
        vv_tt_combine(p->products[k], form->ranks[k], p->cores[k] + p->digits[k] * next_rank,
                      form->shape[k] * next_rank, next_rank, p->products[k + 1]);
    }
}

/* The analyser cannot relate one loop's rank to the next's, and takes filled scratch for garbage.
 * NOLINTBEGIN(clang-analyzer-core.*) */
/* Goes to the start of the next fibre of the last mode, which must exist. */
static void advance(const vv_tt_form *form, path *p)
{
    size_t k = form->n_modes - 1;
    do
        p->digits[k--] = 0;
    while (++p->digits[k] == form->shape[k]);
    descend(form, p, k);
}

size_t vv_tt_expand(const vv_tt_form *form, const float *cores, double scale, size_t first,
                    double piece[VV_TT_PIECE])
{
    const size_t n = vv_min(VV_TT_PIECE, form->dims - first), last = form->n_modes - 1;
    path p;
    for (size_t k = 0; k <= last; cores += vv_tt_core_values(form, k++))
        p.cores[k] = cores;
    vv_tt_digits(form, first, p.digits);
    p.products[0][0] = scale;
    descend(form, &p, 0);
    for (size_t done = 0;; advance(form, &p)) {
        const size_t run = vv_min(n - done, form->shape[last] - p.digits[last]);
        vv_tt_combine(p.products[last], form->ranks[last], p.cores[last] + p.digits[last],
                      form->shape[last], run, piece + done);
        done += run;
        if (done == n || last == 0)
            return n;
    }
}

void vv_tt_reconstruct(const vv_tt_form *form, const float *cores, double scale, float *vector)
{
    double piece[VV_TT_PIECE];
    for (size_t first = 0; first < form->dims; first += VV_TT_PIECE) {
        const size_t n = vv_tt_expand(form, cores, scale, first, piece);
        for (size_t i = 0; i < n; i++) {
            const float value = (float)piece[i], capped = value < FLT_MAX ? value : FLT_MAX;
            vector[first + i] = capped > -FLT_MAX ? capped : -FLT_MAX;
        }
    }
}
/* NOLINTEND(clang-analyzer-core.*) */

size_t vv_tt_bytes(const vv_tt_form *form)
{
    return vv_tt_form_bytes(form->n_modes) + sizeof(double) +
           vv_tt_value_count(form) * sizeof(float);
}

void vv_tt_write(const varve_tt *tt, uint8_t *bytes)
{
    vv_tt_form_write(&tt->form, bytes);
    bytes += vv_tt_form_bytes(tt->form.n_modes);
    memcpy(bytes, &tt->scale, sizeof tt->scale);
    memcpy(bytes + sizeof tt->scale, tt->cores, vv_tt_value_count(&tt->form) * sizeof(float));
}

varve_status vv_tt_read(const uint8_t *bytes, size_t n_bytes, varve_tt **out, varve_error *err)
{
    *out = NULL;
    vv_tt_form form;
    VV_TRY(vv_tt_form_read(bytes, n_bytes, &form, err));
    if (n_bytes != vv_tt_bytes(&form))
        return vv_fail(err, VARVE_CORRUPT, "a tensor train of these ranks has %zu bytes, not %zu",
                       vv_tt_bytes(&form), n_bytes);
    double scale;
    memcpy(&scale, bytes + vv_tt_form_bytes(form.n_modes), sizeof scale);
    if (!(fabs(scale) <= VV_TT_MAX_SCALE))
        return vv_fail(err, VARVE_CORRUPT, "a tensor train is damaged: its scale is out of range");
    const uint8_t *cores = bytes + vv_tt_form_bytes(form.n_modes) + sizeof scale;
    for (size_t i = 0, n = vv_tt_value_count(&form); i < n; i++) {
        float value;
        memcpy(&value, cores + i * sizeof value, sizeof value);
        if (!(fabsf(value) <= MOST_CORE_VALUE))
            return vv_fail(err, VARVE_CORRUPT,
                           "a tensor train is damaged: value %zu of its cores is out of range", i);
    }
    return vv_tt_create(&form, cores, scale, out, err);
}

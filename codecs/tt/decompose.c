#include "codecs/tt/decompose.h"

#include <math.h>

#include "base/memory.h"
#include "codecs/tt/svd.h"

/* The matrix, and the three arrays of its SVD. */
enum { SCRATCH_TENSORS = 4 };

varve_status vv_tt_splitter_create(const vv_tt_recipe *recipe, vv_tt_splitter **out,
                                   varve_error *err)
{
    const size_t n_doubles = SCRATCH_TENSORS * vv_tt_padded(&recipe->form);
    vv_tt_splitter *splitter = *out =
        vv_alloc(1, sizeof *splitter + n_doubles * sizeof(double) +
                        vv_tt_value_count(&recipe->form) * sizeof(float));
    if (!splitter)
        return vv_no_memory(err);
    splitter->recipe = *recipe;
    splitter->form = recipe->form;
    splitter->cores = (void *)(splitter->scratch + n_doubles);
    return VARVE_OK;
}

varve_status vv_tt_finite_norm_sq(const float *vector, size_t dims, double *out, varve_error *err)
{
    double sum = 0;
    for (size_t i = 0; i < dims; i++)
        sum += (double)vector[i] * vector[i];
    for (size_t i = 0; !isfinite(sum) && i < dims; i++)
        if (!isfinite(vector[i]))
            return vv_fail(err, VARVE_INVALID, "value %zu of the vector is %s; it must be finite",
                           i, isnan(vector[i]) ? "NaN" : "infinite");
    *out = sum;
    return VARVE_OK;
}

/* Writes the cores of the tensor that the scratch starts with. */
static varve_status split_tensor(vv_tt_splitter *splitter, size_t padded, varve_error *err)
{
    const vv_tt_recipe *recipe = &splitter->recipe;
    vv_tt_form *form = &splitter->form;
    double *rest = splitter->scratch;
    vv_svd svd = { .left = rest + padded,
                   .right = rest + 2 * padded,
                   .scratch = rest + 3 * padded };
    float *core = splitter->cores;
    size_t n_columns = padded, k = 0;
    for (; k + 1 < form->n_modes; k++) {
        const size_t n_rows = (size_t)form->ranks[k] * form->shape[k];
        const double error_sq = recipe->tolerance * recipe->tolerance / (form->n_modes - 1);
        const vv_svd_limits limits = { recipe->form.ranks[k + 1], error_sq, recipe->max_sweeps };
        n_columns /= form->shape[k];
        VV_TRY(vv_svd_truncate(rest, n_rows, n_columns, limits, &svd, err));
        form->ranks[k + 1] = (uint32_t)svd.rank;
        for (size_t i = 0; i < n_rows; i++)
            for (size_t r = 0; r < svd.rank; r++)
                *core++ = (float)svd.left[r * n_rows + i];
        double *spent = rest;
        rest = svd.right;
        svd.right = spent;
    }
    for (size_t i = 0; i < vv_tt_core_values(form, k); i++)
        core[i] = (float)rest[i];
    return VARVE_OK;
}

varve_status vv_tt_split(vv_tt_splitter *splitter, const float *vector, varve_error *err)
{
    const size_t dims = splitter->form.dims, padded = vv_tt_padded(&splitter->form);
    double norm_sq = 0;
    VV_TRY(vv_tt_finite_norm_sq(vector, dims, &norm_sq, err));
    splitter->norm = sqrt(norm_sq);
    const double inverse = norm_sq > 0 ? 1 / splitter->norm : 0;
    for (size_t i = 0; i < dims; i++)
        splitter->scratch[i] = vector[i] * inverse;
    for (size_t i = dims; i < padded; i++)
        splitter->scratch[i] = 0;
    return split_tensor(splitter, padded, err);
}

varve_status vv_tt_decompose(vv_tt_splitter *splitter, const float *vector, varve_tt **out,
                             varve_error *err)
{
    *out = NULL;
    VV_TRY(vv_tt_split(splitter, vector, err));
    return vv_tt_create(&splitter->form, splitter->cores, splitter->norm, out, err);
}

#include "codecs/tt/form.h"

#include <stdio.h>

#include "base/bits.h"
#include "codecs/wire.h"

static const struct {
    const char *name;
    uint32_t max_rank;
    double tolerance;
} presets[] = {
    [VARVE_TT_BALANCED] = { "balanced", 8, 1e-4 },
    [VARVE_TT_HIGH_COMPRESSION] = { "high_compression", 4, 1e-2 },
    [VARVE_TT_HIGH_ACCURACY] = { "high_accuracy", 16, 1e-6 },
};

/* Random matrices of the largest shapes take about ten. */
enum { PRESET_SWEEPS = 60 };

/* Dimensions, then modes. */
static const uint32_t usual_shapes[][5] = {
    { 64, 4, 4, 4 },     { 128, 4, 4, 8 },    { 256, 4, 8, 8 },     { 384, 4, 8, 12 },
    { 512, 8, 8, 8 },    { 768, 8, 8, 12 },   { 1024, 8, 8, 16 },   { 1536, 8, 12, 16 },
    { 2048, 8, 16, 16 }, { 3072, 8, 16, 24 }, { 4096, 8, 8, 8, 8 }, { 8192, 8, 8, 8, 16 },
};

/* In a balanced shape, as in the usual ones, no mode is more than this many times another. */
enum { MOST_IMBALANCE = 3 };

const char *vv_tt_preset_name(varve_tt_preset preset)
{
    return preset < VV_COUNT(presets) ? presets[preset].name : NULL;
}

static size_t power(size_t base, size_t exponent)
{
    size_t product = 1;
    while (exponent-- > 0)
        product *= base;
    return product;
}

/* Writes modes k and up, ascending, whose product is `rest`. It tries the most even first. */
static bool factor(size_t rest, size_t k, size_t n_modes, uint32_t *shape)
{
    if (k + 1 == n_modes) {
        shape[k] = (uint32_t)rest;
        return rest <= (size_t)MOST_IMBALANCE * shape[0];
    }
    uint32_t mode = 1;
    while (power(mode + 1, n_modes - k) <= rest)
        mode++;
    for (; mode >= 2 && (k == 0 || mode >= shape[k - 1]); mode--) {
        shape[k] = mode;
        if (rest % mode == 0 && factor(rest / mode, k + 1, n_modes, shape))
            return true;
    }
    return false;
}

static void choose_shape(size_t dims, varve_tt_config *config)
{
    config->n_modes = dims < 4 ? 1 : dims < 64 ? 2 : dims < 4096 ? 3 : 4;
    for (size_t i = 0; i < VV_COUNT(usual_shapes); i++)
        if (usual_shapes[i][0] == dims) {
            memcpy(config->shape, &usual_shapes[i][1], config->n_modes * sizeof *config->shape);
            return;
        }
    for (size_t padded = dims; !factor(padded, 0, config->n_modes, config->shape);)
        padded++;
}

varve_status vv_tt_check_dims(size_t dims, varve_error *err)
{
    if (dims == 0)
        return vv_fail(err, VARVE_INVALID, "the vector is empty");
    if (dims > VARVE_MAX_DIMS)
        return vv_fail(err, VARVE_INVALID, "a vector has at most %d dimensions, not %zu",
                       VARVE_MAX_DIMS, dims);
    return VARVE_OK;
}

varve_status vv_tt_configure(varve_tt_preset preset, size_t dims, varve_tt_config *out,
                             varve_error *err)
{
    if (!vv_tt_preset_name(preset))
        return vv_fail(err, VARVE_INVALID, "%u is not a tensor-train preset", preset);
    VV_TRY(vv_tt_check_dims(dims, err));
    *out = (varve_tt_config){ .max_rank = presets[preset].max_rank,
                              .max_sweeps = PRESET_SWEEPS,
                              .tolerance = presets[preset].tolerance };
    choose_shape(dims, out);
    return VARVE_OK;
}

typedef struct shape_text {
    char text[VARVE_TT_MAX_MODES * sizeof "x4294967295"];
} shape_text;

static shape_text spell(const vv_tt_form *form)
{
    shape_text out = { "" };
    for (size_t k = 0, at = 0; k < form->n_modes; k++)
        at += (size_t)snprintf(out.text + at, sizeof out.text - at, "%s%u", k > 0 ? "x" : "",
                               form->shape[k]);
    return out;
}

static varve_status check_shape(const vv_tt_form *form, varve_error *err)
{
    if (form->n_modes == 0)
        return vv_fail(err, VARVE_INVALID, "the shape is empty");
    if (form->n_modes > VARVE_TT_MAX_MODES)
        return vv_fail(err, VARVE_INVALID, "a shape has at most %d modes, not %u",
                       VARVE_TT_MAX_MODES, form->n_modes);
    size_t padded = 1;
    for (size_t k = 0; k < form->n_modes; k++)
        padded = vv_min(padded * form->shape[k], UINT32_MAX);
    if (padded == 0)
        return vv_fail(err, VARVE_INVALID, "the shape %s holds a zero", spell(form).text);
    if (padded < form->dims || padded - form->dims >= vv_min(padded / form->shape[0], form->dims))
        return vv_fail(err, VARVE_INVALID, "the shape %s does not fit %u dimensions: it is too %s",
                       spell(form).text, form->dims, padded < form->dims ? "small" : "large");
    return VARVE_OK;
}

/* The most that the rank before mode k can be. */
static uint32_t full_rank(const vv_tt_form *form, size_t k)
{
    size_t before = 1;
    for (size_t i = 0; i < k; i++)
        before *= form->shape[i];
    return (uint32_t)vv_min(vv_min(before, vv_tt_padded(form) / before), VARVE_TT_MAX_RANK);
}

varve_status vv_tt_recipe_of(const varve_tt_config *config, size_t dims, vv_tt_recipe *out,
                             varve_error *err)
{
    VV_TRY(vv_tt_check_dims(dims, err));
    vv_tt_form form = { .dims = (uint32_t)dims, .n_modes = config->n_modes };
    memcpy(form.shape, config->shape,
           vv_min(form.n_modes, VARVE_TT_MAX_MODES) * sizeof *form.shape);
    VV_TRY(check_shape(&form, err));
    if (config->max_rank < 1 || config->max_rank > VARVE_TT_MAX_RANK)
        return vv_fail(err, VARVE_INVALID, "the largest rank must be from 1 to %d, not %u",
                       VARVE_TT_MAX_RANK, config->max_rank);
    if (!(config->tolerance > 0 && config->tolerance <= 1))
        return vv_fail(err, VARVE_INVALID, "the tolerance must be above 0 and at most 1");
    if (config->max_sweeps < 1)
        return vv_fail(err, VARVE_INVALID, "the limit on sweeps must be at least 1, not 0");
    for (size_t k = 0; k <= form.n_modes; k++)
        form.ranks[k] = (uint32_t)vv_min(full_rank(&form, k), config->max_rank);
    *out = (vv_tt_recipe){ form, config->tolerance, config->max_sweeps };
    return VARVE_OK;
}

varve_status vv_tt_preset_recipe(varve_tt_preset preset, size_t dims, vv_tt_recipe *out,
                                 varve_error *err)
{
    varve_tt_config config;
    VV_TRY(vv_tt_configure(preset, dims, &config, err));
    return vv_tt_recipe_of(&config, dims, out, err);
}

varve_status vv_tt_check_alike(const vv_tt_form *expected, const vv_tt_form *found,
                               varve_error *err)
{
    if (expected->dims == found->dims && expected->n_modes == found->n_modes &&
        memcmp(expected->shape, found->shape, found->n_modes * sizeof *found->shape) == 0)
        return VARVE_OK;
    return vv_fail(err, VARVE_INVALID,
                   "the shapes differ: expected %u dimensions as %s, found %u as %s",
                   expected->dims, spell(expected).text, found->dims, spell(found).text);
}

/* Each three bytes of a form are a u16 and a u8. */
static void write_pair(uint8_t *bytes, uint32_t wide, uint32_t narrow)
{
    const uint32_t word = wide | narrow << 16;
    memcpy(bytes, &word, 3);
}

void vv_tt_form_write(const vv_tt_form *form, uint8_t *bytes)
{
    write_pair(bytes, form->dims, form->n_modes);
    for (size_t k = 0; k < form->n_modes; k++)
        write_pair(bytes + vv_tt_form_bytes(k), form->shape[k], form->ranks[k + 1]);
}

varve_status vv_tt_form_read(const uint8_t *bytes, size_t n_bytes, vv_tt_form *out,
                             varve_error *err)
{
    vv_reader r = vv_reader_of(bytes, n_bytes);
    *out = (vv_tt_form){ .dims = (uint32_t)vv_get_word(&r, 2), .ranks = { 1 } };
    out->n_modes = vv_get_u8(&r);
    for (size_t k = 0; k < vv_min(out->n_modes, VARVE_TT_MAX_MODES); k++) {
        out->shape[k] = (uint32_t)vv_get_word(&r, 2);
        out->ranks[k + 1] = vv_get_u8(&r);
    }
    if (r.failed)
        return vv_fail(err, VARVE_CORRUPT, "a tensor train's shape is cut short, at %zu bytes",
                       n_bytes);
    if (vv_tt_check_dims(out->dims, err) != VARVE_OK || check_shape(out, err) != VARVE_OK)
        return vv_fail_in(err, VARVE_CORRUPT, "a tensor train is damaged");
    for (size_t k = 1; k <= out->n_modes; k++)
        if (out->ranks[k] < 1 || out->ranks[k] > full_rank(out, k))
            return vv_fail(err, VARVE_CORRUPT,
                           "a tensor train is damaged: rank %zu must be from 1 to %u, not %u", k,
                           full_rank(out, k), out->ranks[k]);
    return VARVE_OK;
}

/* Choosing a chunk's layout, and its bytes: f32 spread, u8 preset, the form, then zeros. */
#include <math.h>
#include <string.h>

#include "base/bits.h"
#include "base/memory.h"
#include "codecs/tt/codes.h"
#include "codecs/tt/decompose.h"

/* Guesses that keep a fit to some milliseconds: the rows that are decomposed to choose ranks, the
 * rows that stand in for queries, and those among which their neighbours are sought. */
enum { RANK_ROWS = 256, PROBE_ROWS = 128, NEIGHBOUR_ROWS = 2048 };

/* One row in this many may be cut below the ranks that it needs, lest it widen all the others. */
enum { OUTLIER_ROWS = 50 };

/* With fewer pairs than this there is no telling the spread, and the bound is the rigorous one. */
enum { LEAST_PAIRS = 24 };

/* A query's true neighbours are nearer than a sample's, and share more of its error. This allows
 * for that; see `gpu-bench tt`. */
#define SPREAD_ALLOWANCE 1.25

/* A bound on a cosine's error that is below this is lost in the rounding of floats. */
#define LEAST_BOUND 0x1p-20

typedef struct sample {
    const float *rows;
    size_t n_rows, dims;
} sample;

/* The i-th of `count` rows that are spread evenly. */
static const float *pick(sample s, size_t i, size_t count)
{
    return s.rows + i * s.n_rows / count * s.dims;
}

static varve_status choose_ranks(vv_tt_splitter *splitter, sample s, vv_tt_form *form,
                                 varve_error *err)
{
    const size_t count = vv_min(s.n_rows, RANK_ROWS);
    uint16_t tallies[VARVE_TT_MAX_MODES][VARVE_TT_MAX_RANK + 1] = { { 0 } };
    for (size_t i = 0; i < count; i++) {
        VV_TRY(vv_tt_split(splitter, pick(s, i, count), err));
        for (size_t k = 1; k < form->n_modes; k++)
            tallies[k][splitter->form.ranks[k]]++;
    }
    for (size_t k = 1; k < form->n_modes; k++)
        for (size_t cut = 0; form->ranks[k] > 1; form->ranks[k]--) {
            cut += tallies[k][form->ranks[k]];
            if (cut > count / OUTLIER_ROWS)
                break;
        }
    return VARVE_OK;
}

/* Rows among which to seek neighbours, and the inverses of their norms, or 0. */
typedef struct candidates {
    sample sample;
    size_t count;
    double inverses[NEIGHBOUR_ROWS];
} candidates;

/* The candidate at the least angle from this one, but not in line with it; itself if none is. */
static size_t nearest(const vv_kernels *kernels, const candidates *c, size_t probe, double *cosine)
{
    const float *query = pick(c->sample, probe, c->count);
    size_t best = probe;
    *cosine = -1;
    for (size_t i = 0; i < c->count; i++) {
        const double inverses = c->inverses[probe] * c->inverses[i];
        const double own =
            inverses * kernels->dot(query, pick(c->sample, i, c->count), c->sample.dims);
        if (inverses > 0 && own > *cosine && own < 1 - 0x1p-36) {
            best = i;
            *cosine = own;
        }
    }
    return best;
}

/* The z of kernels/tt_bound.h for a row that was just split, or NaN if it cannot be told. */
static double error_share(const vv_tt_splitter *splitter, const float *row, const float *query,
                          double query_inverse, double cosine)
{
    double piece[VV_TT_PIECE], with_row = 0, with_query = 0, norm_sq = 0;
    for (size_t first = 0; first < splitter->form.dims; first += VV_TT_PIECE) {
        const size_t n = vv_tt_expand(&splitter->form, splitter->cores, 1, first, piece);
        for (size_t i = 0; i < n; i++) {
            with_row += piece[i] * row[first + i];
            with_query += piece[i] * query[first + i];
            norm_sq += piece[i] * piece[i];
        }
    }
    with_row /= splitter->norm;
    const double bound = sqrt((1 - cosine * cosine) * (norm_sq / (with_row * with_row) - 1));
    return bound > LEAST_BOUND ? (with_query * query_inverse / with_row - cosine) / bound : NAN;
}

static varve_status measure_spread(const vv_kernels *kernels, vv_tt_splitter *splitter, sample s,
                                   float *spread, varve_error *err)
{
    candidates c = { .sample = s, .count = vv_min(s.n_rows, NEIGHBOUR_ROWS) };
    for (size_t i = 0; i < c.count; i++) {
        const double norm_sq = kernels->norm_sq(pick(s, i, c.count), s.dims);
        c.inverses[i] = norm_sq > 0 ? 1 / sqrt(norm_sq) : 0;
    }
    double sum_sq = 0, n_pairs = 0, cosine = 0;
    for (size_t i = 0, n_probes = vv_min(c.count, PROBE_ROWS); i < n_probes; i++) {
        const size_t probe = i * c.count / n_probes;
        const float *row = pick(s, nearest(kernels, &c, probe, &cosine), c.count);
        VV_TRY(vv_tt_split(splitter, row, err));
        const double z =
            error_share(splitter, row, pick(s, probe, c.count), c.inverses[probe], cosine);
        sum_sq += isnan(z) ? 0 : z * z;
        n_pairs += !isnan(z);
    }
    /* No less than that of errors in random directions. */
    const double variance = n_pairs < LEAST_PAIRS ? 1 : fmax(sum_sq / n_pairs, 1 / (double)s.dims);
    *spread = (float)fmin(SPREAD_ALLOWANCE * sqrt(variance), 1);
    return VARVE_OK;
}

varve_status vv_tt_layout_fit(const vv_kernels *kernels, varve_tt_preset preset, const float *rows,
                              size_t n_rows, size_t dims, vv_tt_layout *out, varve_error *err)
{
    vv_tt_recipe recipe;
    vv_tt_splitter *splitter = NULL;
    VV_TRY(vv_tt_preset_recipe(preset, dims, &recipe, err));
    VV_TRY(vv_tt_splitter_create(&recipe, &splitter, err));
    const sample s = { rows, n_rows, dims };
    *out = (vv_tt_layout){ .form = recipe.form, .preset = preset };
    varve_status st = choose_ranks(splitter, s, &out->form, err);
    splitter->recipe.form = out->form;
    if (st == VARVE_OK)
        st = measure_spread(kernels, splitter, s, &out->spread, err);
    vv_free(splitter);
    return st;
}

enum { PRESET_AT = sizeof(float), FORM_AT = PRESET_AT + 1 };

void vv_tt_layout_write(const vv_tt_layout *layout, uint8_t bytes[VV_TT_LAYOUT_BYTES])
{
    memset(bytes, 0, VV_TT_LAYOUT_BYTES);
    memcpy(bytes, &layout->spread, sizeof layout->spread);
    bytes[PRESET_AT] = (uint8_t)layout->preset;
    vv_tt_form_write(&layout->form, bytes + FORM_AT);
}

/* Whether a fit for rows of `dims` could have given this. */
static bool is_fitted(const vv_tt_layout *layout, size_t dims)
{
    vv_tt_recipe recipe;
    if (vv_tt_preset_recipe(layout->preset, dims, &recipe, NULL) != VARVE_OK ||
        vv_tt_check_alike(&recipe.form, &layout->form, NULL) != VARVE_OK)
        return false;
    for (size_t k = 1; k < recipe.form.n_modes; k++)
        if (layout->form.ranks[k] > recipe.form.ranks[k])
            return false;
    return layout->spread > 0 && layout->spread <= 1;
}

varve_status vv_tt_layout_read(const uint8_t *bytes, size_t n_bytes, size_t dims, vv_tt_layout *out,
                               varve_error *err)
{
    if (n_bytes != VV_TT_LAYOUT_BYTES)
        return vv_fail(err, VARVE_CORRUPT, "a layout of tensor trains has %d bytes, not %zu",
                       VV_TT_LAYOUT_BYTES, n_bytes);
    memcpy(&out->spread, bytes, sizeof out->spread);
    out->preset = bytes[PRESET_AT];
    VV_TRY(vv_tt_form_read(bytes + FORM_AT, n_bytes - FORM_AT, &out->form, err));
    uint8_t again[VV_TT_LAYOUT_BYTES];
    vv_tt_layout_write(out, again);
    if (!is_fitted(out, dims) || memcmp(again, bytes, sizeof again) != 0)
        return vv_fail(err, VARVE_CORRUPT,
                       "the layout of tensor trains is damaged, or is not for %zu dimensions",
                       dims);
    return VARVE_OK;
}

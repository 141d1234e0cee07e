#include "codecs/tt/codes.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "base/parallel.h"
#include "codecs/tt/decompose.h"
#include "kernels/code_layout.h"

/* Of a cosine: the rounding of the cores, the query and the kernel's sums. It is not a worst case,
 * which would be a hundred times more; the tests hold it against every style of row. */
#define COSINE_ROUNDING 0x1p-19F

/* Of a unit vector. Smaller values become zeros, since their products would be slow denormals. */
#define NEGLIGIBLE 0x1p-36

static float flushed(double value)
{
    return fabs(value) < NEGLIGIBLE ? 0 : (float)value;
}

size_t vv_tt_row_bytes(const vv_tt_layout *layout)
{
    return vv_tt_block_bytes(&layout->form) / VV_BLOCK_ROWS;
}

/* Where a row's first value is. The others follow at steps of VALUE_BYTES, then its factors. */
static size_t row_offset(const vv_tt_form *form, size_t row)
{
    return row / VV_BLOCK_ROWS * vv_tt_block_bytes(form) + row % VV_BLOCK_ROWS * sizeof(float);
}

enum { VALUE_BYTES = VV_BLOCK_ROWS * sizeof(float) };

/* ---- Encoding ----------------------------------------------------------------------------- */

/* How the cores' product t lies to the row's direction u. */
typedef struct agreement {
    double product, norm_sq, gap_sq; /* <u, t>, |t|^2 and |u - t|^2 */
} agreement;

static agreement measure(const vv_tt_splitter *splitter, const float *row)
{
    const double inverse = 1 / splitter->norm;
    double piece[VV_TT_PIECE];
    agreement sums = { 0 };
    for (size_t first = 0; first < splitter->form.dims; first += VV_TT_PIECE) {
        const size_t n = vv_tt_expand(&splitter->form, splitter->cores, 1, first, piece);
        for (size_t i = 0; i < n; i++) {
            const double value = row[first + i] * inverse;
            sums.product += value * piece[i];
            sums.norm_sq += piece[i] * piece[i];
            sums.gap_sq += (value - piece[i]) * (value - piece[i]);
        }
    }
    return sums;
}

static void scale_first_core(vv_tt_splitter *splitter, double factor)
{
    for (size_t i = 0; i < vv_tt_core_values(&splitter->form, 0); i++)
        splitter->cores[i] = (float)(splitter->cores[i] * factor);
}

/* Gives the cores of a row that is not zero their final scale, and returns its factors. */
static vv_tt_row_facts settle(vv_tt_splitter *splitter, const float *row)
{
    for (size_t i = 0, n = vv_tt_value_count(&splitter->form); i < n; i++)
        splitter->cores[i] = flushed(splitter->cores[i]);
    agreement found = measure(splitter, row);
    if (splitter->form.dims < vv_tt_padded(&splitter->form)) {
        /* The error is at right angles to the whole tensor, but not yet to the vector in it. */
        scale_first_core(splitter, found.product / found.norm_sq);
        found = measure(splitter, row);
    }
    const float error = (float)sqrt(found.gap_sq);
    if (vv_is_moderate(splitter->norm * splitter->norm))
        return (vv_tt_row_facts){ (float)splitter->norm, error };
    const float norm = (float)fmax(FLT_MIN, fmin(splitter->norm, FLT_MAX));
    scale_first_core(splitter, splitter->norm / norm);
    return (vv_tt_row_facts){ norm, -fmaxf(error, FLT_MIN) };
}

/* Spreads a train over a row of zeros, whose ranks are no lower. */
static void place(const vv_tt_splitter *splitter, vv_tt_row_facts facts, uint8_t *row)
{
    const vv_tt_form *own = &splitter->form, *wide = &splitter->recipe.form;
    const float *value = splitter->cores;
    for (size_t k = 0; k < own->n_modes; row += vv_tt_core_values(wide, k++) * VALUE_BYTES)
        for (size_t i = 0; i < (size_t)own->ranks[k] * own->shape[k]; i++)
            for (size_t r = 0; r < own->ranks[k + 1]; r++)
                memcpy(row + (i * wide->ranks[k + 1] + r) * VALUE_BYTES, value++, sizeof *value);
    memcpy(row + offsetof(vv_tt_factors, norm), &facts.norm, sizeof facts.norm);
    memcpy(row + offsetof(vv_tt_factors, error), &facts.error, sizeof facts.error);
}

typedef struct encoding {
    vv_tt_recipe recipe;
    const float *rows;
    size_t n_rows;
    uint8_t *blocks;
} encoding;

static varve_status encode_block(void *context, size_t block, size_t worker, varve_error *err)
{
    (void)worker;
    const encoding *e = context;
    const vv_tt_form *form = &e->recipe.form;
    const size_t first = block * VV_BLOCK_ROWS, end = vv_min(first + VV_BLOCK_ROWS, e->n_rows);
    memset(e->blocks + row_offset(form, first), 0, vv_tt_block_bytes(form));
    vv_tt_splitter *splitter = NULL;
    varve_status st = vv_tt_splitter_create(&e->recipe, &splitter, err);
    for (size_t i = first; st == VARVE_OK && i < end; i++) {
        const float *row = e->rows + i * form->dims;
        st = vv_tt_split(splitter, row, err);
        if (st == VARVE_OK && splitter->norm > 0)
            place(splitter, settle(splitter, row), e->blocks + row_offset(form, i));
    }
    vv_free(splitter);
    return st;
}

varve_status vv_tt_encode(const vv_tt_layout *layout, const float *rows, size_t n_rows,
                          size_t threads, uint8_t *blocks, varve_error *err)
{
    encoding e = { .rows = rows, .n_rows = n_rows, .blocks = blocks };
    VV_TRY(vv_tt_preset_recipe(layout->preset, layout->form.dims, &e.recipe, err));
    e.recipe.form = layout->form;
    return vv_parallel(vv_div_up(n_rows, VV_BLOCK_ROWS), threads, encode_block, &e, err);
}

/* ---- Decoding ----------------------------------------------------------------------------- */

vv_tt_row_facts vv_tt_row_facts_of(const vv_tt_layout *layout, const uint8_t *blocks, size_t row)
{
    const uint8_t *factors =
        blocks + row_offset(&layout->form, row) + vv_tt_value_count(&layout->form) * VALUE_BYTES;
    vv_tt_row_facts facts;
    memcpy(&facts.norm, factors + offsetof(vv_tt_factors, norm), sizeof facts.norm);
    memcpy(&facts.error, factors + offsetof(vv_tt_factors, error), sizeof facts.error);
    facts.error = fabsf(facts.error);
    return facts;
}

varve_status vv_tt_decode(const vv_tt_layout *layout, const uint8_t *blocks, const uint32_t *ids,
                          size_t n, float *rows, varve_error *err)
{
    const vv_tt_form *form = &layout->form;
    const size_t n_values = vv_tt_value_count(form);
    float *cores = vv_alloc(n_values, sizeof *cores);
    if (!cores)
        return vv_no_memory(err);
    for (size_t i = 0; i < n; i++) {
        const size_t id = ids ? ids[i] : i;
        const uint8_t *row = blocks + row_offset(form, id);
        for (size_t j = 0; j < n_values; j++)
            memcpy(&cores[j], row + j * VALUE_BYTES, sizeof *cores);
        vv_tt_reconstruct(form, cores, vv_tt_row_facts_of(layout, blocks, id).norm,
                          rows + i * form->dims);
    }
    vv_free(cores);
    return VARVE_OK;
}

/* ---- Queries ------------------------------------------------------------------------------ */

vv_tt_query *vv_tt_query_alloc(vv_arena *arena, size_t dims)
{
    vv_tt_recipe widest;
    vv_tt_query *query = vv_arena_alloc_zeroed(arena, 1, sizeof *query);
    if (!query || vv_tt_preset_recipe(VARVE_TT_HIGH_ACCURACY, dims, &widest, NULL) != VARVE_OK)
        return NULL;
    size_t most[2] = { 1, 1 }, n_fibres = 1;
    for (size_t k = 0; k < widest.form.n_modes; n_fibres *= widest.form.shape[k++])
        most[k % 2] = vv_max(most[k % 2], n_fibres * widest.form.ranks[k]);
    query->direction = vv_arena_alloc(arena, vv_tt_padded(&widest.form), sizeof(float));
    for (size_t i = 0; i < 2; i++)
        query->partials[i] = vv_arena_alloc(arena, most[i] * VV_TT_MOST_LANES, sizeof(float));
    return query->direction && query->partials[0] && query->partials[1] ? query : NULL;
}

void vv_tt_prepare(const vv_tt_layout *layout, const vv_query *query, float margin,
                   vv_tt_query *out)
{
    const double length = sqrt(query->norm_sq), inverse = length > 0 ? 1 / length : 0;
    out->form = layout->form;
    out->metric = query->metric;
    out->length = length == 0 || vv_is_moderate(query->norm_sq) ? (float)length : NAN;
    out->reach = fminf(margin * layout->spread, 1);
    out->slack = margin > 0 ? COSINE_ROUNDING : 0;
    for (size_t i = 0, padded = vv_tt_padded(&layout->form); i < padded; i++)
        out->direction[i] = i < query->dims ? flushed(query->values[i] * inverse) : 0;
}

#include "bench/kernels/tt_sample.h"

#include "base/bits.h"
#include "base/random.h"

static vv_tt_layout widest_layout(size_t dims)
{
    vv_tt_recipe recipe;
    vv_sample_require(vv_tt_preset_recipe(VARVE_TT_HIGH_ACCURACY, dims, &recipe, NULL) == VARVE_OK);
    return (vv_tt_layout){ recipe.form, VARVE_TT_HIGH_ACCURACY, 0.1F };
}

static vv_tt_sample encode(vv_tt_layout layout, const vv_sample *sample)
{
    uint8_t *blocks =
        vv_sample_alloc(vv_round_up(sample->n_rows, VV_BLOCK_ROWS), vv_tt_row_bytes(&layout));
    vv_sample_require(vv_tt_encode(&layout, sample->rows, sample->n_rows, 1, blocks, NULL) ==
                      VARVE_OK);
    return (vv_tt_sample){ layout, blocks };
}

vv_tt_sample vv_tt_sample_at_random(uint64_t *random, const vv_sample *sample)
{
    vv_tt_layout layout = widest_layout(sample->dims);
    for (size_t k = 1; k < layout.form.n_modes; k++)
        layout.form.ranks[k] = 1 + (uint32_t)vv_random_below(random, layout.form.ranks[k]);
    return encode(layout, sample);
}

vv_tt_sample vv_tt_sample_at_rank(uint32_t rank, const vv_sample *sample)
{
    vv_tt_layout layout = widest_layout(sample->dims);
    for (size_t k = 1; k < layout.form.n_modes; k++)
        layout.form.ranks[k] = (uint32_t)vv_min(layout.form.ranks[k], rank);
    return encode(layout, sample);
}

vv_tt_query *vv_tt_sample_query(const vv_tt_sample *trains, const vv_query *query, float margin,
                                vv_arena *arena)
{
    vv_tt_query *prepared = vv_tt_query_alloc(arena, query->dims);
    vv_sample_require(prepared != NULL);
    vv_tt_prepare(&trains->layout, query, margin, prepared);
    return prepared;
}

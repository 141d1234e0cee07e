/* The kernel that scores rows stored as tensor trains. */
#include <string.h>

#include "kernels/ref/lanes.h"

#include "kernels/tt_bound.h"

/* A row's values lie VV_BLOCK_ROWS floats apart. */
static float value_at(const uint8_t *row, size_t i)
{
    float value;
    memcpy(&value, row + i * VV_BLOCK_ROWS * sizeof value, sizeof value);
    return value;
}

/* Multiplies the query by each core in turn, from the last, until one number is left. */
static float product_with(const vv_tt_query *query, const uint8_t *row)
{
    const vv_tt_form *form = &query->form;
    const float *in = query->direction;
    size_t n_fibres = vv_tt_padded(form), core = vv_tt_value_count(form);
    for (size_t k = form->n_modes; k-- > 0;) {
        size_t rank = form->ranks[k], width = (size_t)form->shape[k] * form->ranks[k + 1];
        float *out = query->partials[k % 2];
        n_fibres /= form->shape[k];
        core -= rank * width;
        for (size_t i = 0; i < n_fibres * rank; i++) {
            const float *fibre = in + i / rank * width;
            size_t first = core + i % rank * width;
            float sum = 0;
            for (size_t j = 0; j < width; j++)
                sum += fibre[j] * value_at(row, first + j);
            out[i] = sum;
        }
        in = out;
    }
    return in[0];
}

static void tt_scan_blocks(const vv_tt_query *query, const uint8_t *blocks,
                           const vv_block_ref *refs, size_t n, float *lower)
{
    size_t block_bytes = vv_tt_block_bytes(&query->form);
    for (size_t i = 0; i < n; i++, lower += VV_BLOCK_ROWS) {
        const uint8_t *block = blocks + refs[i].block * block_bytes;
        vv_tt_factors stored;
        memcpy(&stored, block + block_bytes - sizeof stored, sizeof stored);
        for (size_t row = 0; row < VV_BLOCK_ROWS; row++) {
            lower[row] = INFINITY;
            if (refs[i].lanes >> row & 1)
                lower[row] = tt_bound(query, product_with(query, block + row * sizeof(float)),
                                      stored.norm[row], stored.error[row]);
        }
    }
}

void vv_fill_tt_ref(vv_kernels *kernels)
{
    kernels->tt_scan_blocks = tt_scan_blocks;
}

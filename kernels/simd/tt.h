/* The kernel that scores rows stored as tensor trains. Lanes are rows, so multiplying by a core is
 * a small matrix product whose elements are registers, and nothing crosses lanes. */
#ifndef VV_KERNELS_SIMD_TT_H
#define VV_KERNELS_SIMD_TT_H

#include "kernels/tt_bound.h"

/* Eight sums hide the latency of two FMA units, and six loads feed them. Smooth signals have rank
 * two, so a wider tile would be wasted on them. */
enum { TILE_FIBRES = 4, TILE_RANKS = 2, TT_VALUE_BYTES = VV_BLOCK_ROWS * sizeof(float) };

/* out[fibre][r] is the sum over j of in[fibre][j] * core[r][j]. */
typedef struct core_product {
    const float *in;
    const uint8_t *core;
    float *out;
    size_t n_fibres, rank, width;
} core_product;

/* Past an edge the tile repeats the last fibre or rank. The query, unlike a partial product, is the
 * same in every lane. */
VV_INLINE void multiply_tile(const core_product *p, size_t fibre, size_t r, bool is_query)
{
    size_t fibres[TILE_FIBRES], ranks[TILE_RANKS] = { r, vv_min(r + 1, p->rank - 1) };
    UNROLLED
    for (size_t f = 0; f < TILE_FIBRES; f++)
        fibres[f] = vv_min(fibre + f, p->n_fibres - 1);
    floats sums[TILE_FIBRES][TILE_RANKS] = { { { 0 } } };
    for (size_t j = 0; j < p->width; j++) {
        floats first = floats_load(p->core + (ranks[0] * p->width + j) * TT_VALUE_BYTES);
        floats second = floats_load(p->core + (ranks[1] * p->width + j) * TT_VALUE_BYTES);
        UNROLLED
        for (size_t f = 0; f < TILE_FIBRES; f++) {
            size_t at = fibres[f] * p->width + j;
            floats value = is_query ? floats_of(p->in[at]) : floats_load(p->in + at * LANES);
            sums[f][0] = floats_fma(value, first, sums[f][0]);
            sums[f][1] = floats_fma(value, second, sums[f][1]);
        }
    }
    UNROLLED
    for (size_t f = 0; f < TILE_FIBRES; f++) {
        floats_store(p->out + (fibres[f] * p->rank + ranks[0]) * LANES, sums[f][0]);
        floats_store(p->out + (fibres[f] * p->rank + ranks[1]) * LANES, sums[f][1]);
    }
}

/* The part of the next block that is still to be asked for. */
typedef struct lookahead {
    const uint8_t *next, *end;
} lookahead;

/* A few lines for each tile, so that memory is read while the arithmetic goes on. */
VV_INLINE void look_ahead(lookahead *ahead)
{
    for (size_t i = 0; i < 8 && ahead->next < ahead->end; i++, ahead->next += VV_LINE_BYTES)
        __builtin_prefetch(ahead->next);
}

VV_INLINE void multiply_core(core_product p, bool is_query, lookahead *ahead)
{
    for (size_t fibre = 0; fibre < p.n_fibres; fibre += TILE_FIBRES)
        for (size_t r = 0; r < p.rank; r += TILE_RANKS) {
            look_ahead(ahead);
            multiply_tile(&p, fibre, r, is_query);
        }
}

/* Multiplies the query by each core in turn, from the last. `n_fibres[k]` is the product of the
 * modes before k. */
VV_INLINE floats train_products(const vv_tt_query *query, const size_t *n_fibres,
                                const uint8_t *cores_end, lookahead *ahead)
{
    const vv_tt_form *form = &query->form;
    core_product p = { .in = query->direction, .core = cores_end };
    for (size_t k = form->n_modes; k-- > 0; p.in = p.out) {
        p.n_fibres = n_fibres[k];
        p.rank = form->ranks[k];
        p.width = (size_t)form->shape[k] * form->ranks[k + 1];
        p.core -= p.rank * p.width * TT_VALUE_BYTES;
        p.out = query->partials[k % 2];
        if (k + 1 == form->n_modes)
            multiply_core(p, true, ahead);
        else
            multiply_core(p, false, ahead);
    }
    return floats_load(p.in);
}

static void tt_scan_blocks(const vv_tt_query *query, const uint8_t *blocks,
                           const vv_block_ref *refs, size_t n, float *lower)
{
    size_t block_bytes = vv_tt_block_bytes(&query->form), n_fibres[VARVE_TT_MAX_MODES] = { 1 };
    for (size_t k = 1; k < query->form.n_modes; k++)
        n_fibres[k] = n_fibres[k - 1] * query->form.shape[k - 1];
    for (size_t i = 0; i < n; i++) {
        const uint8_t *factors_at =
            blocks + (refs[i].block + (size_t)1) * block_bytes - sizeof(vv_tt_factors);
        const uint8_t *next = blocks + refs[vv_min(i + 1, n - 1)].block * block_bytes;
        lookahead ahead = { next, next + block_bytes };
        for (size_t row = 0; row < VV_BLOCK_ROWS; row += LANES, lower += LANES) {
            const uint8_t *own = factors_at + row * sizeof(float);
            uint32_t lanes = refs[i].lanes >> row & ((1U << LANES) - 1);
            floats bound = { 0 };
            if (lanes)
                bound = tt_bound(query, train_products(query, n_fibres, own, &ahead),
                                 floats_load(own + offsetof(vv_tt_factors, norm)),
                                 floats_load(own + offsetof(vv_tt_factors, error)));
            floats_store(lower, floats_keep(bound, lanes));
        }
    }
}

static void fill_tt(vv_kernels *kernels)
{
    kernels->tt_scan_blocks = tt_scan_blocks;
}

#endif

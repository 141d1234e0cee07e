#include "host/query/slab.h"

#include "base/bits.h"

enum {
    /* 256 KiB of scores. Most selections fit one slab, and so refine their rows best first. */
    MAX_POSITIONS = 1 << 16,
    /* Scanning a whole block costs as much as this many single rows: `gpu-bench kernels`. */
    BLOCK_WORTH_ROWS = 12,
    /* A mask is judged thick or thin in stretches of this many words. */
    STRETCH_WORDS = 32,
    STRETCH_ROWS = 64 * STRETCH_WORDS
};

static size_t block_worth(vv_slab_form form)
{
    return form == VV_SLAB_BLOCKS ? 1 : form == VV_SLAB_MIXED ? BLOCK_WORTH_ROWS : VV_BLOCK_ROWS;
}

varve_status vv_slab_alloc(vv_slab *slab, size_t n_rows, vv_slab_form form, vv_arena *arena,
                           varve_error *err)
{
    const size_t positions = vv_div_up(n_rows * VV_BLOCK_ROWS, block_worth(form));
    *slab = (vv_slab){ .capacity = vv_min(positions, MAX_POSITIONS) + STRETCH_ROWS };
    slab->blocks = vv_arena_alloc(arena, slab->capacity / VV_BLOCK_ROWS + 1, sizeof *slab->blocks);
    slab->ids = vv_arena_alloc(arena, slab->capacity + 64, sizeof *slab->ids);
    return slab->blocks && slab->ids ? VARVE_OK : vv_no_memory(err);
}

/* The row before which `share` of the shares lie, on a word of the mask. */
static uint32_t share_bound(const vv_selection *selection, size_t share, size_t n_shares)
{
    const vv_range *range = selection->ranges;
    if (share == 0 || share == n_shares)
        return share ? range[selection->n_ranges - 1].end : range->begin / 64 * 64;
    size_t covered = 0;
    for (size_t i = 0; i < selection->n_ranges; i++)
        covered += range[i].end - range[i].begin;
    size_t before = covered * share / n_shares;
    for (; before >= range->end - range->begin; range++)
        before -= range->end - range->begin;
    return (uint32_t)(range->begin + before) / 64 * 64;
}

vv_slab_cursor vv_slab_start(const vv_selection *selection, const vv_kernels *kernels,
                             vv_slab_form form, size_t share, size_t n_shares)
{
    vv_slab_cursor cursor = { selection, kernels, form, 0, 0, 0 };
    if (selection->n_ranges > 0) {
        cursor.row = share_bound(selection, share, n_shares);
        cursor.end = share_bound(selection, share + 1, n_shares);
    }
    return cursor;
}

/* Eight at a time, which the compiler turns into SIMD; there is room for the overshoot. */
static void add_ids(vv_slab *slab, uint32_t begin, uint32_t end)
{
    uint32_t *out = slab->ids + slab->n_ids;
    for (uint32_t row = begin; row < end; row += 8, out += 8)
        for (uint32_t i = 0; i < 8; i++)
            out[i] = row + i;
    slab->n_ids += end - begin;
}

/* Rows that share a block. */
static void add_part(vv_slab *slab, vv_slab_form form, uint32_t begin, uint32_t end)
{
    if (end - begin < block_worth(form)) {
        add_ids(slab, begin, end);
        return;
    }
    const uint32_t lanes = UINT32_MAX >> (VV_BLOCK_ROWS - (end - begin)) << begin % VV_BLOCK_ROWS;
    slab->blocks[slab->n_blocks++] = (vv_block_ref){ begin / VV_BLOCK_ROWS, lanes };
}

static void add_range(vv_slab *slab, vv_slab_form form, uint32_t begin, uint32_t end)
{
    const uint32_t head_end = (uint32_t)vv_min(vv_round_up(begin, VV_BLOCK_ROWS), end);
    add_part(slab, form, begin, head_end);
    uint32_t row = head_end;
    for (; end - row >= VV_BLOCK_ROWS; row += VV_BLOCK_ROWS)
        slab->blocks[slab->n_blocks++] = (vv_block_ref){ row / VV_BLOCK_ROWS, UINT32_MAX };
    add_part(slab, form, row, end);
}

static void take_range(vv_slab_cursor *c, vv_slab *slab, size_t room)
{
    const vv_range range = c->selection->ranges[c->range];
    const uint32_t begin = (uint32_t)vv_max(range.begin, c->row);
    const size_t limit = (begin + room - 2 * VV_BLOCK_ROWS) / VV_BLOCK_ROWS * VV_BLOCK_ROWS;
    c->row = (uint32_t)vv_min(vv_min(range.end, c->end), limit);
    if (begin >= c->row)
        return;
    if (c->form != VV_SLAB_IDS)
        add_range(slab, c->form, begin, c->row);
    else
        add_ids(slab, begin, c->row);
    slab->n_rows += c->row - begin;
}

static void take_stretch(vv_slab_cursor *c, vv_slab *slab)
{
    const vv_selection *selection = c->selection;
    const size_t first = vv_max(selection->ranges[c->range].begin, c->row) / 64;
    const size_t end = vv_min(first + STRETCH_WORDS, vv_bitmap_words(c->end));
    c->row = (uint32_t)vv_min(end * 64, c->end);
    if (first >= end)
        return;
    const uint64_t *words = selection->mask + (first - selection->first_word);
    const size_t n_words = end - first;
    const size_t n_rows = c->kernels->count_bits(words, n_words);
    slab->n_rows += n_rows;

    if (c->form == VV_SLAB_IDS ||
        (c->form == VV_SLAB_MIXED && n_rows < 2 * n_words * BLOCK_WORTH_ROWS)) {
        slab->n_ids +=
            c->kernels->list_bits(words, n_words, (uint32_t)first * 64, slab->ids + slab->n_ids);
        return;
    }
    for (size_t half = 0; half < 2 * n_words; half++) {
        const uint32_t lanes = (uint32_t)(words[half / 2] >> half % 2 * VV_BLOCK_ROWS);
        slab->blocks[slab->n_blocks] = (vv_block_ref){ (uint32_t)(2 * first + half), lanes };
        slab->n_blocks += lanes != 0;
    }
}

bool vv_slab_next(vv_slab_cursor *cursor, vv_slab *slab)
{
    slab->n_blocks = slab->n_ids = slab->n_rows = 0;
    size_t room = slab->capacity;
    for (; cursor->row < cursor->end && room >= STRETCH_ROWS;
         room = slab->capacity - vv_slab_positions(slab)) {
        while (cursor->selection->ranges[cursor->range].end <= cursor->row)
            cursor->range++;
        if (cursor->selection->mask)
            take_stretch(cursor, slab);
        else
            take_range(cursor, slab, room);
    }
    return slab->n_rows > 0;
}

/* A selection, a slab at a time, in the two forms that kernels take: blocks where the rows lie
 * thick, and row numbers where they lie thin. */
#ifndef VV_HOST_QUERY_SLAB_H
#define VV_HOST_QUERY_SLAB_H

#include "base/arena.h"
#include "base/status.h"
#include "host/query/selection.h"
#include "kernels/kernels.h"

/* Each lane of each block has a position, and after those each row number has one. */
typedef struct vv_slab {
    vv_block_ref *blocks;
    size_t n_blocks;
    uint32_t *ids; /* ascending */
    size_t n_ids;
    size_t n_rows;   /* that are selected */
    size_t capacity; /* in positions */
} vv_slab;

typedef enum vv_slab_form { VV_SLAB_IDS, VV_SLAB_MIXED, VV_SLAB_BLOCKS } vv_slab_form;

/* Room for a selection of this many rows, up to a limit that keeps a slab's scores in the cache. */
varve_status vv_slab_alloc(vv_slab *slab, size_t n_rows, vv_slab_form form, vv_arena *arena,
                           varve_error *err);

static inline size_t vv_slab_positions(const vv_slab *slab)
{
    return slab->n_blocks * VV_BLOCK_ROWS + slab->n_ids;
}

static inline uint32_t vv_slab_row(const vv_slab *slab, size_t position)
{
    const size_t block = position / VV_BLOCK_ROWS;
    if (block < slab->n_blocks)
        return slab->blocks[block].block * VV_BLOCK_ROWS + position % VV_BLOCK_ROWS;
    return slab->ids[position - slab->n_blocks * VV_BLOCK_ROWS];
}

typedef struct vv_slab_cursor {
    const vv_selection *selection;
    const vv_kernels *kernels;
    vv_slab_form form;
    size_t range;
    uint32_t row, end;
} vv_slab_cursor;

/* Starts on one of `n_shares` shares of a selection, which cover its ranges about equally. */
vv_slab_cursor vv_slab_start(const vv_selection *selection, const vv_kernels *kernels,
                             vv_slab_form form, size_t share, size_t n_shares);

/* Fills the slab with the next rows. False if there are none. */
bool vv_slab_next(vv_slab_cursor *cursor, vv_slab *slab);

#endif

#include "base/arena.h"

#include <stdint.h>
#include <string.h>

#include "base/bits.h"
#include "base/memory.h"

enum {
    FIRST_BLOCK_BYTES = 4096,
    /* Blocks double up to this size, and a reset keeps none that is larger. A guess. */
    KEPT_BLOCK_BYTES = 16 << 20
};

struct vv_arena_block {
    struct vv_arena_block *older;
    unsigned char *start; /* on a cache line */
    size_t capacity_bytes;
    size_t total_bytes; /* with the older blocks' */
};

size_t vv_arena_bytes(const vv_arena *arena)
{
    return arena->newest ? arena->newest->total_bytes : 0;
}

static bool add_block(vv_arena *arena, size_t needed_bytes)
{
    size_t bytes = arena->newest ? 2 * arena->newest->capacity_bytes : FIRST_BLOCK_BYTES;
    bytes = vv_max(vv_min(bytes, KEPT_BLOCK_BYTES), vv_round_up(needed_bytes, VV_LINE_BYTES));

    struct vv_arena_block *block = vv_alloc(sizeof *block + VV_LINE_BYTES + bytes, 1);
    if (!block)
        return false;
    unsigned char *after = (unsigned char *)(block + 1);
    block->start = after + (-(uintptr_t)after % VV_LINE_BYTES);
    block->capacity_bytes = bytes;
    block->total_bytes = bytes + vv_arena_bytes(arena);
    block->older = arena->newest;
    arena->newest = block;
    return true;
}

void *vv_arena_alloc(vv_arena *arena, size_t count, size_t item_bytes)
{
    size_t bytes = 0;
    if (__builtin_mul_overflow(count, item_bytes, &bytes) || bytes > SIZE_MAX / 4)
        return NULL;
    size_t offset = vv_round_up(arena->used_bytes, bytes < VV_LINE_BYTES ? 16 : VV_LINE_BYTES);
    if (!arena->newest || offset + bytes > arena->newest->capacity_bytes) {
        if (!add_block(arena, bytes))
            return NULL;
        offset = 0;
    }
    arena->used_bytes = offset + bytes;
    return arena->newest->start + offset;
}

void *vv_arena_alloc_zeroed(vv_arena *arena, size_t count, size_t item_bytes)
{
    void *room = vv_arena_alloc(arena, count, item_bytes);
    return room ? memset(room, 0, count * item_bytes) : NULL;
}

void *vv_arena_copy(vv_arena *arena, const void *source, size_t bytes)
{
    char *copy = bytes < SIZE_MAX ? vv_arena_alloc(arena, bytes + 1, 1) : NULL;
    if (!copy)
        return NULL;
    if (bytes)
        memcpy(copy, source, bytes);
    copy[bytes] = '\0';
    return copy;
}

static void free_blocks(struct vv_arena_block *block)
{
    while (block) {
        struct vv_arena_block *older = block->older;
        vv_free(block);
        block = older;
    }
}

void vv_arena_reset(vv_arena *arena)
{
    if (!arena->newest || arena->newest->capacity_bytes > KEPT_BLOCK_BYTES) {
        vv_arena_free(arena);
        return;
    }
    free_blocks(arena->newest->older);
    arena->newest->older = NULL;
    arena->newest->total_bytes = arena->newest->capacity_bytes;
    arena->used_bytes = 0;
}

void vv_arena_free(vv_arena *arena)
{
    free_blocks(arena->newest);
    *arena = (vv_arena){ 0 };
}

/* Scratch memory that is freed all at once. One thread at a time. All zeros is an empty arena. */
#ifndef VV_BASE_ARENA_H
#define VV_BASE_ARENA_H

#include <stddef.h>

typedef struct vv_arena {
    struct vv_arena_block *newest;
    size_t used_bytes; /* of the newest block */
} vv_arena;

/* Room for `count` items, or NULL. 64 bytes or more start on a 64-byte bound, less on 16. */
void *vv_arena_alloc(vv_arena *arena, size_t count, size_t item_bytes);
void *vv_arena_alloc_zeroed(vv_arena *arena, size_t count, size_t item_bytes);

/* A copy of `bytes` bytes with a zero byte after them, or NULL. */
void *vv_arena_copy(vv_arena *arena, const void *source, size_t bytes);

/* How much memory it holds. */
size_t vv_arena_bytes(const vv_arena *arena);

/* Forgets every allocation but keeps some memory, so that repeated work stops allocating. */
void vv_arena_reset(vv_arena *arena);

void vv_arena_free(vv_arena *arena);

#endif

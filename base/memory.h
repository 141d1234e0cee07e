/* All allocation goes through one table, so that tests can fail any call. */
#ifndef VV_BASE_MEMORY_H
#define VV_BASE_MEMORY_H

#include <stddef.h>

typedef struct vv_memory_table {
    void *(*resize)(void *block, size_t bytes); /* as realloc; `bytes` is never 0 */
    void (*release)(void *block);
} vv_memory_table;

extern const vv_memory_table vv_memory_system;

/* For tests, while no other thread is in the library. `table` is borrowed until the next call. */
void vv_memory_install(const vv_memory_table *table);

/* Each gives room for `count` items, or NULL if that overflows or memory is short. A count of 0
 * is fine. After a failed resize, the old block still stands. */
void *vv_alloc(size_t count, size_t item_bytes);
void *vv_alloc_zeroed(size_t count, size_t item_bytes);
void *vv_resize(void *block, size_t count, size_t item_bytes);

/* As vv_alloc, for a large array that is read at random: asks for huge pages under it. */
void *vv_alloc_huge(size_t count, size_t item_bytes);

/* A copy of `bytes` bytes with a zero byte after them. */
void *vv_copy(const void *source, size_t bytes);

void vv_free(void *block);

/* The machine's memory. */
size_t vv_physical_bytes(void);

#endif

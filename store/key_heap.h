/* The heap of a k-way merge by key. It holds numbered sources, each at most once. */
#ifndef VV_STORE_KEY_HEAP_H
#define VV_STORE_KEY_HEAP_H

#include "store/key.h"

typedef struct vv_heap_item {
    const vv_key *key; /* borrowed while the item is in the heap */
    size_t source;
} vv_heap_item;

/* items[0] has the least key and, among equal keys, the highest source. */
typedef struct vv_key_heap {
    const vv_schema *schema;
    vv_heap_item *items; /* the user's, with room for every source */
    size_t n;
} vv_key_heap;

void vv_key_heap_push(vv_key_heap *heap, const vv_key *key, size_t source);

/* Removes items[0], and returns its source. */
size_t vv_key_heap_pop(vv_key_heap *heap);

#endif

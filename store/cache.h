/* The one cache: which parts of the mapped files are in this process's memory, within one limit.
 *
 * Nothing is copied and nothing is pinned. An extent is counted when it is about to be read, and
 * the least recently used are handed back to the system. That is safe under any reader, whose next
 * touch just maps the pages again. */
#ifndef VV_STORE_CACHE_H
#define VV_STORE_CACHE_H

#include <stdatomic.h>

#include "base/io.h"
#include "base/thread.h"

/* A huge page, which is how much one touch may map. */
enum { VV_EXTENT_BYTES = 2 << 20, VV_LEAST_CACHE_BYTES = 16 << 20 };

typedef enum vv_stay {
    VV_STAY_KEPT,    /* until it is the least recently used */
    VV_STAY_PASSING, /* until the search ends: the originals of rows that are not hot */
    VV_STAYS
} vv_stay;

typedef struct vv_extent {
    vv_mapping pages;
    struct vv_residence {
        _Atomic uint64_t used; /* the cache's tick at its last use; 0 while it is not counted */
        struct vv_extent *previous, *next;
    } in[VV_STAYS];
} vv_extent;

typedef struct vv_cache {
    vv_latch latch; /* may be taken under any other */
    size_t limit_bytes;
    _Atomic uint64_t tick; /* advances with each extent that comes in */
    vv_extent *first[VV_STAYS];
    atomic_size_t bytes[VV_STAYS];
    atomic_size_t
        pinned_bytes; /* decoded columns and orders, which last as long as their batches */
} vv_cache;

/* Before any other latch that may be held with it. A limit of 0 is half the machine's memory. */
void vv_cache_init(vv_cache *cache, size_t limit_bytes);
void vv_cache_destroy(vv_cache *cache);

void vv_cache_admit(vv_cache *cache, vv_extent *extent, vv_stay stay);

/* Says that an extent is about to be read. */
static inline void vv_cache_touch(vv_cache *cache, vv_extent *extent, vv_stay stay)
{
    uint64_t used = atomic_load_explicit(&extent->in[stay].used, memory_order_relaxed);
    const uint64_t tick = atomic_load_explicit(&cache->tick, memory_order_relaxed);
    if (used != tick &&
        (used == 0 || !atomic_compare_exchange_strong(&extent->in[stay].used, &used, tick)))
        vv_cache_admit(cache, extent, stay);
}

/* Whether the extent is kept, and touching it would change nothing. */
static inline bool vv_cache_is_fresh(const vv_cache *cache, const vv_extent *extent)
{
    return atomic_load_explicit(&extent->in[VV_STAY_KEPT].used, memory_order_relaxed) ==
           atomic_load_explicit(&cache->tick, memory_order_relaxed);
}

/* How many extents one step may touch before it reads them, without the last pushing out the first.
 */
static inline size_t vv_cache_step_extents(const vv_cache *cache)
{
    return cache->limit_bytes / 8 / VV_EXTENT_BYTES;
}

/* Counts bytes that cannot be handed back, and makes room for them. */
void vv_cache_pin(vv_cache *cache, size_t bytes);

/* Hands these back now. */
void vv_cache_evict(vv_cache *cache, vv_extent *extents, size_t n);

/* Hands back all that is only passing. */
void vv_cache_end_visit(vv_cache *cache);

size_t vv_cache_bytes(const vv_cache *cache);

#endif

#include "store/cache.h"

#include "base/bits.h"
#include "base/memory.h"

/* Enough for neighbouring rows to share their faults. */
enum { PASSING_BYTES = 16 << 20 };

void vv_cache_init(vv_cache *cache, size_t limit_bytes)
{
    *cache = (vv_cache){ .limit_bytes = vv_max(limit_bytes ? limit_bytes : vv_physical_bytes() / 2,
                                               VV_LEAST_CACHE_BYTES),
                         .tick = 1 };
    vv_latch_init(&cache->latch);
}

void vv_cache_destroy(vv_cache *cache)
{
    vv_latch_destroy(&cache->latch);
}

size_t vv_cache_bytes(const vv_cache *cache)
{
    return cache->bytes[VV_STAY_KEPT] + cache->bytes[VV_STAY_PASSING] + cache->pinned_bytes;
}

static void drop(vv_cache *cache, vv_extent *extent, vv_stay stay)
{
    struct vv_residence *in = &extent->in[stay];
    *(in->previous ? &in->previous->in[stay].next : &cache->first[stay]) = in->next;
    if (in->next)
        in->next->in[stay].previous = in->previous;
    cache->bytes[stay] -= extent->pages.bytes;
    if (extent->in[!stay].used == 0)
        vv_mapping_evict(&extent->pages);
    in->used = 0; /* last: from here on, its pack may be closed without the latch */
}

/* A use costs a store and no lock, so the order is found here, where a fault is due anyway. */
static void drop_oldest(vv_cache *cache, vv_stay stay)
{
    vv_extent *oldest = cache->first[stay];
    for (vv_extent *extent = oldest; extent; extent = extent->in[stay].next)
        if (extent->in[stay].used <= oldest->in[stay].used)
            oldest = extent;
    if (oldest)
        drop(cache, oldest, stay);
}

static void make_room(vv_cache *cache, size_t bytes, vv_stay stay)
{
    const size_t most_passing = vv_min(PASSING_BYTES, cache->limit_bytes / 4);
    while (stay == VV_STAY_PASSING && cache->bytes[stay] + bytes > most_passing)
        drop_oldest(cache, stay);
    while (cache->first[VV_STAY_KEPT] && vv_cache_bytes(cache) + bytes > cache->limit_bytes)
        drop_oldest(cache, VV_STAY_KEPT);
}

void vv_cache_admit(vv_cache *cache, vv_extent *extent, vv_stay stay)
{
    struct vv_residence *in = &extent->in[stay];
    vv_latch_lock(&cache->latch);
    if (in->used == 0) {
        make_room(cache, extent->pages.bytes, stay);
        in->previous = NULL;
        in->next = cache->first[stay];
        if (in->next)
            in->next->in[stay].previous = extent;
        cache->first[stay] = extent;
        cache->bytes[stay] += extent->pages.bytes;
        in->used = cache->tick++;
    }
    vv_latch_unlock(&cache->latch);
}

void vv_cache_pin(vv_cache *cache, size_t bytes)
{
    vv_latch_lock(&cache->latch);
    make_room(cache, bytes, VV_STAY_KEPT);
    cache->pinned_bytes += bytes;
    vv_latch_unlock(&cache->latch);
}

void vv_cache_evict(vv_cache *cache, vv_extent *extents, size_t n)
{
    for (vv_extent *extent = extents; extent < extents + n; extent++) {
        if (extent->in[VV_STAY_KEPT].used == 0 && extent->in[VV_STAY_PASSING].used == 0)
            continue;
        vv_latch_lock(&cache->latch);
        for (vv_stay stay = 0; stay < VV_STAYS; stay++)
            if (extent->in[stay].used != 0)
                drop(cache, extent, stay);
        vv_latch_unlock(&cache->latch);
    }
}

void vv_cache_end_visit(vv_cache *cache)
{
    if (atomic_load_explicit(&cache->bytes[VV_STAY_PASSING], memory_order_relaxed) == 0)
        return;
    vv_latch_lock(&cache->latch);
    while (cache->first[VV_STAY_PASSING])
        drop(cache, cache->first[VV_STAY_PASSING], VV_STAY_PASSING);
    vv_latch_unlock(&cache->latch);
}

/* While rows pour in, eager merges would rewrite each many times over, and take the disk from the
 * log. So the background's merges wait for a pause, or for many batches: `bench/run ingest`. */
#ifndef VV_STORE_FLOOD_H
#define VV_STORE_FLOOD_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    VV_FLOOD_ROWS = 4096,     /* a flood is two archivings of this many rows or more, */
    VV_FLOOD_NS = 1000000000, /* less than this apart, and it lasts this long after the second */
    VV_FLOOD_BATCHES = 32     /* with this many, merges go on all the same */
};

/* One thread notes, and any may ask. Times are monotonic. All zeros is calm. */
typedef struct vv_flood {
    uint64_t watched_until_ns;
    _Atomic uint64_t ends_ns;
} vv_flood;

static inline void vv_flood_note(vv_flood *flood, uint64_t archived_rows, uint64_t start_ns,
                                 uint64_t end_ns)
{
    if (archived_rows < VV_FLOOD_ROWS)
        return;
    if (start_ns < flood->watched_until_ns)
        flood->ends_ns = end_ns + VV_FLOOD_NS;
    flood->watched_until_ns = end_ns + VV_FLOOD_NS;
}

static inline bool vv_flood_holds_merges(const vv_flood *flood, size_t n_batches, uint64_t now_ns)
{
    return n_batches < VV_FLOOD_BATCHES && now_ns < flood->ends_ns;
}

#endif

/* Counting the owners of an object that threads share. */
#ifndef VV_BASE_SHARED_H
#define VV_BASE_SHARED_H

#include <stdatomic.h>
#include <stdbool.h>

/* Starts at 1, for the maker. */
typedef atomic_uint vv_references;

static inline void vv_retain(vv_references *references)
{
    atomic_fetch_add_explicit(references, 1, memory_order_relaxed);
}

/* True for the last owner, who frees the object. */
static inline bool vv_release(vv_references *references)
{
    return atomic_fetch_sub_explicit(references, 1, memory_order_acq_rel) == 1;
}

/* True if the caller is the one owner, and so may change the object. */
static inline bool vv_is_sole_owner(vv_references *references)
{
    return atomic_load_explicit(references, memory_order_acquire) == 1;
}

#endif

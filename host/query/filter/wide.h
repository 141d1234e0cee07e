/* An integer that holds every int64_t, every uint64_t, and every time in nanoseconds. */
#ifndef VV_HOST_QUERY_FILTER_WIDE_H
#define VV_HOST_QUERY_FILTER_WIDE_H

#include "store/value.h"

__extension__ typedef __int128 vv_wide;

/* Of a bool or an integer of either sign. */
static inline vv_wide vv_wide_of(const varve_value *value)
{
    return vv_is_unsigned(value->type) ? (vv_wide)value->as.u : (vv_wide)value->as.i;
}

static inline bool vv_wide_fits_int64(vv_wide n)
{
    return n >= INT64_MIN && n <= INT64_MAX;
}

#endif

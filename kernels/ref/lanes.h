/* What bounds.h needs, one row at a time. */
#ifndef VV_KERNELS_REF_LANES_H
#define VV_KERNELS_REF_LANES_H

#include "kernels/variant.h"

typedef float floats;

VV_INLINE floats floats_of(float value)
{
    return value;
}

/* In every variant, the least or greatest of NaN and `b` is `b`. */
VV_INLINE floats floats_min(floats a, floats b)
{
    return a < b ? a : b;
}

VV_INLINE floats floats_max(floats a, floats b)
{
    return a > b ? a : b;
}

VV_INLINE floats floats_abs(floats a)
{
    return fabsf(a);
}

VV_INLINE floats floats_fma(floats a, floats b, floats c)
{
    return a * b + c;
}

VV_INLINE floats floats_sqrt(floats a)
{
    return sqrtf(a);
}

VV_INLINE floats floats_rsqrt(floats a)
{
    return 1 / sqrtf(a);
}

#endif

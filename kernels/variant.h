/* What the variants share, and how each enters the table. */
#ifndef VV_KERNELS_VARIANT_H
#define VV_KERNELS_VARIANT_H

#include <math.h>

#include "kernels/kernels.h"

/* For the pieces of a loop, whose constant arguments and registers must not cross a call. */
#ifndef VV_INLINE
#define VV_INLINE static inline __attribute__((always_inline))
#endif

#define VV_ROOT_HALF 0.70710678F

/* Adding and then subtracting this rounds a small float to the nearest integer. */
#define VV_ROUNDER 0x1.8p23F

/* The order of a sum in double: term i goes to lane i mod VV_EXACT_LANES, and then the upper half
 * of the lanes is added to the lower until one is left. Only exact products may be fused. */
enum { VV_EXACT_LANES = 16 };

/* The root of a rounded square is exact, so a vector is at 0 from itself. Floats' squares cannot
 * leave the range of a double. */
static inline double vv_cosine_distance(double dot, double a_norm_sq, double b_norm_sq)
{
    if (a_norm_sq == 0 || b_norm_sq == 0)
        return 1;
    double distance = 1 - dot / sqrt(a_norm_sq * b_norm_sq);
    return distance < 0 ? 0 : distance > 2 ? 2 : distance;
}

#define VV_IN_RANGE_SLOT(loop, width)                                                     \
    static void loop##_##width(const void *values, size_t n, uint64_t low, uint64_t span, \
                               uint64_t *mask)                                            \
    {                                                                                     \
        loop(values, width, n, low, span, mask);                                          \
    }

/* Makes the four in_range slots from one inline loop that takes the width, and fill_in_range. */
#define VV_DEFINE_IN_RANGE_SLOTS(loop)             \
    VV_IN_RANGE_SLOT(loop, 1)                      \
    VV_IN_RANGE_SLOT(loop, 2)                      \
    VV_IN_RANGE_SLOT(loop, 4)                      \
    VV_IN_RANGE_SLOT(loop, 8)                      \
    static void fill_in_range(vv_kernels *kernels) \
    {                                              \
        kernels->in_range[0] = loop##_1;           \
        kernels->in_range[1] = loop##_2;           \
        kernels->in_range[2] = loop##_4;           \
        kernels->in_range[3] = loop##_8;           \
    }

void vv_fill_originals_ref(vv_kernels *kernels);
void vv_fill_scans_ref(vv_kernels *kernels);
void vv_fill_hop_ref(vv_kernels *kernels);
void vv_fill_tt_ref(vv_kernels *kernels);
void vv_fill_select_ref(vv_kernels *kernels);
void vv_fill_encode_ref(vv_kernels *kernels);
void vv_fill_f16_ref(vv_kernels *kernels);
void vv_fill_pq_ref(vv_kernels *kernels);
void vv_fill_kmeans_ref(vv_kernels *kernels);

void vv_fill_avx2(vv_kernels *kernels);
void vv_fill_avx512(vv_kernels *kernels);
void vv_fill_avx512_vnni(vv_kernels *kernels);
void vv_fill_avx512_vbmi(vv_kernels *kernels);
void vv_fill_neon(vv_kernels *kernels);

#endif

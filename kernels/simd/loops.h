/* Every slot, for the instruction set whose header came before this one. */
#ifndef VV_KERNELS_SIMD_LOOPS_H
#define VV_KERNELS_SIMD_LOOPS_H

#include "kernels/simd/encode.h"
#include "kernels/simd/f16.h"
#include "kernels/simd/hop.h"
#include "kernels/simd/kmeans.h"
#include "kernels/simd/originals.h"
#include "kernels/simd/pq.h"
#include "kernels/simd/select.h"
#include "kernels/simd/sign.h"
#include "kernels/simd/sq.h"
#include "kernels/simd/sq4_tile.h"
#include "kernels/simd/tt.h"

static void fill_all(vv_kernels *kernels)
{
    fill_originals(kernels);
    fill_sq(kernels);
    fill_sq4_tile(kernels);
    fill_sign(kernels);
    fill_hop(kernels);
    fill_tt(kernels);
    fill_select(kernels);
    fill_encode(kernels);
    fill_f16(kernels);
    fill_pq(kernels);
    fill_kmeans(kernels);
}

#endif

/* A sample's rows as tensor trains, and a query for them. */
#ifndef VV_BENCH_KERNELS_TT_SAMPLE_H
#define VV_BENCH_KERNELS_TT_SAMPLE_H

#include "bench/kernels/sample.h"
#include "codecs/tt/codes.h"

typedef struct vv_tt_sample {
    vv_tt_layout layout;
    uint8_t *blocks; /* of just their size; free them with vv_free */
} vv_tt_sample;

/* Encodes the rows at any ranks that a layout can have, so that every edge of a tile is met. */
vv_tt_sample vv_tt_sample_at_random(uint64_t *random, const vv_sample *sample);

/* The same with no rank above `rank`. */
vv_tt_sample vv_tt_sample_at_rank(uint32_t rank, const vv_sample *sample);

/* Lives in `arena`. */
vv_tt_query *vv_tt_sample_query(const vv_tt_sample *trains, const vv_query *query, float margin,
                                vv_arena *arena);

#endif

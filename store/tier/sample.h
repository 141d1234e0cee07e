/* Samples of a vector column, and what a codec does to them. */
#ifndef VV_STORE_TIER_SAMPLE_H
#define VV_STORE_TIER_SAMPLE_H

#include "codecs/scheme.h"
#include "store/batch.h"

typedef struct vv_tier_sample {
    float *rows; /* owned */
    size_t n;
} vv_tier_sample;

/* Rows `begin` to `end` - 1 of some batches, counted through them all. */
typedef struct vv_population {
    const vv_batch *batches;
    size_t n_batches;
    size_t column;
    uint64_t begin, end;
} vv_population;

/* Up to `n` rows, spread evenly and none of them NULL. Another `seed` gives other rows. */
varve_status vv_tier_sample_take(const vv_population *from, size_t n, uint64_t seed,
                                 vv_tier_sample *out, varve_error *err);

/* Of each of some rows' ten nearest among the others, the share that their codes alone find. NaN if
 * there are too few rows to say. */
varve_status vv_measure_recall(const vv_population *from, const vv_scheme *scheme, float *recall,
                               varve_error *err);

/* The greatest vv_relative_error that a scheme gives any row of `chunk`, which is of one batch. */
varve_status vv_measure_worst_error(const vv_population *chunk, const vv_scheme *scheme,
                                    double *error, varve_error *err);

#endif

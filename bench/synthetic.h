/* A seeded stand-in for the `dict` data set: unit vectors in clusters within topics, 1,000 tenants
 * by Zipf's law, and a year of times. */
#ifndef VV_BENCH_SYNTHETIC_H
#define VV_BENCH_SYNTHETIC_H

#include "bench/items.h"

typedef struct vv_synthetic {
    uint64_t seed;
    uint64_t rows;
    uint32_t dims;
} vv_synthetic;

/* The queries are drawn as the rows are, and are not among them. */
varve_status vv_synthetic_items(const vv_synthetic *set, size_t n_queries, vv_items *out,
                                varve_error *err);

#endif

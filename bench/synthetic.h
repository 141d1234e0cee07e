/* A seeded stand-in for the `dict` data set: unit vectors in clusters within topics, 1,000 tenants
 * by Zipf's law, and a year of times. Its columns are id, tenant, ts, topic and embedding. */
#ifndef VV_BENCH_SYNTHETIC_H
#define VV_BENCH_SYNTHETIC_H

#include "varve.h"

typedef struct vv_synthetic {
    uint64_t seed;
    uint64_t rows;
    uint32_t dims;
} vv_synthetic;

/* Creates the table and fills it. */
varve_status vv_synthetic_table(const vv_synthetic *set, varve_db *db, const char *name,
                                varve_error *err);

/* Writes `n_queries` vectors that are drawn as the rows are, and are not among them. */
void vv_synthetic_queries(const vv_synthetic *set, size_t n_queries, float *queries);

#endif

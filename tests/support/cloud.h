/* A fixture whose rows have real dimensions, for tests of recall, tiers and memory. */
#ifndef VV_TESTS_SUPPORT_CLOUD_H
#define VV_TESTS_SUPPORT_CLOUD_H

#include "tests/support/fixture.h"

typedef enum cloud_shape {
    CLOUD_EMBEDDINGS, /* clusters, with noise in every dimension */
    CLOUD_SIGNALS,    /* sampled sines */
    CLOUD_SPIKES      /* a few large values, and unlike either */
} cloud_shape;

/* The vector of a row follows from its id alone. Negative ids are queries. */
void cloud_vector(cloud_shape shape, int64_t id, size_t dims, float *out);

/* Appends ids `first` to `first + n - 1`, with `tenant_rows` to each tenant. */
void cloud_append(fixture *f, cloud_shape shape, size_t first, size_t n, size_t tenant_rows);

varve_status cloud_try_search(const fixture *f, cloud_shape shape, int64_t query, const char *where,
                              varve_mode mode, varve_result **out);

/* With k = 10, and with its plan. */
varve_result *cloud_search(const fixture *f, cloud_shape shape, int64_t query, const char *where,
                           varve_mode mode);

/* The share of the ten nearest among ids below `n_rows`, found by brute force, that `mode` gives
 * for `n_queries` queries. The first row of every plan must have this `way`. */
double cloud_recall(const fixture *f, cloud_shape shape, size_t n_rows, size_t n_queries,
                    varve_mode mode, const char *way);

#endif

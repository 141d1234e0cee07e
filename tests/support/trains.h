/* Signals, and trains of them, for the tests of tensor trains. */
#ifndef VV_TESTS_SUPPORT_TRAINS_H
#define VV_TESTS_SUPPORT_TRAINS_H

#include <math.h>

#include "tests/support/testing.h"
#include "varve_tt.h"

/* Written so that NaN fails. */
#define assert_near(found, wanted, tolerance)                            \
    do {                                                                 \
        const double found_ = (found), wanted_ = (wanted);               \
        if (!(fabs(found_ - wanted_) <= (tolerance)))                    \
            fail_msg("%s is %.17g, not %.17g", #found, found_, wanted_); \
    } while (0)

static inline void draw_noise(uint64_t *random, size_t dims, float *vector)
{
    for (size_t i = 0; i < dims; i++)
        vector[i] = vv_random_normal(random);
}

/* A sum of slow sines, each of which adds two to the ranks. */
static inline void draw_waves(uint64_t *random, size_t n_waves, size_t dims, float *vector)
{
    for (size_t i = 0; i < dims; i++)
        vector[i] = 0;
    for (size_t wave = 0; wave < n_waves; wave++) {
        const double step = 0.1 * vv_random_unit(random), phase = 2 * M_PI * vv_random_unit(random);
        const double height = 0.5 + vv_random_unit(random);
        for (size_t i = 0; i < dims; i++)
            vector[i] += (float)(height * sin(step * (double)i + phase));
    }
}

static inline double dense_dot(const float *a, const float *b, size_t dims)
{
    double sum = 0;
    for (size_t i = 0; i < dims; i++)
        sum += (double)a[i] * b[i];
    return sum;
}

static inline double dense_norm(const float *a, size_t dims)
{
    return sqrt(dense_dot(a, a, dims));
}

static inline double dense_gap(const float *a, const float *b, size_t dims)
{
    double sum = 0;
    for (size_t i = 0; i < dims; i++)
        sum += ((double)a[i] - b[i]) * ((double)a[i] - b[i]);
    return sqrt(sum);
}

static inline varve_tt_config config_of(varve_tt_preset preset, size_t dims)
{
    varve_tt_config config;
    assert_ok(varve_tt_configure(preset, dims, &config, ERR));
    return config;
}

static inline varve_tt *train_of(const float *vector, size_t dims, const varve_tt_config *config)
{
    varve_tt *tt = NULL;
    assert_ok(varve_tt_decompose(vector, dims, config, &tt, ERR));
    return tt;
}

static inline void assert_same_train(const varve_tt *a, const varve_tt *b)
{
    const varve_tt_info x = varve_tt_describe(a), y = varve_tt_describe(b);
    assert_true(x.dims == y.dims && x.n_modes == y.n_modes && x.scale == y.scale);
    assert_memory_equal(x.shape, y.shape, x.n_modes * sizeof *x.shape);
    assert_memory_equal(x.ranks, y.ranks, x.n_modes * sizeof *x.ranks);
    assert_memory_equal(x.cores, y.cores, x.n_values * sizeof *x.cores);
}

#endif

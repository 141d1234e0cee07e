/* Seeded random numbers (SplitMix64). Stored codes depend on this sequence: it never changes. */
#ifndef VV_BASE_RANDOM_H
#define VV_BASE_RANDOM_H

#include <stdint.h>

/* Scrambles a word, one to one. */
static inline uint64_t vv_mix(uint64_t x)
{
    x = (x ^ x >> 30) * UINT64_C(0xBF58476D1CE4E5B9);
    x = (x ^ x >> 27) * UINT64_C(0x94D049BB133111EB);
    return x ^ x >> 31;
}

/* Any value of `*state` is a good seed. */
static inline uint64_t vv_random(uint64_t *state)
{
    return vv_mix(*state += UINT64_C(0x9E3779B97F4A7C15));
}

/* From 0 to n - 1. */
static inline uint64_t vv_random_below(uint64_t *state, uint64_t n)
{
    return vv_random(state) % n;
}

/* From 0 up to, but not including, 1. */
static inline double vv_random_unit(uint64_t *state)
{
    return (double)(vv_random(state) >> 11) * 0x1p-53;
}

/* Close to a standard normal: the sum of twelve uniform draws. */
static inline float vv_random_normal(uint64_t *state)
{
    double sum = -6;
    for (int i = 0; i < 12; i++)
        sum += vv_random_unit(state);
    return (float)sum;
}

#endif

/* Finding one of some floats by its rank. */
#ifndef VV_BASE_NTH_H
#define VV_BASE_NTH_H

#include <stddef.h>

/* Quickselect, partitioning without a branch. Counts from 0, and overwrites the values, of which
 * none may be NaN. */
static inline float vv_nth_least(float *values, size_t n, size_t nth)
{
    while (n > 1) {
        const float pivot = values[n / 2];
        size_t below = 0;
        size_t equal = 0;
        for (size_t i = 0; i < n; i++) {
            const float value = values[i];
            values[i] = values[below];
            values[below] = value;
            below += value < pivot;
            equal += value == pivot;
        }
        if (nth < below) {
            n = below;
        } else if (nth < below + equal) {
            return pivot;
        } else {
            size_t above = 0;
            for (size_t i = below; i < n; i++) {
                values[above] = values[i];
                above += values[i] > pivot;
            }
            nth -= below + equal;
            n = above;
        }
    }
    return values[0];
}

#endif

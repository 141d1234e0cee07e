/* How far a lossy codec has moved a vector. */
#ifndef VV_CODECS_ERROR_H
#define VV_CODECS_ERROR_H

#include <math.h>
#include <stddef.h>

/* The distance between the two over the length of the first; 0 if they are equal. */
static inline double vv_relative_error(const float *given, const float *decoded, size_t dims)
{
    double gap_sq = 0;
    double norm_sq = 0;
    for (size_t i = 0; i < dims; i++) {
        const double gap = (double)given[i] - decoded[i];
        gap_sq += gap * gap;
        norm_sq += (double)given[i] * given[i];
    }
    return gap_sq > 0 ? sqrt(gap_sq / norm_sq) : 0;
}

#endif

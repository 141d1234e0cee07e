/* A graph's recall curve: what share of the k nearest rows a walk of each width finds, measured
 * when the graph was built. */
#ifndef VV_STORE_GRAPH_CURVE_H
#define VV_STORE_GRAPH_CURVE_H

#include <stddef.h>
#include <stdint.h>

enum { VV_CURVE_KS = 5, VV_CURVE_WIDTHS = 20, VV_CURVE_MOST_K = 100 };

extern const uint32_t vv_curve_ks[VV_CURVE_KS];
extern const uint32_t vv_curve_widths[VV_CURVE_WIDTHS];

/* Stored as it is. */
typedef struct vv_curve {
    uint32_t n_queries; /* 0 if the graph is too small to measure */
    uint32_t n_widths;  /* that were measured */

    /* The mean less its standard error. */
    float recall[VV_CURVE_KS][VV_CURVE_WIDTHS];
} vv_curve;

/* The width that a walk needs for each of vv_curve_ks; infinite where none will do. */
typedef struct vv_widths {
    float at[VV_CURVE_KS];
} vv_widths;

vv_widths vv_widths_for_recall(const vv_curve *curve, double recall);

/* `width` at this k, and in proportion at any other. */
vv_widths vv_widths_fixed(size_t width, size_t k);

/* At least k, or infinite. */
double vv_width_at(const vv_widths *widths, double k);

#endif

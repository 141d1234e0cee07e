#include "store/graph/curve.h"

#include <math.h>

enum { UNMEASURED_WIDTH = 64 };

const uint32_t vv_curve_ks[VV_CURVE_KS] = { 1, 3, 10, 30, VV_CURVE_MOST_K };
const uint32_t vv_curve_widths[VV_CURVE_WIDTHS] = { 8,   12,  16,  22,   30,   40,  52,
                                                    68,  88,  114, 148,  192,  256, 340,
                                                    460, 620, 840, 1140, 1540, 2048 };

/* Recall is concave in the width, so a straight line between two points errs on the safe side. */
static float width_for(const float *recalls, size_t n_widths, float target)
{
    for (size_t i = 0; i < n_widths; i++) {
        if (!(recalls[i] >= target))
            continue;
        if (i == 0)
            return (float)vv_curve_widths[0];
        const float surplus = (recalls[i] - target) / (recalls[i] - recalls[i - 1]);
        const float step = (float)(vv_curve_widths[i] - vv_curve_widths[i - 1]);
        return (float)vv_curve_widths[i] - (surplus < 1 ? surplus * step : 0);
    }
    return INFINITY;
}

vv_widths vv_widths_for_recall(const vv_curve *curve, double recall)
{
    vv_widths widths;
    for (size_t i = 0; i < VV_CURVE_KS; i++)
        widths.at[i] = curve->n_queries == 0
                           ? fmaxf(UNMEASURED_WIDTH, 2.0F * (float)vv_curve_ks[i])
                           : width_for(curve->recall[i], curve->n_widths, (float)recall);
    return widths;
}

vv_widths vv_widths_fixed(size_t width, size_t k)
{
    vv_widths widths;
    for (size_t i = 0; i < VV_CURVE_KS; i++)
        widths.at[i] = (float)width * (float)vv_curve_ks[i] / (float)k;
    return widths;
}

/* The width grows more slowly than k, so beyond the curve a proportion is safe. */
double vv_width_at(const vv_widths *widths, double k)
{
    size_t i = 0;
    while (i + 1 < VV_CURVE_KS && vv_curve_ks[i] < k)
        i++;
    double width = widths->at[i];
    if (k > vv_curve_ks[i])
        width *= k / vv_curve_ks[i];
    else if (i > 0 && widths->at[i - 1] < width && isfinite(width))
        width -= (width - widths->at[i - 1]) * (vv_curve_ks[i] - k) /
                 (vv_curve_ks[i] - vv_curve_ks[i - 1]);
    return width > k ? width : k;
}

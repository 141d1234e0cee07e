/* Distances between points. One point's code is dressed as a query, so the scan's kernel serves. */
#include <float.h>

#include "store/graph/points.h"

bool vv_ruler_init(vv_ruler *ruler, const vv_graph_points *points, size_t most, vv_arena *arena)
{
    *ruler = (vv_ruler){
        .points = points,
        .query = { .padded = points->padded,
                   .sq8_levels = vv_arena_alloc(arena, points->padded, sizeof(int16_t)) },
        .distances = vv_arena_alloc(arena, most, sizeof(float)),
        .unused = vv_arena_alloc(arena, most, sizeof(float)),
    };
    return ruler->query.sq8_levels && ruler->distances && ruler->unused;
}

void vv_ruler_place(vv_ruler *ruler, uint32_t from)
{
    const vv_graph_points *points = ruler->points;
    const vv_factors factors = vv_point_factors(points, from);
    vv_widen_levels(points->codes + from * points->row_bytes, points->padded,
                    ruler->query.sq8_levels);
    ruler->from = from;
    ruler->query.sq8 = (vv_reading){ .step = factors.scale };
    ruler->query.terms = (vv_query_terms){ .metric = VARVE_L2SQ,
                                           .along = factors.along,
                                           .rest_sq = factors.rest_sq };
}

const float *vv_ruler_measure(vv_ruler *ruler, const uint32_t *nodes, size_t n)
{
    const vv_graph_points *points = ruler->points;
    float *distances = ruler->distances;
    points->kernels->sq8_bounds(&ruler->query, points->codes, nodes, n, ruler->unused, distances);
    for (size_t i = 0; points->lifts && i < n; i++) {
        const float rise = points->lifts[nodes[i]] - points->lifts[ruler->from];
        distances[i] += rise * rise;
    }
    for (size_t i = 0; i < n; i++)
        distances[i] = distances[i] > FLT_MIN ? distances[i] : FLT_MIN;
    return distances;
}

#include "codecs/kmeans.h"

#include <assert.h>
#include <math.h>
#include <string.h>

#include "base/arena.h"
#include "base/bits.h"
#include "base/random.h"
#include "kernels/device/device.h"

/* Lloyd's rounds creep in much the same direction each time, so a centroid moves this many times
 * the way to its points' mean. Anything below 2 still lowers the error. */
#define OVERSHOOT 1.8

typedef struct solver {
    const vv_kernels *kernels;
    vv_points points;
    size_t k;
    vv_device *device;
    float *centroids;
    float *least, *tile_sums, *chosen; /* for seeding */
    uint8_t *labels, *new_labels;
    double *sums; /* for each centroid, its points' sum and then their number */
} solver;

/* The item in whose stretch `*target` falls when the weights are laid end to end; the last one with
 * any weight if rounding takes it past them all. Leaves the offset within that stretch. */
static size_t find_weighted(const float *weights, size_t n, double *target)
{
    size_t found = 0;
    for (size_t i = 0; i < n; i++) {
        if (*target < weights[i])
            return i;
        *target -= weights[i];
        found = weights[i] > 0 ? i : found;
    }
    return found;
}

/* Draws a point with a chance in proportion to its squared distance from the nearest centroid. */
static size_t draw_far_point(const solver *s, uint64_t *random)
{
    size_t n_tiles = s->points.count / VV_TILE_POINTS;
    double total = 0;
    for (size_t i = 0; i < n_tiles; i++)
        total += s->tile_sums[i];
    double target = vv_random_unit(random) * total;
    size_t first = find_weighted(s->tile_sums, n_tiles, &target) * VV_TILE_POINTS;
    return first + find_weighted(s->least + first, VV_TILE_POINTS, &target);
}

static void seed_centroids(const solver *s, uint64_t random)
{
    assert(s->points.count > 0);
    for (size_t i = 0; i < s->points.count; i++)
        s->least[i] = INFINITY;
    for (size_t c = 0; c < s->k; c++) {
        size_t i = c == 0 ? vv_random_below(&random, s->points.count) : draw_far_point(s, &random);
        const float *point = s->points.tiles + vv_point_at(i, s->points.dims);
        for (size_t d = 0; d < s->points.dims; d++)
            s->centroids[d * s->k + c] = s->chosen[d] = point[d * VV_TILE_POINTS];
        s->kernels->approach_points(&s->points, s->chosen, s->least, s->tile_sums);
    }
}

static void add_point(const solver *s, size_t i, size_t label, double sign)
{
    size_t dims = s->points.dims;
    const float *point = s->points.tiles + vv_point_at(i, dims);
    double *sum = s->sums + label * (dims + 1);
    for (size_t d = 0; d < dims; d++)
        sum[d] += sign * point[d * VV_TILE_POINTS];
    sum[dims] += sign;
}

/* Assigns the points again, and returns how many changed sides. Few do, so the sums are corrected
 * and not made afresh, and labels are compared eight at a time. */
static size_t reassign(const solver *s)
{
    vv_device_assign_points(s->device, s->kernels, &s->points, s->centroids, s->k, s->new_labels);
    size_t n_moved = 0;
    for (size_t first = 0; first < s->points.count; first += 8) {
        uint64_t before, after;
        memcpy(&before, s->labels + first, sizeof before);
        memcpy(&after, s->new_labels + first, sizeof after);
        for (uint64_t changes = before ^ after; changes; n_moved++) {
            size_t byte = (size_t)__builtin_ctzll(changes) / 8, i = first + byte;
            changes &= ~(UINT64_C(0xFF) << 8 * byte);
            add_point(s, i, s->labels[i], -1);
            add_point(s, i, s->new_labels[i], 1);
        }
    }
    memcpy(s->labels, s->new_labels, s->points.count);
    return n_moved;
}

/* A centroid without points stays where it is. */
static void move_centroids(const solver *s, double reach)
{
    size_t dims = s->points.dims;
    for (size_t c = 0; c < s->k; c++) {
        const double *sum = s->sums + c * (dims + 1);
        for (size_t d = 0; sum[dims] > 0 && d < dims; d++) {
            float *value = &s->centroids[d * s->k + c];
            *value = (float)(*value + reach * (sum[d] / sum[dims] - *value));
        }
    }
}

static void refine_centroids(const solver *s, size_t rounds)
{
    vv_device_assign_points(s->device, s->kernels, &s->points, s->centroids, s->k, s->labels);
    for (size_t i = 0; i < s->points.count; i++)
        add_point(s, i, s->labels[i], 1);
    for (size_t round = 1; round < rounds; round++) {
        move_centroids(s, round + 1 < rounds ? OVERSHOOT : 1);
        if (reassign(s) == 0)
            break;
    }
    move_centroids(s, 1);
}

static float error_along(const solver *s, size_t d)
{
    double total = 0;
    for (size_t first = 0; first < s->points.count; first += VV_TILE_POINTS) {
        const float *values = s->points.tiles + first * s->points.dims + d * VV_TILE_POINTS;
        float sums[4] = { 0 };
        for (size_t i = 0; i < VV_TILE_POINTS; i += 4)
            for (size_t j = 0; j < 4; j++) {
                float gap = values[i + j] - s->centroids[d * s->k + s->labels[first + i + j]];
                sums[j] += gap * gap;
            }
        total += sums[0] + sums[1] + sums[2] + sums[3];
    }
    return (float)(total / (double)s->points.count);
}

varve_status vv_kmeans_fit(const vv_kmeans *problem, const vv_kernels *kernels, float *centroids,
                           float *errors, varve_error *err)
{
    size_t n = problem->points.count, dims = problem->points.dims;
    vv_arena arena = { 0 };
    solver s = { kernels, problem->points, problem->k, problem->device, .centroids = centroids };
    s.least = vv_arena_alloc(&arena, n, sizeof *s.least);
    s.tile_sums = vv_arena_alloc(&arena, n / VV_TILE_POINTS, sizeof *s.tile_sums);
    s.chosen = vv_arena_alloc(&arena, dims, sizeof *s.chosen);
    s.labels = vv_arena_alloc(&arena, n, 1);
    s.new_labels = vv_arena_alloc(&arena, n, 1);
    s.sums = vv_arena_alloc_zeroed(&arena, s.k * (dims + 1), sizeof *s.sums);
    bool has_room = s.least && s.tile_sums && s.chosen && s.labels && s.new_labels && s.sums;
    if (has_room) {
        seed_centroids(&s, problem->seed);
        refine_centroids(&s, problem->rounds);
        for (size_t d = 0; d < dims; d++)
            errors[d] = error_along(&s, d);
    }
    vv_arena_free(&arena);
    return has_room ? VARVE_OK : vv_no_memory(err);
}

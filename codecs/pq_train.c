/* Training: a k-means problem for each piece. Each has a seed of its own and runs on one thread, so
 * the number of threads cannot show in the result. */
#include "base/memory.h"
#include "base/parallel.h"
#include "base/random.h"
#include "base/task.h"
#include "codecs/kmeans.h"
#include "codecs/pq_codebook.h"

/* More of either lowers the error on unseen rows of `dict` by under 1%. */
enum { ROWS_PER_CENTROID = 256, ROUNDS = 12 };

/* The trial that decides on the rotation. */
enum { TRIAL_BITS = 4, TRIAL_ROWS = 256, TRIAL_ROUNDS = 3 };

/* Rotated codes have errors closer to normal, so plain ones must beat them by this. A guess. */
#define PLAIN_ADVANTAGE 0.9

/* This much of the error is spread evenly, for rows unlike the sample. A guess. */
#define EVEN_SHARE 0.1

typedef struct trainer {
    const vv_pq_training *training;
    const vv_kernels *kernels;
    const float *axis;
    size_t n_points, rounds;

    vv_pq *pq;
    float *tiles;
    float *errors; /* the mean squared error along each dimension */
} trainer;

size_t vv_pq_min_rows(vv_pq_shape shape)
{
    return (size_t)1 << shape.bits;
}

/* Of the rows' directions, lest a few long rows decide it. `sums` is scratch, and all zero. */
static varve_status fit_axis(const vv_pq_training *training, const vv_kernels *kernels,
                             double *sums, float *axis, varve_error *err)
{
    size_t dims = training->shape.dims;
    for (size_t i = 0; i < training->n_rows; i++) {
        const float *row = training->rows + i * dims;
        double norm_sq = kernels->norm_sq(row, dims), inverse = norm_sq > 0 ? 1 / sqrt(norm_sq) : 0;
        for (size_t d = 0; d < dims; d++)
            sums[d] += row[d] * inverse;
    }
    for (size_t d = 0; d < dims; d++)
        axis[d] = (float)sums[d];
    return vv_axis_fit(axis, 1, dims, axis, err);
}

/* Points are taken evenly from the rows, which repeat if there are too few to fill the tiles. */
static varve_status load_tile(void *context, size_t tile, size_t worker, varve_error *err)
{
    (void)worker;
    const trainer *t = context;
    size_t dims = t->pq->shape.dims;
    VV_TRY(vv_task_poll(t->training->task, err));
    float *direction = vv_alloc(vv_padded_dims(dims), sizeof *direction);
    if (!direction)
        return vv_no_memory(err);
    for (size_t i = tile * VV_TILE_POINTS; i < (tile + 1) * VV_TILE_POINTS; i++) {
        const float *row = t->training->rows + i * t->training->n_rows / t->n_points * dims;
        vv_pq_split(t->pq, t->kernels, row, t->kernels->norm_sq(row, dims), direction);
        vv_pq_set_point(t->pq, t->tiles, t->n_points, i, direction);
    }
    vv_free(direction);
    return VARVE_OK;
}

static varve_status fit_piece(void *context, size_t piece, size_t worker, varve_error *err)
{
    (void)worker;
    const trainer *t = context;
    size_t first = t->pq->pieces.starts[piece], k = t->pq->pieces.n_centroids;
    vv_kmeans problem = { vv_pq_points(t->pq, t->tiles, t->n_points, piece), k, t->rounds,
                          vv_mix(t->training->seed) + vv_mix(piece), t->training->device };
    VV_TRY(vv_task_poll(t->training->task, err));
    float *centroids = vv_alloc(problem.points.dims * k, sizeof *centroids);
    if (!centroids)
        return vv_no_memory(err);
    varve_status st = vv_kmeans_fit(&problem, t->kernels, centroids, t->errors + first, err);
    for (size_t i = 0; st == VARVE_OK && i < problem.points.dims * k; i++)
        t->pq->centroids[first * k + i] = vv_half_within(centroids[i], 1);
    vv_free(centroids);
    return st;
}

static double total_error(const trainer *t)
{
    double total = 0;
    for (size_t d = 0; d < t->pq->width; d++)
        total += t->errors[d];
    return total;
}

/* Leaves a new `pq`, even if it fails, with its centroids and `errors` filled in. */
static varve_status fit(trainer *t, vv_pq_shape shape, bool is_rotated, varve_error *err)
{
    size_t threads = t->training->threads;
    vv_pq_free(t->pq);
    VV_TRY(vv_pq_create(shape, is_rotated, t->axis, &t->pq, err));
    VV_TRY(vv_parallel(t->n_points / VV_TILE_POINTS, threads, load_tile, t, err));
    return vv_parallel(t->pq->pieces.count, threads, fit_piece, t, err);
}

/* The variance of an estimate, for a query like the rows: each dimension's error counts by how
 * much of the query lies there. */
static double estimate_variance(const trainer *t)
{
    double sum = 0, kept = 1 - total_error(t);
    for (size_t piece = 0; piece < t->pq->pieces.count; piece++) {
        vv_points points = vv_pq_points(t->pq, t->tiles, t->n_points, piece);
        const float *errors = t->errors + t->pq->pieces.starts[piece];
        for (size_t i = 0; i < points.count / VV_TILE_POINTS * points.dims; i++)
            sum += errors[i % points.dims] *
                   t->kernels->norm_sq(points.tiles + i * VV_TILE_POINTS, VV_TILE_POINTS);
    }
    return sum / (kept * kept);
}

/* A rotation evens out dimensions of unlike variance, but hides the likeness of neighbouring ones,
 * such as pixels, which pieces profit from. A small trial of each tells which matters more. */
static varve_status choose_rotation(trainer t, bool *is_rotated, varve_error *err)
{
    vv_pq_shape shape = t.training->shape;
    shape.bits = TRIAL_BITS;
    t.n_points = vv_min(t.n_points, TRIAL_ROWS);
    t.rounds = TRIAL_ROUNDS;
    double variances[2] = { 0 };
    varve_status st = VARVE_OK;
    for (size_t rotates = 0; st == VARVE_OK && rotates < 2; rotates++) {
        st = fit(&t, shape, rotates, err);
        if (st == VARVE_OK)
            variances[rotates] = estimate_variance(&t);
    }
    vv_pq_free(t.pq);
    *is_rotated = variances[false] > PLAIN_ADVANTAGE * variances[true];
    return st;
}

static void share_errors(const trainer *t)
{
    double total = total_error(t), even = total > 0 ? EVEN_SHARE : 1;
    for (size_t d = 0; d < t->pq->width; d++) {
        double own = total > 0 ? t->errors[d] / total : 0;
        t->pq->shares[d] = (float)((1 - even) * own + even / (double)t->pq->width);
    }
}

static varve_status train(trainer *t, vv_arena *arena, varve_error *err)
{
    vv_pq_shape shape = t->training->shape;
    size_t padded = vv_padded_dims(shape.dims);
    double *sums = vv_arena_alloc_zeroed(arena, shape.dims, sizeof *sums);
    float *axis = vv_arena_alloc(arena, shape.dims, sizeof *axis);
    t->axis = axis;
    t->errors = vv_arena_alloc(arena, padded, sizeof *t->errors);
    t->tiles = vv_arena_alloc(arena, t->n_points * padded, sizeof *t->tiles);
    if (!sums || !axis || !t->errors || !t->tiles)
        return vv_no_memory(err);
    VV_TRY(fit_axis(t->training, t->kernels, sums, axis, err));
    bool is_rotated = false;
    if (shape.dims >= VV_MIN_CODED_DIMS)
        VV_TRY(choose_rotation(*t, &is_rotated, err));
    VV_TRY(fit(t, shape, is_rotated, err));
    share_errors(t);
    vv_pq_seal(t->pq);
    return VARVE_OK;
}

varve_status vv_pq_train(const vv_pq_training *training, const vv_kernels *kernels, vv_pq **out,
                         varve_error *err)
{
    *out = NULL;
    vv_pq_shape shape = training->shape;
    VV_TRY(vv_pq_check_shape(shape, err));
    if (training->n_rows < vv_pq_min_rows(shape))
        return vv_fail(err, VARVE_INVALID, "%u-bit PQ needs %zu rows to train on; there are %zu",
                       shape.bits, vv_pq_min_rows(shape), training->n_rows);
    size_t n_used = vv_min(training->n_rows, (size_t)ROWS_PER_CENTROID << shape.bits);
    trainer t = { training, kernels, .n_points = vv_round_up(n_used, VV_TILE_POINTS),
                  .rounds = ROUNDS };
    vv_arena arena = { 0 };
    varve_status st = train(&t, &arena, err);
    vv_arena_free(&arena);
    if (st == VARVE_OK)
        *out = t.pq;
    else
        vv_pq_free(t.pq);
    return st;
}

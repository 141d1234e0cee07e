/* Loops over plain arrays, and the table that chooses among their variants.
 *
 * Every slot has a plain C reference in ref/. Each call covers many rows, so that the indirect call
 * is paid once. No kernel allocates, and none reads outside the rows that it is given. */
#ifndef VV_KERNELS_KERNELS_H
#define VV_KERNELS_KERNELS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "varve.h"

/* A query as given, for the kernels that read originals. */
typedef struct vv_query {
    const float *values;
    size_t dims;
    varve_metric metric;
    double norm_sq; /* from `norm_sq` below */
} vv_query;

/* A query made ready for one batch's codes, by codecs/codes.h. */
typedef struct vv_code_query vv_code_query;

/* The same for tensor trains, by codecs/tt/codes.h. */
typedef struct vv_tt_query vv_tt_query;

/* A query made ready for one codebook by codecs/pq.h, and that codebook's centroids. */
typedef struct vv_pq_query vv_pq_query;
typedef struct vv_pq_pieces vv_pq_pieces;

enum { VV_TILE_POINTS = 64, VV_MAX_CENTROIDS = 256 };

/* Points for k-means. A tile holds dimension 0 of VV_TILE_POINTS points, then dimension 1, ... */
typedef struct vv_points {
    const float *tiles;
    size_t count; /* whole tiles' worth */
    size_t dims;  /* may be 0 */
} vv_points;

/* Where dimension 0 of point i lies. Its others follow VV_TILE_POINTS apart. */
static inline size_t vv_point_at(size_t i, size_t dims)
{
    return (i - i % VV_TILE_POINTS) * dims + i % VV_TILE_POINTS;
}

/* Sign and PQ codes lie in blocks of this many rows. */
enum { VV_BLOCK_ROWS = 32 };

/* Bit i of `lanes` selects row block * VV_BLOCK_ROWS + i. */
typedef struct vv_block_ref {
    uint32_t block;
    uint32_t lanes;
} vv_block_ref;

/* In all the scoring slots, output i is for row ids[i] of `rows`, and the kernel prefetches. No
 * output is NaN. A bound that floats cannot give is -inf (lower) or +inf (upper); a lower bound is
 * otherwise finite. Bounds are on the distance that `exact` gives. */

/* A lower bound for each row. */
typedef void vv_scan_fn(const vv_code_query *query, const uint8_t *rows, const uint32_t *ids,
                        size_t n, float *lower);

enum { VV_MAX_TILE_QUERIES = 16 };

/* Sets bit i of `mask` if (values[i] - low) modulo the width is at most `span`, and clears it if
 * not. That tests any closed range, signed or unsigned. Writes vv_bitmap_words(n) words, with
 * zeros after bit n. */
typedef void vv_in_range_fn(const void *values, size_t n, uint64_t low, uint64_t span,
                            uint64_t *mask);

/* Level l, from `low` to `high`, stands for the value (l + shift) * step. */
typedef struct vv_grid {
    float step, shift;
    int16_t low, high;
} vv_grid;

typedef struct vv_magnitudes {
    float peak, sum; /* of the absolute values */
} vv_magnitudes;

/* What one node of a graph says about a query. The caller sets the first three fields. */
typedef struct vv_hop {
    size_t n_blocks;    /* of 32 edges, in the node */
    float *estimates;   /* of the distance to each edge's target */
    uint32_t *near;     /* for each block, a bit for each estimate that is at most the limit */
    float lower, upper; /* rigorous, on the distance to the node itself */
} vv_hop;

typedef struct vv_kernels {
    const char *name; /* such as "avx512" */

    /* The one routine for true distances. It sums in double in a fixed order, so every variant
     * gives the same bits. Never negative zero. */
    void (*exact)(const vv_query *query, const float *rows, const uint32_t *ids, size_t n,
                  double *distances);
    double (*norm_sq)(const float *values, size_t dims); /* not finite if any value is not */

    /* Rigorous bounds, tight enough that their middle is a good estimate. */
    void (*f32_bounds)(const vv_query *query, const float *rows, const uint32_t *ids, size_t n,
                       float *lower, float *upper);
    void (*sq8_bounds)(const vv_code_query *query, const uint8_t *rows, const uint32_t *ids,
                       size_t n, float *lower, float *upper);
    void (*f16_bounds)(const vv_query *query, const uint8_t *rows, const uint32_t *ids, size_t n,
                       float *lower, float *upper);

    vv_scan_fn *sq4_scan;  /* rigorous */
    vv_scan_fn *sign_scan; /* the estimate less the query's margin of standard errors */

    /* As sq4_scan, for up to VV_MAX_TILE_QUERIES queries of one metric, reading each row once. */
    void (*sq4_scan_many)(const vv_code_query *const *queries, size_t n_queries,
                          const uint8_t *rows, const uint32_t *ids, size_t n, float *const *lower);

    /* As sign_scan, on whole blocks: VV_BLOCK_ROWS outputs a ref, +inf in unselected lanes. */
    void (*sign_scan_blocks)(const vv_code_query *query, const uint8_t *blocks,
                             const vv_block_ref *refs, size_t n, float *lower);

    /* The same from the lines that the query's glance names. */
    void (*sign_glance)(const vv_code_query *query, const uint8_t *blocks, const vv_block_ref *refs,
                        size_t n, float *lower);

    /* The same on blocks of tensor trains. It writes to the query's scratch. */
    void (*tt_scan_blocks)(const vv_tt_query *query, const uint8_t *blocks,
                           const vv_block_ref *refs, size_t n, float *lower);

    /* The same for PQ codes of 4 or 8 bits. */
    void (*pq_scan_blocks)(const vv_pq_query *query, const uint8_t *blocks,
                           const vv_block_ref *refs, size_t n, float *lower);

    /* Writes each piece's products with its centroids, rounded and offset by vv_pq_table_zero. The
     * caller has scaled `values` so that they fit. */
    void (*pq_tables)(const vv_pq_pieces *pieces, const float *values, uint8_t *tables);

    /* Labels each point with the nearest of k centroids, a multiple of 16 up to VV_MAX_CENTROIDS.
     * Dimension d of centroid c is centroids[d * k + c]. Squared distances that differ by less than
     * about 2^-14 of the squared lengths count as ties. */
    void (*assign_points)(const vv_points *points, const float *centroids, size_t k,
                          uint8_t *labels);

    /* Lowers each of `least` to its point's squared distance from `centroid`, and sums them for
     * each tile. */
    void (*approach_points)(const vv_points *points, const float *centroid, float *least,
                            float *tile_sums);

    /* Scores a node (node_layout.h) and its neighbours, for a query that is ready for sign codes
     * with no margin. It prefetches the node at `next`. */
    void (*hop)(const vv_code_query *query, const uint8_t *node, const uint8_t *next, float limit,
                vv_hop *out);

    /* minima[j] is the least scores[i] with i mod n_minima = j, or +inf if there is none.
     * `n_minima` is a multiple of 16. */
    void (*fold_min)(const float *scores, size_t n, float *minima, size_t n_minima);

    /* Lists each i with above < scores[i] <= at_most, ascending, and returns how many. An `above`
     * of NaN excludes nothing. `positions` has room for n + 16. */
    size_t (*pick)(const float *scores, size_t n, float above, float at_most, uint32_t *positions);

    vv_in_range_fn *in_range[4]; /* for values of 1, 2, 4 and 8 bytes */

    /* How many bits are set. */
    size_t (*count_bits)(const uint64_t *words, size_t n_words);

    /* Lists first + i for each set bit i, ascending, and returns how many. `ids` has room for 64
     * more than that. */
    size_t (*list_bits)(const uint64_t *words, size_t n_words, uint32_t first, uint32_t *ids);

    /* The rest are the steps from which codecs/ makes codes and queries. Each `n` is a multiple of
     * 64. What they write to arrays is the same in every variant; sums of floats may differ. */

    /* The inner product, summed as `exact` does. */
    double (*dot)(const float *a, const float *b, size_t dims);

    /* rest = (values - along * axis) * scale, in double until it is stored. Returns the squared
     * length before scaling, summed as `exact` does. */
    double (*residual)(const float *values, const float *axis, size_t dims, double along,
                       double scale, float *rest);

    /* Multiplies by `weights`, then applies the Walsh-Hadamard transform, unscaled. `n` is a power
     * of two. */
    void (*hadamard)(float *values, const float *weights, size_t n);

    /* Replaces the two halves by their sum and their difference, each over the root of two. */
    void (*mix_halves)(float *values, size_t n);

    vv_magnitudes (*magnitudes)(const float *values, size_t n);

    /* Writes each value's nearest level, and returns the squared error in steps. */
    float (*quantize)(const float *values, size_t n, const vv_grid *grid, int16_t *levels);

    /* Bit i is set if values[i] is above zero. */
    void (*pack_signs)(const float *values, size_t n, uint8_t *bits);

    /* Writes the 4 n bytes of a query's look-up tables (code_layout.h) and returns their step. */
    float (*sign_tables)(const float *values, size_t n, uint8_t *tables);
} vv_kernels;

/* The best that this CPU runs, narrowed by VARVE_ISA as it stands at the call. Returned by value:
 * each database keeps its own. False if VARVE_ISA is not a known name; `*out` is then the best. */
bool vv_kernels_choose(vv_kernels *out);

/* One of the variants that this build holds. */
typedef struct vv_variant {
    const char *name;
    const char *isa; /* the narrowest VARVE_ISA that allows it */
    bool (*is_supported)(void);
    void (*fill)(vv_kernels *kernels); /* every slot; call it only if supported */
} vv_variant;

/* The reference comes first, and each needs more of the CPU than the one before. */
const vv_variant *vv_variants(size_t *count);

#endif

/* Product quantisation with 4-bit and 8-bit codes. One set of codes serves all three metrics.
 *
 * As in codes.h, a row is x = p a + r and a query q = s a + y, with p and |r| stored, so that only
 * the cosine of y and r is estimated. What is coded is the direction u = r / |r|, so a row's length
 * does not matter to its code. Training decides whether u is first rotated. It is then cut into
 * pieces of nearly equal width, each coded as the nearest of 16 or 256 centroids; c is those
 * centroids joined.
 *
 * The estimate is <y, c> / (|y| <u, c>). RaBitQ's division makes it unbiased, and exact for a
 * query that equals the row. Its standard error follows from the row's own angle between u and c.
 *
 * Codes lie in blocks of VV_BLOCK_ROWS rows, and the kernel `pq_scan_blocks` scores them. Variants
 * of the kernels may break near ties differently, so codebooks and codes are the same bytes for any
 * number of threads but not on every CPU. Any CPU reads them. */
#ifndef VV_CODECS_PQ_H
#define VV_CODECS_PQ_H

#include "base/arena.h"
#include "base/status.h"
#include "kernels/kernels.h"

typedef struct vv_pq_shape {
    size_t dims;    /* 1 to VARVE_MAX_DIMS */
    uint32_t bits;  /* of a piece's code: 4 or 8 */
    uint32_t ratio; /* of the f32 row to its code: 16, 32 or 64 */
} vv_pq_shape;

/* A codebook, made ready. It never changes, so threads may share it. */
typedef struct vv_pq vv_pq;

/* A row takes its code, rounded up to an even number of bytes, and 12 bytes of factors. */
size_t vv_pq_block_bytes(vv_pq_shape shape);

/* ---- Codebooks ---------------------------------------------------------------------------- */

/* Training refuses fewer rows than this. They need not be distinct. */
size_t vv_pq_min_rows(vv_pq_shape shape);

typedef struct vv_pq_training {
    vv_pq_shape shape;
    const float *rows; /* a sample of finite rows; 10,000 are plenty */
    size_t n_rows;
    uint64_t seed;
    size_t threads;
    const varve_task *task;   /* polled, or NULL */
    struct vv_device *device; /* for k-means; or NULL */
} vv_pq_training;

/* The caller owns `*out`. While it runs, it holds one more copy of the sample. */
varve_status vv_pq_train(const vv_pq_training *training, const vv_kernels *kernels, vv_pq **out,
                         varve_error *err);

/* The codebook as bytes to store, borrowed until it is freed. */
const uint8_t *vv_pq_bytes(const vv_pq *pq, size_t *n_bytes);

/* Copies the bytes. VARVE_CORRUPT unless they are a codebook for rows of `dims` dimensions.
 * Whatever passes is safe to use; noticing a value that changed within its range is for the file's
 * checksum. */
varve_status vv_pq_open(const uint8_t *bytes, size_t n_bytes, size_t dims, vv_pq **out,
                        varve_error *err);
void vv_pq_free(vv_pq *pq);

vv_pq_shape vv_pq_shape_of(const vv_pq *pq);

/* ---- Rows --------------------------------------------------------------------------------- */

/* Encodes finite rows into whole blocks, the last filled up with zero rows. A call first unpacks
 * the codebook, so give it a thousand rows or more. A row too large or small for float arithmetic
 * scores -inf and decodes as zeros. */
varve_status vv_pq_encode(const vv_pq *pq, const vv_kernels *kernels, const float *rows,
                          size_t n_rows, uint8_t *blocks, varve_error *err);

/* Writes rows ids[0] to ids[n - 1] one after another. */
varve_status vv_pq_decode(const vv_pq *pq, const vv_kernels *kernels, const uint8_t *blocks,
                          const uint32_t *ids, size_t n, float *rows, varve_error *err);

/* The mean of |x - decoded x|^2 / |x|^2 over those of the rows that are neither zero nor extreme,
 * or 0 if there are none. It rises as the data drifts. Take the baseline from rows that training
 * did not see, since those that it saw come out lower. */
varve_status vv_pq_error(const vv_pq *pq, const vv_kernels *kernels, const float *rows,
                         size_t n_rows, double *error, varve_error *err);

/* ---- Queries ------------------------------------------------------------------------------ */

/* Room for a query, to be filled any number of times for any codebook of `dims`; or NULL. */
vv_pq_query *vv_pq_query_alloc(vv_arena *arena, size_t dims);

/* Readies a query for which vv_query_is_codable holds. Scores are lowered by `margin` standard
 * errors; with 0 they are the best estimates. */
void vv_pq_prepare(const vv_pq *pq, const vv_kernels *kernels, const vv_query *query, float margin,
                   vv_pq_query *out);

/* The same but for the tables, which a device makes for itself from the query's `direction`. */
void vv_pq_aim(const vv_pq *pq, const vv_kernels *kernels, const vv_query *query, float margin,
               vv_pq_query *out);

#endif

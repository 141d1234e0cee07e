/* One codec over all of a data set's rows, with nothing of the store around it: the counterpart of
 * a flat FAISS index, for bench/compare/scans.py. Everything runs on the calling thread. */
#ifndef VV_BENCH_SCANS_SCANS_H
#define VV_BENCH_SCANS_SCANS_H

#include "varve.h"

typedef struct vv_scans vv_scans;

enum { VV_SCANS_MAX_K = 1024 };

/* PQ of that shape, or SQ8 for a ratio of 4. The caller frees `*out`, even after a failure. */
VARVE_API varve_status vv_scans_train(const float *sample, size_t n_rows, size_t dims,
                                      uint32_t bits, uint32_t ratio, vv_scans **out,
                                      varve_error *err);
VARVE_API void vv_scans_free(vv_scans *scans);

/* As vv_pq_error. */
VARVE_API varve_status vv_scans_error(const vv_scans *scans, const float *rows, size_t n_rows,
                                      double *error, varve_error *err);

/* Encodes the rows, and borrows them for rescoring. Call it once. */
VARVE_API varve_status vv_scans_fill(vv_scans *scans, const float *rows, size_t n_rows,
                                     varve_metric metric, varve_error *err);

/* Of the codes, their factors and the codebook. */
VARVE_API size_t vv_scans_bytes(const vv_scans *scans);

/* The k best rows by their codes alone, best first. There must be that many. */
VARVE_API void vv_scans_search(vv_scans *scans, const float *query, size_t k, int64_t *ids);

/* As the cascade does: rescores a few seeds from their originals, and then every row that still
 * beats the k-th best by the margin. Returns how many it rescored. */
VARVE_API size_t vv_scans_refine(vv_scans *scans, const float *query, size_t k, float margin,
                                 int64_t *ids);

#endif

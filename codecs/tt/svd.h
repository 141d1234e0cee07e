/* The truncated singular value decomposition of a small matrix, in double.
 *
 * Gram-Schmidt with pivoting first finds a few columns that span the matrix, and stops as soon as
 * what is left does not matter, so a matrix of low rank costs a few passes. One-sided Jacobi
 * rotations then make those columns orthogonal, which leaves the left singular vectors. Neither
 * step squares the condition number, and after the pivoting Jacobi needs few sweeps (Drmac and
 * Veselic). */
#ifndef VV_CODECS_TT_SVD_H
#define VV_CODECS_TT_SVD_H

#include "base/status.h"

typedef struct vv_svd_limits {
    size_t max_rank;
    double error_sq; /* the squared Frobenius norm that may be dropped */
    uint64_t max_sweeps;
} vv_svd_limits;

/* The arrays are the caller's. `left`, `right` and `scratch` each have room for the matrix. */
typedef struct vv_svd {
    size_t rank;   /* at least 1; for a zero matrix both factors are zero */
    double *left;  /* `rank` orthonormal singular vectors, end to end, the greatest first */
    double *right; /* the matrix's projection on each: a right singular vector times its value */
    double *scratch;
} vv_svd;

/* `matrix` is row-major, with a norm of about 1 or less. VARVE_INVALID if it does not converge. */
varve_status vv_svd_truncate(const double *matrix, size_t n_rows, size_t n_columns,
                             vv_svd_limits limits, vv_svd *svd, varve_error *err);

#endif

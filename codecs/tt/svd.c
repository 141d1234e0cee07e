#include "codecs/tt/svd.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "base/bits.h"

/* Two columns whose cosine is below this are orthogonal: far finer than the floats that they end
 * in, and far coarser than the rounding of a sum. */
#define ORTHOGONAL 0x1p-36

/* Of the squared norm: what is only the rounding of doubles. */
#define NOISE_SQ 0x1p-80

/* The share of the allowed error that pivoting may use up. */
#define PIVOTING_SHARE 0x1p-6

/* Four sums, which the compiler keeps in vector registers. */
static double dot(const double *a, const double *b, size_t n)
{
    double sums[4] = { 0 };
    for (; n >= 4; n -= 4, a += 4, b += 4)
        for (size_t i = 0; i < 4; i++)
            sums[i] += a[i] * b[i];
    for (size_t i = 0; i < n; i++)
        sums[0] += a[i] * b[i];
    return (sums[0] + sums[2]) + (sums[1] + sums[3]);
}

static void add_scaled(double *restrict sum, const double *restrict values, double factor, size_t n)
{
    for (size_t i = 0; i < n; i++)
        sum[i] += factor * values[i];
}

static void scale(double *out, const double *values, double factor, size_t n)
{
    for (size_t i = 0; i < n; i++)
        out[i] = factor * values[i];
}

/* Vectors of one length, end to end. */
typedef struct vectors {
    double *values;
    size_t count, length;
} vectors;

static double *vector_at(vectors set, size_t i)
{
    return set.values + i * set.length;
}

/* The longest from `first` on. `*total_sq` is the sum of all their squared lengths. */
static double *longest(vectors set, size_t first, double *total_sq)
{
    double *best = vector_at(set, first), best_sq = 0;
    *total_sq = 0;
    for (size_t i = first; i < set.count; i++) {
        double *vector = vector_at(set, i), length_sq = dot(vector, vector, set.length);
        *total_sq += length_sq;
        if (length_sq > best_sq) {
            best = vector;
            best_sq = length_sq;
        }
    }
    return best;
}

/* Takes the longest row's direction out of every row, again and again, and adds to `columns` what
 * each row had of it. Returns the squared norm left in `rows`. `unit` is scratch for one row. */
static double pivot(vectors rows, double enough_sq, double *unit, vectors *columns)
{
    for (;; columns->count++) {
        double left_sq = 0;
        const double *best = longest(rows, 0, &left_sq);
        if (left_sq == 0 || (left_sq <= enough_sq && columns->count > 0) ||
            columns->count == vv_min(rows.count, rows.length))
            return left_sq;
        scale(unit, best, 1 / sqrt(dot(best, best, rows.length)), rows.length);
        double *column = vector_at(*columns, columns->count);
        for (size_t i = 0; i < rows.count; i++) {
            column[i] = dot(vector_at(rows, i), unit, rows.length);
            add_scaled(vector_at(rows, i), unit, -column[i], rows.length);
        }
    }
}

/* Turns two columns in their plane until they are orthogonal, and keeps their squared lengths up to
 * date. False if there was no need, which is never so with a NaN. */
static bool rotate(double *restrict a, double *restrict b, size_t n, double *a_sq, double *b_sq)
{
    const double product = dot(a, b, n);
    if (product * product <= ORTHOGONAL * ORTHOGONAL * fabs(*a_sq * *b_sq))
        return false;
    const double half_gap = (*b_sq - *a_sq) / 2;
    const double root = sqrt(half_gap * half_gap + product * product);
    const double tangent = product / (half_gap + copysign(root, half_gap));
    const double cosine = sqrt(0.5 + 0.5 * fabs(half_gap) / root), sine = cosine * tangent;
    for (size_t i = 0; i < n; i++) {
        const double first = a[i], second = b[i];
        a[i] = cosine * first - sine * second;
        b[i] = sine * first + cosine * second;
    }
    *a_sq -= tangent * product;
    *b_sq += tangent * product;
    return true;
}

/* Rotates every pair once, and says whether any needed it. Pairs that follow each other share no
 * column, so that their roots and divisions overlap. `lengths_sq` is scratch. */
static bool sweep(vectors columns, double *lengths_sq)
{
    for (size_t i = 0; i < columns.count; i++)
        lengths_sq[i] = dot(vector_at(columns, i), vector_at(columns, i), columns.length);
    bool rotated = false;
    for (size_t sum = 1; sum + 2 < 2 * columns.count; sum++)
        for (size_t i = sum < columns.count ? 0 : sum + 1 - columns.count; 2 * i < sum; i++)
            rotated |= rotate(vector_at(columns, i), vector_at(columns, sum - i), columns.length,
                              &lengths_sq[i], &lengths_sq[sum - i]);
    return rotated;
}

/* Moves the longest columns to the front, at unit length, until the rest may be dropped. */
static size_t keep_longest(vectors columns, size_t max_rank, double error_sq)
{
    size_t rank = 0;
    for (; rank < vv_min(columns.count, max_rank); rank++) {
        double rest_sq = 0, *best = longest(columns, rank, &rest_sq);
        if (rank > 0 && rest_sq <= error_sq)
            break;
        double *front = vector_at(columns, rank);
        const double inverse = 1 / sqrt(dot(best, best, columns.length));
        for (size_t i = 0; i < columns.length; i++) {
            const double value = best[i];
            best[i] = front[i];
            front[i] = value * inverse;
        }
    }
    return rank;
}

varve_status vv_svd_truncate(const double *matrix, size_t n_rows, size_t n_columns,
                             vv_svd_limits limits, vv_svd *svd, varve_error *err)
{
    const size_t size = n_rows * n_columns;
    const double error_sq = fmax(limits.error_sq, NOISE_SQ * dot(matrix, matrix, size));
    const vectors rows = { memcpy(svd->scratch, matrix, size * sizeof *matrix), n_rows, n_columns };
    vectors columns = { svd->left, 0, n_rows };
    memset(svd->left, 0, n_rows * sizeof *svd->left);
    const double dropped_sq = pivot(rows, error_sq * PIVOTING_SHARE, svd->right, &columns);

    for (uint64_t n_sweeps = 1; sweep(columns, svd->scratch); n_sweeps++)
        if (n_sweeps >= limits.max_sweeps)
            return vv_fail(err, VARVE_INVALID,
                           "the SVD of a %zu by %zu matrix did not converge; the limit on sweeps "
                           "is %" PRIu64,
                           n_rows, n_columns, limits.max_sweeps);

    svd->rank = vv_max(keep_longest(columns, limits.max_rank, fmax(error_sq - dropped_sq, 0)), 1);
    memset(svd->right, 0, svd->rank * n_columns * sizeof *svd->right);
    for (size_t r = 0; r < svd->rank; r++)
        for (size_t i = 0; i < n_rows; i++)
            add_scaled(svd->right + r * n_columns, matrix + i * n_columns,
                       svd->left[r * n_rows + i], n_columns);
    return VARVE_OK;
}

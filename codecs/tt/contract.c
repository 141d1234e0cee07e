#include "codecs/tt/contract.h"

#include <string.h>

#include "codecs/tt/slices.h"

/* One train's core, as the contraction sees it. */
typedef struct core {
    const float *values;
    size_t rank, next_rank, stride;
} core;

static core core_of(const vv_tt_form *form, const float *values, size_t k)
{
    return (core){ values, form->ranks[k], form->ranks[k + 1],
                   (size_t)form->shape[k] * form->ranks[k + 1] };
}

static void times_slice(const double *weights, core c, size_t digit, double *out)
{
    vv_tt_combine(weights, c.rank, c.values + digit * c.next_rank, c.stride, c.next_rank, out);
}

/* The analyser cannot relate one loop's rank to the next's, and takes filled scratch for garbage.
 * NOLINTBEGIN(clang-analyzer-core.*) */
static void add_scaled(double *restrict sum, const double *restrict values, double factor, size_t n)
{
    for (size_t i = 0; i < n; i++)
        sum[i] += factor * values[i];
}

/* Adds, for every digit, a's slice transposed, times `sums`, times b's slice. */
static void carry_sums(const double *sums, core a, core b, size_t mode, double *next)
{
    double row[VARVE_TT_MAX_RANK];
    for (size_t r = 0; r < a.rank; r++)
        for (size_t digit = 0; digit < mode; digit++) {
            times_slice(sums + r * b.rank, b, digit, row);
            const float *own = a.values + r * a.stride + digit * a.next_rank;
            for (size_t s = 0; s < a.next_rank; s++)
                add_scaled(next + s * b.next_rank, row, own[s], b.next_rank);
        }
}

/* For each train, the product of the slices that lead to the vector's last value. */
typedef struct edge {
    double a[VARVE_TT_MAX_RANK], b[VARVE_TT_MAX_RANK];
} edge;

/* Adds the paths that leave the edge at this mode by a smaller digit, and follows it on. */
static void leave_edge(const edge *from, core a, core b, size_t last_digit, edge *to, double *next)
{
    for (size_t digit = 0;; digit++) {
        times_slice(from->a, a, digit, to->a);
        times_slice(from->b, b, digit, to->b);
        if (digit == last_digit)
            return;
        for (size_t s = 0; s < a.next_rank; s++)
            add_scaled(next + s * b.next_rank, to->b, to->a[s], b.next_rank);
    }
}

/* A path through the modes ends in padding only if it leaves the edge by a greater digit. So `sums`
 * gathers those that have left it by a smaller one, and the edge itself is added last. */
double vv_tt_contract(const vv_tt_form *a, const float *a_values, const vv_tt_form *b,
                      const float *b_values)
{
    double sums[2][VARVE_TT_MAX_RANK * VARVE_TT_MAX_RANK];
    edge edges[2];
    size_t digits[VARVE_TT_MAX_MODES], k = 0;
    vv_tt_digits(a, a->dims - 1, digits);
    sums[0][0] = 0;
    edges[0].a[0] = edges[0].b[0] = 1;
    for (; k < a->n_modes; k++) {
        const core a_core = core_of(a, a_values, k), b_core = core_of(b, b_values, k);
        double *next = sums[(k + 1) % 2];
        memset(next, 0, a_core.next_rank * b_core.next_rank * sizeof *next);
        if (k > 0)
            carry_sums(sums[k % 2], a_core, b_core, a->shape[k], next);
        leave_edge(&edges[k % 2], a_core, b_core, digits[k], &edges[(k + 1) % 2], next);
        a_values += a_core.rank * a_core.stride;
        b_values += b_core.rank * b_core.stride;
    }
    return sums[k % 2][0] + edges[k % 2].a[0] * edges[k % 2].b[0];
}
/* NOLINTEND(clang-analyzer-core.*) */

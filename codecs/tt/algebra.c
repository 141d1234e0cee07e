#include "codecs/tt/algebra.h"

#include <math.h>
#include <string.h>

#include "codecs/tt/slices.h"

/* A squared distance below this share of the squared norms has lost half its digits to
 * cancellation. */
#define CANCELLED 0x1p-26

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
double vv_tt_contract(const varve_tt *a, const varve_tt *b)
{
    double sums[2][VARVE_TT_MAX_RANK * VARVE_TT_MAX_RANK];
    edge edges[2];
    size_t digits[VARVE_TT_MAX_MODES], k = 0;
    vv_tt_digits(&a->form, a->form.dims - 1, digits);
    sums[0][0] = 0;
    edges[0].a[0] = edges[0].b[0] = 1;
    for (const float *a_values = a->cores, *b_values = b->cores; k < a->form.n_modes; k++) {
        const core a_core = core_of(&a->form, a_values, k), b_core = core_of(&b->form, b_values, k);
        double *next = sums[(k + 1) % 2];
        memset(next, 0, a_core.next_rank * b_core.next_rank * sizeof *next);
        if (k > 0)
            carry_sums(sums[k % 2], a_core, b_core, a->form.shape[k], next);
        leave_edge(&edges[k % 2], a_core, b_core, digits[k], &edges[(k + 1) % 2], next);
        a_values += a_core.rank * a_core.stride;
        b_values += b_core.rank * b_core.stride;
    }
    return sums[k % 2][0] + edges[k % 2].a[0] * edges[k % 2].b[0];
}
/* NOLINTEND(clang-analyzer-core.*) */

double vv_tt_dot(const varve_tt *a, const varve_tt *b)
{
    return a->scale * b->scale * vv_tt_contract(a, b);
}

static double cosine_of(double dot, double norms_sq)
{
    return norms_sq > 0 ? fmax(-1, fmin(1, dot / sqrt(norms_sq))) : 0;
}

static double sign_of(double scale)
{
    return (scale > 0) - (scale < 0);
}

double vv_tt_cosine(const varve_tt *a, const varve_tt *b)
{
    return cosine_of(sign_of(a->scale) * sign_of(b->scale) * vv_tt_contract(a, b),
                     a->cores_norm_sq * b->cores_norm_sq);
}

double vv_tt_norm(const varve_tt *tt)
{
    return fabs(tt->scale) * sqrt(tt->cores_norm_sq);
}

/* The squared distance between the products of the cores at these scales, a piece at a time. */
static double subtract(const varve_tt *a, double a_scale, const varve_tt *b, double b_scale)
{
    double a_piece[VV_TT_PIECE], b_piece[VV_TT_PIECE], sum = 0;
    for (size_t first = 0; first < a->form.dims; first += VV_TT_PIECE) {
        const size_t n = vv_tt_expand(&a->form, a->cores, a_scale, first, a_piece);
        vv_tt_expand(&b->form, b->cores, b_scale, first, b_piece);
        for (size_t i = 0; i < n; i++)
            sum += (a_piece[i] - b_piece[i]) * (a_piece[i] - b_piece[i]);
    }
    return sum;
}

double vv_tt_euclidean(const varve_tt *a, const varve_tt *b)
{
    int exponent = 0; /* a common unit, lest the squares of tiny scales vanish */
    (void)frexp(fmax(fabs(a->scale), fabs(b->scale)), &exponent);
    const double s = ldexp(a->scale, -exponent), t = ldexp(b->scale, -exponent);
    const double norms_sq = s * s * a->cores_norm_sq + t * t * b->cores_norm_sq;
    const double quick = norms_sq - 2 * s * t * vv_tt_contract(a, b);
    return ldexp(sqrt(quick > CANCELLED * norms_sq ? quick : subtract(a, s, b, t)), exponent);
}

varve_status vv_tt_scale(const varve_tt *tt, double factor, varve_tt **out, varve_error *err)
{
    *out = NULL;
    if (!(fabs(tt->scale * factor) <= VV_TT_MAX_SCALE))
        return vv_fail(err, VARVE_INVALID,
                       "the factor must be finite, and keep the train's scale within 2^200");
    return vv_tt_create(&tt->form, tt->cores, tt->scale * factor, out, err);
}

double vv_tt_distance(const varve_tt *a, const varve_tt *b, varve_metric metric)
{
    if (metric == VARVE_L2SQ) {
        const double distance = vv_tt_euclidean(a, b);
        return distance * distance;
    }
    return metric == VARVE_DOT ? 0 - vv_tt_dot(a, b) : 1 - vv_tt_cosine(a, b);
}

double vv_tt_dense_distance(const vv_query *query, const varve_tt *tt)
{
    const double scale = query->metric == VARVE_COSINE ? sign_of(tt->scale) : tt->scale;
    double piece[VV_TT_PIECE], dot = 0, gap_sq = 0;
    for (size_t first = 0; first < query->dims; first += VV_TT_PIECE) {
        const size_t n = vv_tt_expand(&tt->form, tt->cores, scale, first, piece);
        for (size_t i = 0; i < n; i++) {
            const double value = query->values[first + i];
            dot += value * piece[i];
            gap_sq += (value - piece[i]) * (value - piece[i]);
        }
    }
    if (query->metric == VARVE_COSINE)
        return 1 - cosine_of(dot, query->norm_sq * tt->cores_norm_sq);
    return query->metric == VARVE_DOT ? 0 - dot : gap_sq;
}

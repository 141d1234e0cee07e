#include "codecs/tt/algebra.h"

#include <math.h>
#include <string.h>

#include "codecs/tt/contract.h"

/* A squared distance below this share of the squared norms has lost half its digits to
 * cancellation. */
#define CANCELLED 0x1p-26

/* The inner product without the two scales. */
static double contract(const varve_tt *a, const varve_tt *b)
{
    return vv_tt_contract(&a->form, a->cores, &b->form, b->cores);
}

double vv_tt_dot(const varve_tt *a, const varve_tt *b)
{
    return a->scale * b->scale * contract(a, b);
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
    return cosine_of(sign_of(a->scale) * sign_of(b->scale) * contract(a, b),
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
    const double quick = norms_sq - 2 * s * t * contract(a, b);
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

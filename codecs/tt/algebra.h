/* Arithmetic on trains in compressed form, in double. Two trains must be alike in shape
 * (vv_tt_check_alike). Padding counts for nothing, so each result is that of the reconstructions.
 */
#ifndef VV_CODECS_TT_ALGEBRA_H
#define VV_CODECS_TT_ALGEBRA_H

#include "codecs/tt/train.h"

double vv_tt_dot(const varve_tt *a, const varve_tt *b);
double vv_tt_cosine(const varve_tt *a, const varve_tt *b); /* 0 if either is zero */
double vv_tt_euclidean(const varve_tt *a, const varve_tt *b);
double vv_tt_norm(const varve_tt *tt);

varve_status vv_tt_scale(const varve_tt *tt, double factor, varve_tt **out, varve_error *err);

/* On the scale of a search, from a train or from a finite dense query of the same dimensions. */
double vv_tt_distance(const varve_tt *a, const varve_tt *b, varve_metric metric);
double vv_tt_dense_distance(const vv_query *query, const varve_tt *tt);

#endif

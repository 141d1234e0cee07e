#include "host/sql/run/accumulator.h"

#include <math.h>

#include "host/query/filter/arithmetic.h"
#include "host/query/filter/evaluate.h"
#include "host/query/filter/operand.h"
#include "host/query/filter/scratch.h"
#include "host/query/function/function.h"

static varve_status append(vv_accumulator *a, vv_run *run, const void *bytes, size_t n)
{
    const size_t had = a->room.capacity_bytes;
    VV_TRY(n ? vv_buffer_append(&a->room, bytes, n, run->err) : VARVE_OK);
    return vv_run_hold(run, a->room.capacity_bytes - had, "GROUP BY");
}

static varve_status add_if_best(vv_accumulator *a, vv_run *run, const varve_value *value,
                                bool wants_least)
{
    if (a->count > 1 && (vv_operand_compare(value, &a->best) < 0) != wants_least)
        return VARVE_OK;
    a->best = *value;
    a->room.bytes = 0;
    VV_TRY(append(a, run, value->as.text, vv_value_bytes(value)));
    if (a->room.bytes > 0)
        a->best.as.text = a->room.data;
    return VARVE_OK;
}

static varve_status add_text(vv_accumulator *a, vv_run *run, const varve_value *args)
{
    if (a->count > 1)
        VV_TRY(append(a, run, args[1].as.text, vv_value_bytes(&args[1])));
    VV_TRY(append(a, run, args[0].as.text, args[0].length));
    if (a->room.bytes <= VARVE_MAX_STRING_BYTES)
        return VARVE_OK;
    return vv_fail(run->err, VARVE_INVALID, "a string may have %d bytes", VARVE_MAX_STRING_BYTES);
}

static varve_status add_vector(vv_accumulator *a, vv_run *run, const varve_value *vector,
                               bool multiplies)
{
    if (a->count == 1)
        VV_TRY(append(a, run, NULL, vector->length * sizeof(double)));
    VV_TRY(vv_check_same_dims(a->room.bytes / sizeof(double), vector->length, run->err));
    double *totals = a->room.data;
    for (size_t i = 0; i < vector->length; i++)
        totals[i] = multiplies && a->count > 1 ? totals[i] * vector->as.vector[i]
                                               : totals[i] + vector->as.vector[i];
    return VARVE_OK;
}

/* Neumaier's sum, so that the order of the rows hardly matters. */
static void add_float(vv_accumulator *a, double x)
{
    const double sum = a->sum + x;
    if (isfinite(sum))
        a->lost += fabs(a->sum) >= fabs(x) ? a->sum - sum + x : x - sum + a->sum;
    a->sum = sum;
}

/* Welford's update, which does not cancel for values far from zero. */
static void add_to_spread(vv_accumulator *a, double x)
{
    const double step = x - a->mean;
    a->mean += step / (double)a->count;
    a->squares += step * (x - a->mean);
}

varve_status vv_accumulator_add(vv_accumulator *a, vv_run *run, const vv_expr *call,
                                const varve_value *args)
{
    const vv_aggregate kind = (vv_aggregate)call->function->variant;
    if (call->n_args > 0 && args->type == VARVE_NULL) {
        a->saw_null = true;
        return VARVE_OK;
    }
    a->count++;
    if (kind == VV_AGGREGATE_COUNT)
        return VARVE_OK;
    if (kind == VV_AGGREGATE_MIN || kind == VV_AGGREGATE_MAX)
        return add_if_best(a, run, args, kind == VV_AGGREGATE_MIN);
    if (kind == VV_AGGREGATE_STRING)
        return add_text(a, run, args);
    if (args->type == VARVE_VECTOR)
        return add_vector(a, run, args, kind == VV_AGGREGATE_VEC_PRODUCT);
    if (kind != VV_AGGREGATE_SUM && kind != VV_AGGREGATE_AVG)
        add_to_spread(a, vv_double_of(args));
    else if (vv_is_float(call->args[0]->type.id))
        add_float(a, vv_double_of(args));
    else
        a->whole += vv_wide_of(args);
    return VARVE_OK;
}

/* ---- Results ------------------------------------------------------------------------------ */

static varve_status vector_result(const vv_accumulator *a, vv_aggregate kind, vv_arena *scratch,
                                  varve_value *out, varve_error *err)
{
    if (a->saw_null && (kind == VV_AGGREGATE_VEC_SUM || kind == VV_AGGREGATE_VEC_PRODUCT))
        return VARVE_OK;
    const double *totals = a->room.data;
    const size_t dims = a->room.bytes / sizeof *totals;
    float *floats = NULL;
    VV_TRY(vv_scratch_floats(scratch, dims, &floats, err));
    for (size_t i = 0; i < dims; i++) {
        floats[i] = (float)(kind == VV_AGGREGATE_AVG ? totals[i] / (double)a->count : totals[i]);
        if (kind == VV_AGGREGATE_SUM && isinf(floats[i]) && isfinite(totals[i]))
            return vv_fail(err, VARVE_INVALID, "element %zu of the sum overflows", i + 1);
    }
    *out = vv_vector(floats, dims);
    return VARVE_OK;
}

static varve_status sum_result(const vv_accumulator *a, const vv_expr *call, varve_value *out,
                               varve_error *err)
{
    const bool of_floats = vv_is_float(call->args[0]->type.id);
    const double sum = of_floats ? a->sum + a->lost : (double)a->whole;
    if (call->function->variant == VV_AGGREGATE_AVG)
        *out = vv_double(sum / (double)a->count);
    else if (of_floats)
        *out = vv_double(sum);
    else if (vv_wide_fits_int64(a->whole))
        *out = vv_int((int64_t)a->whole);
    else if (call->type.id == VARVE_UINT64 && a->whole > 0 && a->whole <= UINT64_MAX)
        *out = vv_uint((uint64_t)a->whole);
    else
        return vv_fail(err, VARVE_INVALID, "the sum overflows; cast its argument to DOUBLE");
    return VARVE_OK;
}

static varve_value spread_result(const vv_accumulator *a, vv_aggregate kind)
{
    const uint64_t n =
        a->count - (kind == VV_AGGREGATE_VAR_SAMP || kind == VV_AGGREGATE_STDDEV_SAMP);
    if (n == 0)
        return vv_null();
    const double variance = a->squares / (double)n;
    const bool is_root = kind == VV_AGGREGATE_STDDEV_SAMP || kind == VV_AGGREGATE_STDDEV_POP;
    return vv_double(is_root ? sqrt(variance) : variance);
}

varve_status vv_accumulator_result(const vv_accumulator *a, const vv_expr *call, vv_arena *scratch,
                                   varve_value *out, varve_error *err)
{
    const vv_aggregate kind = (vv_aggregate)call->function->variant;
    *out = kind == VV_AGGREGATE_COUNT ? vv_int((int64_t)a->count) : vv_null();
    if (kind == VV_AGGREGATE_COUNT || a->count == 0)
        return VARVE_OK;
    if (kind == VV_AGGREGATE_MIN || kind == VV_AGGREGATE_MAX)
        *out = a->best;
    else if (kind == VV_AGGREGATE_STRING)
        *out = vv_text(a->room.bytes ? a->room.data : "", a->room.bytes);
    else if (call->type.id == VARVE_VECTOR)
        return vector_result(a, kind, scratch, out, err);
    else if (kind == VV_AGGREGATE_SUM || kind == VV_AGGREGATE_AVG)
        return sum_result(a, call, out, err);
    else
        *out = spread_result(a, kind);
    return VARVE_OK;
}

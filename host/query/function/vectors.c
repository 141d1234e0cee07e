/* Functions and operators of vectors, by GreptimeDB's names and by pgvector's. */
#include <inttypes.h>
#include <math.h>
#include <pthread.h>

#include "base/bits.h"
#include "host/query/filter/arithmetic.h"
#include "host/query/filter/convert.h"
#include "host/query/filter/scratch.h"
#include "host/query/function/function.h"
#include "kernels/kernels.h"

enum { ADD, SUBTRACT, MULTIPLY, DIVIDE, MEAN, FINITE = 8 };

/* Exact distances are the same bits in every variant, so one table serves the whole process. */
static vv_kernels chosen;

static void choose_kernels(void)
{
    (void)vv_kernels_choose(&chosen);
}

static const vv_kernels *kernels(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, choose_kernels);
    return &chosen;
}

static double norm_sq(const varve_value *vector)
{
    return vector->length ? kernels()->norm_sq(vector->as.vector, vector->length) : 0;
}

varve_status vv_check_same_dims(size_t a, size_t b, varve_error *err)
{
    if (a == b)
        return VARVE_OK;
    return vv_fail(err, VARVE_INVALID, "the vectors have different dimensions, %zu and %zu", a, b);
}

/* ---- Distances ---------------------------------------------------------------------------- */

varve_metric vv_distance_metric(vv_distance distance)
{
    switch (distance) {
    case VV_DISTANCE_COSINE: return VARVE_COSINE;
    case VV_DISTANCE_L2SQ:
    case VV_DISTANCE_L2: return VARVE_L2SQ;
    case VV_DISTANCE_NEGATED_PRODUCT:
    case VV_DISTANCE_PRODUCT: return VARVE_DOT;
    default: return VARVE_METRIC_DEFAULT;
    }
}

/* The distance, from that of its metric. */
static double distance_of(vv_distance distance, double by_metric)
{
    if (distance == VV_DISTANCE_PRODUCT)
        return 0 - by_metric;
    return distance == VV_DISTANCE_L2 ? sqrt(by_metric) : by_metric;
}

/* By the routine that a search uses, so that the two agree to the bit. */
static varve_status distance(const vv_call *call, varve_value *out)
{
    const varve_value *a = &call->args[0], *b = &call->args[1];
    VV_TRY(vv_check_same_dims(a->length, b->length, call->err));
    const vv_distance kind = (vv_distance)call->variant;
    vv_query query = { b->as.vector, b->length, vv_distance_metric(kind), 0 };
    double sum = query.metric == VARVE_COSINE;
    if (query.metric == VARVE_COSINE)
        query.norm_sq = norm_sq(b);
    if (query.metric && a->length > 0)
        kernels()->exact(&query, a->as.vector, &(uint32_t){ 0 }, 1, &sum);
    for (size_t i = 0; kind == VV_DISTANCE_L1 && i < a->length; i++)
        sum += fabs((double)a->as.vector[i] - b->as.vector[i]);
    if (query.metric == VARVE_COSINE && !isfinite(query.norm_sq + norm_sq(a)))
        sum = NAN;
    *out = vv_double(distance_of(kind, sum));
    return VARVE_OK;
}

vv_distance vv_function_distance(const vv_function *function)
{
    return function && function->apply == distance ? (vv_distance)function->variant
                                                   : VV_DISTANCE_NONE;
}

/* ---- Vectors from vectors ----------------------------------------------------------------- */

static varve_status same(const vv_call *call, varve_value *out)
{
    *out = call->args[0];
    return VARVE_OK;
}

static varve_status array(const vv_call *call, varve_value *out)
{
    float *floats = NULL;
    VV_TRY(vv_scratch_floats(call->scratch, call->n_args, &floats, call->err));
    for (uint32_t i = 0; i < call->n_args; i++) {
        if (call->args[i].type == VARVE_NULL)
            return vv_fail(call->err, VARVE_INVALID, "element %u of the vector is NULL", i + 1);
        floats[i] = (float)vv_double_of(&call->args[i]);
    }
    *out = vv_vector(floats, call->n_args);
    return VARVE_OK;
}

static double combine(int how, double x, double y)
{
    switch (how) {
    case SUBTRACT: return x - y;
    case MULTIPLY: return x * y;
    case DIVIDE: return x / y;
    default: return x + y;
    }
}

/* The first operand may be a scalar. */
static varve_status by_element(const vv_call *call, varve_value *out)
{
    const varve_value *a = &call->args[0], *b = &call->args[1];
    const bool is_scalar = a->type != VARVE_VECTOR;
    float *floats = NULL;
    VV_TRY(vv_check_same_dims(is_scalar ? b->length : a->length, b->length, call->err));
    VV_TRY(vv_scratch_floats(call->scratch, b->length, &floats, call->err));
    for (size_t i = 0; i < b->length; i++) {
        const double x = is_scalar ? vv_double_of(a) : a->as.vector[i];
        floats[i] = (float)combine(call->variant & ~FINITE, x, b->as.vector[i]);
        if (call->variant & FINITE && isinf(floats[i]) && isfinite(x + b->as.vector[i]))
            return vv_fail(call->err, VARVE_INVALID, "element %zu of the vector overflows", i + 1);
    }
    *out = vv_vector(floats, b->length);
    return VARVE_OK;
}

static varve_status normalise(const vv_call *call, varve_value *out)
{
    const varve_value *vector = call->args;
    const double length = sqrt(norm_sq(vector));
    float *floats = NULL;
    VV_TRY(vv_scratch_floats(call->scratch, vector->length, &floats, call->err));
    for (size_t i = 0; i < vector->length; i++)
        floats[i] = length == 0 ? 0 : (float)(vector->as.vector[i] / length);
    *out = vv_vector(floats, vector->length);
    return VARVE_OK;
}

static varve_value part_of(const varve_value *vector, int64_t begin, int64_t end)
{
    return vv_vector(begin ? vector->as.vector + begin : vector->as.vector, (size_t)(end - begin));
}

static varve_status from_start_to_end(const vv_call *call, varve_value *out)
{
    const int64_t begin = vv_small_int(&call->args[1]), end = vv_small_int(&call->args[2]);
    if (begin < 0 || begin > end || end > (int64_t)call->args->length)
        return vv_fail(call->err, VARVE_INVALID,
                       "%s to %s is out of range for a vector of %" PRIu64 " dimensions",
                       vv_value_show(&call->args[1]).text, vv_value_show(&call->args[2]).text,
                       call->args->length);
    *out = part_of(call->args, begin, end);
    return VARVE_OK;
}

static varve_status from_start_by_count(const vv_call *call, varve_value *out)
{
    const int64_t dims = (int64_t)call->args->length;
    const int64_t first = vv_small_int(&call->args[1]) - 1;
    const int64_t past = first + vv_small_int(&call->args[2]);
    const int64_t begin = first < 0 ? 0 : first, end = past > dims ? dims : past;
    if (begin >= end)
        return vv_fail(call->err, VARVE_INVALID, "a subvector must have at least 1 dimension");
    *out = part_of(call->args, begin, end);
    return VARVE_OK;
}

/* ---- Numbers from vectors ----------------------------------------------------------------- */

static varve_status dimensions(const vv_call *call, varve_value *out)
{
    *out = vv_int((int64_t)call->args->length);
    return VARVE_OK;
}

static varve_status length_of(const vv_call *call, varve_value *out)
{
    *out = vv_double(sqrt(norm_sq(call->args)));
    return VARVE_OK;
}

static varve_status element(const vv_call *call, varve_value *out)
{
    const int64_t index = vv_small_int(&call->args[1]);
    if (index < 0 || index >= (int64_t)call->args->length)
        return vv_fail(call->err, VARVE_INVALID,
                       "element %s is out of range for a vector of %" PRIu64 " dimensions",
                       vv_value_show(&call->args[1]).text, call->args->length);
    *out = (varve_value){ .type = VARVE_FLOAT32, .as.f = call->args->as.vector[index] };
    return VARVE_OK;
}

static varve_status reduce(const vv_call *call, varve_value *out)
{
    const varve_value *vector = call->args;
    *out = vv_double(call->variant == MULTIPLY);
    for (size_t i = 0; i < vector->length; i++)
        out->as.f = combine(call->variant, out->as.f, vector->as.vector[i]);
    if (call->variant == MEAN)
        *out = vector->length ? vv_double(out->as.f / (double)vector->length) : vv_null();
    return VARVE_OK;
}

static varve_status to_string(const vv_call *call, varve_value *out)
{
    return vv_convert_to_text(call->args, call->scratch, out, call->err);
}

const vv_function vv_vector_functions[] = {
    { "<=>", "vv", 'd', distance, .variant = VV_DISTANCE_COSINE },
    { "<->", "vv", 'd', distance, .variant = VV_DISTANCE_L2 },
    { "<#>", "vv", 'd', distance, .variant = VV_DISTANCE_NEGATED_PRODUCT },
    { "<+>", "vv", 'd', distance, .variant = VV_DISTANCE_L1 },
    { "+", "vv", 'v', by_element, .variant = ADD | FINITE },
    { "-", "vv", 'v', by_element, .variant = SUBTRACT | FINITE },
    { "*", "vv", 'v', by_element, .variant = MULTIPLY | FINITE },
    { "ARRAY", "?f*", 'v', array, .kind = VV_FUNCTION_LENIENT },
    { "vec_cos_distance", "vv", 'd', distance, .variant = VV_DISTANCE_COSINE },
    { "vec_l2sq_distance", "vv", 'd', distance, .variant = VV_DISTANCE_L2SQ },
    { "vec_dot_product", "vv", 'd', distance, .variant = VV_DISTANCE_PRODUCT },
    { "cosine_distance", "vv", 'd', distance, .variant = VV_DISTANCE_COSINE },
    { "l2_distance", "vv", 'd', distance, .variant = VV_DISTANCE_L2 },
    { "inner_product", "vv", 'd', distance, .variant = VV_DISTANCE_PRODUCT },
    { "l1_distance", "vv", 'd', distance, .variant = VV_DISTANCE_L1 },
    { "parse_vec", "v", 'v', .apply = same },
    { "vec_to_string", "v", 's', .apply = to_string },
    { "vec_add", "vv", 'v', by_element, .variant = ADD },
    { "vec_sub", "vv", 'v', by_element, .variant = SUBTRACT },
    { "vec_mul", "vv", 'v', by_element, .variant = MULTIPLY },
    { "vec_div", "vv", 'v', by_element, .variant = DIVIDE },
    { "vec_scalar_add", "nv", 'v', by_element, .variant = ADD },
    { "vec_scalar_mul", "nv", 'v', by_element, .variant = MULTIPLY },
    { "vec_norm", "v", 'v', .apply = normalise },
    { "l2_normalize", "v", 'v', .apply = normalise },
    { "vec_subvector", "vii", 'v', .apply = from_start_to_end },
    { "subvector", "vii", 'v', .apply = from_start_by_count },
    { "vec_dim", "v", 'i', .apply = dimensions },
    { "vector_dims", "v", 'i', .apply = dimensions },
    { "vector_norm", "v", 'd', .apply = length_of },
    { "vec_kth_elem", "vi", 'f', .apply = element },
    { "vec_elem_sum", "v", 'd', reduce, .variant = ADD },
    { "vec_elem_product", "v", 'd', reduce, .variant = MULTIPLY },
    { "vec_elem_avg", "v", 'd', reduce, .variant = MEAN },
    { 0 },
};

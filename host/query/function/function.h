/* The functions that an expression may call. docs/sql.md lists them. */
#ifndef VV_HOST_QUERY_FUNCTION_FUNCTION_H
#define VV_HOST_QUERY_FUNCTION_FUNCTION_H

#include "base/arena.h"
#include "base/bits.h"
#include "store/value.h"

typedef struct vv_call {
    const varve_value *args; /* of the types that the function takes */
    uint32_t n_args;
    int variant;
    vv_arena *scratch; /* for the result's text or floats */
    varve_error *err;
} vv_call;

/* `out` may borrow from the arguments. */
typedef varve_status vv_apply_fn(const vv_call *call, varve_value *out);

typedef enum vv_function_kind {
    VV_FUNCTION_STRICT,   /* gives NULL for any NULL, without being applied */
    VV_FUNCTION_LENIENT,  /* is applied to NULLs too */
    VV_FUNCTION_COALESCE, /* is done by the evaluator, which stops at the first value */
    VV_FUNCTION_CLOCK,    /* is replaced by the binder */
    VV_FUNCTION_AGGREGATE /* is done by SQL */
} vv_function_kind;

/* `takes` has a letter for each argument. Those after a ? are optional, and a * repeats the last.
 *
 *     n  a number     i  an integer     f  a number, rounded to FLOAT     b  a bool
 *     s  a string     x  anything, as a string                            a  anything
 *     v  a vector     t  a timestamp    p  an interval; each of these three may be given as text
 *     N  a number or a vector
 *     c  anything; all take their common type                             C  the same, of numbers
 *     =  anything, read as the operands of a comparison are
 *     j  as v if any argument is a vector, and as x if none is
 *
 * `gives` is one of i, f, d (DOUBLE), b, s, v and t, or:
 *
 *     1  the type of the first argument
 *     w  the same, 64 bits wide
 *     m  DOUBLE, or a vector for a vector
 *     2  the type of the second argument */
typedef struct vv_function {
    const char *name;
    const char *takes;
    char gives;
    vv_apply_fn *apply;
    int variant; /* tells apart the functions that share `apply` */
    vv_function_kind kind;
} vv_function;

typedef enum vv_aggregate {
    VV_AGGREGATE_COUNT,
    VV_AGGREGATE_SUM,
    VV_AGGREGATE_AVG,
    VV_AGGREGATE_MIN,
    VV_AGGREGATE_MAX,
    VV_AGGREGATE_VAR_SAMP,
    VV_AGGREGATE_VAR_POP,
    VV_AGGREGATE_STDDEV_SAMP,
    VV_AGGREGATE_STDDEV_POP,
    VV_AGGREGATE_STRING,
    VV_AGGREGATE_VEC_SUM,
    VV_AGGREGATE_VEC_PRODUCT
} vv_aggregate;

typedef enum vv_distance {
    VV_DISTANCE_NONE,
    VV_DISTANCE_COSINE,
    VV_DISTANCE_L2SQ,
    VV_DISTANCE_L2,
    VV_DISTANCE_NEGATED_PRODUCT,
    VV_DISTANCE_PRODUCT,
    VV_DISTANCE_L1
} vv_distance;

/* NULL if there is none. An operator's function is named by its symbol. */
const vv_function *vv_function_find(const char *name);

/* All of them in turn, and then NULL. */
const vv_function *vv_function_at(size_t index);

static inline bool vv_function_is_operator(const vv_function *function)
{
    return function->name[0] < 'a' || function->name[0] > 'z';
}

/* Which distance between two vectors the function is, if any. */
vv_distance vv_function_distance(const vv_function *function);

/* The metric that orders rows as the distance does, or in reverse for the product; 0 if none. */
varve_metric vv_distance_metric(vv_distance distance);

/* ---- For the files that hold functions ---------------------------------------------------- */

/* Each ends with a nameless entry. */
extern const vv_function vv_number_functions[], vv_text_functions[], vv_time_functions[],
    vv_vector_functions[];

/* Fails unless the two vectors are of one length. */
varve_status vv_check_same_dims(size_t a, size_t b, varve_error *err);

/* An integer of either sign, cut to the range of 33 bits so that sums of a few cannot overflow. */
static inline int64_t vv_small_int(const varve_value *integer)
{
    const int64_t most = UINT32_MAX;
    if (!vv_is_unsigned(integer->type) && integer->as.i < 0)
        return integer->as.i < -most ? -most : integer->as.i;
    return (int64_t)vv_min(integer->as.u, (uint64_t)most);
}

#endif

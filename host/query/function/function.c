/* Finding functions, and those that take any type. */
#include "host/query/function/function.h"

#include "base/bits.h"
#include "base/name.h"
#include "host/query/filter/operand.h"

static varve_status nullif(const vv_call *call, varve_value *out)
{
    *out = vv_operand_compare(&call->args[0], &call->args[1]) == 0 ? vv_null() : call->args[0];
    return VARVE_OK;
}

/* The variant is the sign of a winning comparison. NULLs are passed over. */
static varve_status extreme(const vv_call *call, varve_value *out)
{
    *out = vv_null();
    for (const varve_value *arg = call->args; arg < call->args + call->n_args; arg++)
        if (arg->type != VARVE_NULL &&
            (out->type == VARVE_NULL || (vv_operand_compare(arg, out) > 0) == (call->variant > 0)))
            *out = *arg;
    return VARVE_OK;
}

static varve_status version(const vv_call *call, varve_value *out)
{
    (void)call;
    *out = vv_string("Varve " VARVE_VERSION);
    return VARVE_OK;
}

/* clang-format off */
#define AGGREGATE(name, takes, gives, which) \
    { name, takes, gives, NULL, VV_AGGREGATE_##which, VV_FUNCTION_AGGREGATE }
/* clang-format on */

static const vv_function general[] = {
    { "coalesce", "c*", '1', NULL, 0, VV_FUNCTION_COALESCE },
    { "ifnull", "cc", '1', NULL, 0, VV_FUNCTION_COALESCE },
    { "nullif", "==", '1', nullif, 0, VV_FUNCTION_LENIENT },
    { "greatest", "c*", '1', extreme, 1, VV_FUNCTION_LENIENT },
    { "least", "c*", '1', extreme, -1, VV_FUNCTION_LENIENT },
    { "version", "", 's', version, 0, VV_FUNCTION_STRICT },
    AGGREGATE("count", "?a", 'i', COUNT),
    AGGREGATE("sum", "N", 'w', SUM),
    AGGREGATE("avg", "N", 'm', AVG),
    AGGREGATE("min", "a", '1', MIN),
    AGGREGATE("max", "a", '1', MAX),
    AGGREGATE("bool_and", "b", 'b', MIN),
    AGGREGATE("bool_or", "b", 'b', MAX),
    AGGREGATE("variance", "n", 'd', VAR_SAMP),
    AGGREGATE("var_samp", "n", 'd', VAR_SAMP),
    AGGREGATE("var_pop", "n", 'd', VAR_POP),
    AGGREGATE("stddev", "n", 'd', STDDEV_SAMP),
    AGGREGATE("stddev_samp", "n", 'd', STDDEV_SAMP),
    AGGREGATE("stddev_pop", "n", 'd', STDDEV_POP),
    AGGREGATE("string_agg", "xs", 's', STRING),
    AGGREGATE("vec_sum", "v", 'v', VEC_SUM),
    AGGREGATE("vec_product", "v", 'v', VEC_PRODUCT),
    AGGREGATE("vec_avg", "v", 'v', AVG),
    { 0 },
};

static const vv_function *const families[] = { vv_vector_functions, general, vv_number_functions,
                                               vv_text_functions, vv_time_functions };

const vv_function *vv_function_find(const char *name)
{
    for (size_t i = 0; i < VV_COUNT(families); i++)
        for (const vv_function *function = families[i]; function->name; function++)
            if (vv_name_equal(function->name, name))
                return function;
    return NULL;
}

const vv_function *vv_function_at(size_t index)
{
    for (size_t i = 0; i < VV_COUNT(families); i++)
        for (const vv_function *function = families[i]; function->name; function++)
            if (index-- == 0)
                return function;
    return NULL;
}

/* Functions of numbers. */
#include <math.h>

#include "host/query/filter/arithmetic.h"
#include "host/query/filter/wide.h"
#include "host/query/function/function.h"

enum { SQRT, EXP, LN, LOG10, LOG2, SIN, COS, TAN, ASIN, ACOS, ATAN, FLOOR, CEIL, ROUND, TRUNC };

static double (*const by_variant[])(double) = { sqrt, exp,  log,  log10, log2,  sin, cos,
                                                tan,  asin, acos, atan,  floor, ceil };

/* NaN and infinity pass through, but none is made from finite numbers. */
static varve_status give(const vv_call *call, double result, varve_value *out)
{
    *out = vv_double(result);
    for (uint32_t i = 0; i < call->n_args; i++)
        if (!isfinite(vv_double_of(&call->args[i])))
            return VARVE_OK;
    if (isfinite(result))
        return VARVE_OK;
    return vv_fail(call->err, VARVE_INVALID, "the function has no finite value at %s%s%s",
                   vv_value_show(&call->args[0]).text, call->n_args > 1 ? " and " : "",
                   call->n_args > 1 ? vv_value_show(&call->args[1]).text : "");
}

static varve_status real_function(const vv_call *call, varve_value *out)
{
    return give(call, by_variant[call->variant](vv_double_of(call->args)), out);
}

static varve_status logarithm(const vv_call *call, varve_value *out)
{
    const double last = vv_double_of(&call->args[call->n_args - 1]);
    const double base = call->n_args > 1 ? vv_double_of(call->args) : 10;
    return give(call, base == 10 ? log10(last) : base > 0 ? log2(last) / log2(base) : NAN, out);
}

static varve_status power(const vv_call *call, varve_value *out)
{
    return give(call, pow(vv_double_of(&call->args[0]), vv_double_of(&call->args[1])), out);
}

static varve_status pi(const vv_call *call, varve_value *out)
{
    return give(call, M_PI, out);
}

static varve_status absolute(const vv_call *call, varve_value *out)
{
    *out = call->args[0];
    if (vv_is_float(out->type))
        out->as.f = fabs(out->as.f);
    else if (vv_wide_of(out) < 0)
        return vv_arithmetic(VV_OP_NEGATE, call->args, call->args, out, call->err);
    return VARVE_OK;
}

static varve_status sign(const vv_call *call, varve_value *out)
{
    const double x = vv_double_of(call->args);
    *out = isnan(x) ? vv_null() : vv_int((x > 0) - (x < 0));
    return VARVE_OK;
}

static varve_status modulo(const vv_call *call, varve_value *out)
{
    return vv_arithmetic(VV_OP_REMAINDER, &call->args[0], &call->args[1], out, call->err);
}

static varve_status round_integer(const vv_call *call, int64_t decimals, varve_value *out)
{
    enum { MOST_DIGITS = 21 };
    vv_wide unit = 1;
    for (int64_t i = 0; i < -decimals && i < MOST_DIGITS; i++)
        unit *= 10;
    const vv_wide n = vv_wide_of(call->args);
    const vv_wide nudge = call->variant == ROUND ? unit / 2 : 0;
    const vv_wide rounded = (n < 0 ? n - nudge : n + nudge) / unit * unit;
    const bool is_wide = call->args->type == VARVE_UINT64;
    *out = is_wide ? vv_uint((uint64_t)rounded) : vv_int((int64_t)rounded);
    if (is_wide ? rounded <= UINT64_MAX : vv_wide_fits_int64(rounded))
        return VARVE_OK;
    return vv_fail(call->err, VARVE_INVALID, "rounding %s overflows",
                   vv_value_show(call->args).text);
}

static double shift(double x, int64_t decimals)
{
    const double scale = pow(10, fmin(fabs((double)decimals), 308));
    return decimals < 0 ? x / scale : x * scale;
}

/* Scaling rounds, as 0.29 to 28.999..., so a cut or a half is judged by the value that it gives.
 * Halves go away from zero. */
static double count_units(double size, int64_t decimals, bool to_nearest)
{
    double units = round(shift(size, decimals));
    if (shift(units, -decimals) > size)
        units--;
    const bool has_rest = shift(units, -decimals) < size;
    return units + (to_nearest && has_rest && shift(units + 0.5, -decimals) <= size);
}

static varve_status to_decimals(const vv_call *call, varve_value *out)
{
    const int64_t decimals = call->n_args > 1 ? vv_small_int(&call->args[1]) : 0;
    if (!vv_is_float(call->args->type))
        return round_integer(call, decimals, out);
    const double x = call->args->as.f;
    if (!(fabs(shift(x, decimals)) < 0x1p52))
        return give(call, x, out);
    const double whole = call->variant < ROUND
                             ? by_variant[call->variant](x)
                             : copysign(count_units(fabs(x), decimals, call->variant == ROUND), x);
    return give(call, shift(whole, -decimals) + 0.0, out); /* -0 becomes 0 */
}

const vv_function vv_number_functions[] = {
    { "abs", "n", 'w', .apply = absolute },
    { "sign", "n", 'i', .apply = sign },
    { "mod", "CC", 'w', .apply = modulo },
    { "round", "n?i", 'w', to_decimals, .variant = ROUND },
    { "trunc", "n?i", 'w', to_decimals, .variant = TRUNC },
    { "floor", "n", 'w', to_decimals, .variant = FLOOR },
    { "ceil", "n", 'w', to_decimals, .variant = CEIL },
    { "ceiling", "n", 'w', to_decimals, .variant = CEIL },
    { "sqrt", "n", 'd', real_function, .variant = SQRT },
    { "pow", "nn", 'd', .apply = power },
    { "power", "nn", 'd', .apply = power },
    { "exp", "n", 'd', real_function, .variant = EXP },
    { "ln", "n", 'd', real_function, .variant = LN },
    { "log", "n?n", 'd', .apply = logarithm },
    { "log10", "n", 'd', real_function, .variant = LOG10 },
    { "log2", "n", 'd', real_function, .variant = LOG2 },
    { "sin", "n", 'd', real_function, .variant = SIN },
    { "cos", "n", 'd', real_function, .variant = COS },
    { "tan", "n", 'd', real_function, .variant = TAN },
    { "asin", "n", 'd', real_function, .variant = ASIN },
    { "acos", "n", 'd', real_function, .variant = ACOS },
    { "atan", "n", 'd', real_function, .variant = ATAN },
    { "pi", "", 'd', .apply = pi },
    { 0 },
};

#include "host/query/filter/arithmetic.h"

#include <math.h>

#include "host/query/filter/convert.h"
#include "host/query/filter/interval.h"

const char *vv_arithmetic_symbol(vv_op op)
{
    static const char *const symbols[] = { "-", "+", "-", "*", "/", "%" };
    return symbols[op - VV_OP_NEGATE];
}

static varve_type number_type(vv_op op, varve_type a, varve_type b)
{
    if (vv_is_float(a) || vv_is_float(b))
        return op == VV_OP_NEGATE ? a : VARVE_FLOAT64;
    return a == VARVE_UINT64 || b == VARVE_UINT64 ? VARVE_UINT64 : VARVE_INT64;
}

static bool time_type(vv_op op, vv_type a, vv_type b, vv_type *out)
{
    const bool is_sum = op == VV_OP_ADD || op == VV_OP_SUBTRACT;
    *out = (vv_type){ .id = VV_INTERVAL,
                      .unit = vv_is_integer(a.id)   ? b.unit
                              : vv_is_integer(b.id) ? a.unit
                                                    : vv_finer_unit(a.unit, b.unit) };
    if (a.id == VARVE_TIMESTAMP && b.id == VV_INTERVAL) {
        out->id = VARVE_TIMESTAMP;
        return is_sum;
    }
    if (a.id == VV_INTERVAL && b.id == VARVE_TIMESTAMP) {
        out->id = VARVE_TIMESTAMP;
        return op == VV_OP_ADD;
    }
    if (a.id == VARVE_TIMESTAMP && b.id == VARVE_TIMESTAMP)
        return op == VV_OP_SUBTRACT;
    if (a.id == VV_INTERVAL && b.id == VV_INTERVAL)
        return is_sum || op == VV_OP_NEGATE;
    return op == VV_OP_MULTIPLY && ((a.id == VV_INTERVAL && vv_is_integer(b.id)) ||
                                    (b.id == VV_INTERVAL && vv_is_integer(a.id)));
}

static bool may_be_operand(varve_type id)
{
    return id != VARVE_BOOL && id != VARVE_VECTOR;
}

bool vv_arithmetic_type(vv_op op, vv_type a, vv_type b, vv_type *out)
{
    if (a.id == VARVE_NULL || b.id == VARVE_NULL) {
        *out = (vv_type){ .id = VARVE_NULL };
        return may_be_operand(a.id) && may_be_operand(b.id);
    }
    if (!vv_is_number(a.id) || !vv_is_number(b.id))
        return time_type(op, a, b, out);
    *out = (vv_type){ .id = number_type(op, a.id, b.id) };
    return true;
}

/* The result must fit BIGINT, unless an operand is unsigned and 64 bits wide. */
static bool on_integers(vv_op op, const varve_value *a, const varve_value *b, varve_value *out)
{
    const vv_wide x = vv_wide_of(a);
    const vv_wide y = vv_wide_of(b);
    vv_wide result = 0;
    switch (op) {
    case VV_OP_NEGATE: result = -x; break;
    case VV_OP_ADD: result = x + y; break;
    case VV_OP_SUBTRACT: result = x - y; break;
    case VV_OP_DIVIDE: result = x / y; break;
    case VV_OP_REMAINDER: result = x % y; break;
    default:
        if (__builtin_mul_overflow(x, y, &result))
            return false;
    }
    if (result >= 0 && number_type(op, a->type, b->type) == VARVE_UINT64) {
        *out = vv_uint((uint64_t)result);
        return result <= UINT64_MAX;
    }
    *out = vv_int((int64_t)result);
    return vv_wide_fits_int64(result);
}

static bool on_floats(vv_op op, double x, double y, varve_value *out)
{
    switch (op) {
    case VV_OP_NEGATE: *out = vv_double(-x); break;
    case VV_OP_ADD: *out = vv_double(x + y); break;
    case VV_OP_SUBTRACT: *out = vv_double(x - y); break;
    case VV_OP_MULTIPLY: *out = vv_double(x * y); break;
    case VV_OP_DIVIDE: *out = vv_double(x / y); break;
    default: *out = vv_double(fmod(x, y));
    }
    return !isinf(out->as.f) || isinf(x) || isinf(y);
}

static bool on_times(vv_op op, const varve_value *a, const varve_value *b, varve_value *out)
{
    static const varve_value no_time = { .type = VV_INTERVAL };
    const varve_value *interval = a->type == VV_INTERVAL ? a : b;
    const varve_value *other = a->type == VV_INTERVAL ? b : a;
    switch (op) {
    case VV_OP_NEGATE: return vv_time_add(&no_time, -1, a, out);
    case VV_OP_ADD: return vv_time_add(other, 1, interval, out);
    case VV_OP_SUBTRACT: return vv_time_add(a, -1, b, out);
    default: return vv_time_add(&no_time, vv_wide_of(other), interval, out);
    }
}

varve_status vv_arithmetic(vv_op op, const varve_value *a, const varve_value *b, varve_value *out,
                           varve_error *err)
{
    if (!vv_is_number(a->type) || !vv_is_number(b->type))
        return on_times(op, a, b, out) ? VARVE_OK
                                       : vv_fail(err, VARVE_INVALID, "the time is out of range");
    if ((op == VV_OP_DIVIDE || op == VV_OP_REMAINDER) && vv_double_of(b) == 0)
        return vv_fail(err, VARVE_INVALID, "division by zero");

    if (vv_is_integer(a->type) && vv_is_integer(b->type)
            ? on_integers(op, a, b, out)
            : on_floats(op, vv_double_of(a), vv_double_of(b), out))
        return VARVE_OK;
    if (op == VV_OP_NEGATE)
        return vv_fail(err, VARVE_INVALID, "-(%s) overflows", vv_value_show(a).text);
    return vv_fail(err, VARVE_INVALID, "%s %s %s overflows", vv_value_show(a).text,
                   vv_arithmetic_symbol(op), vv_value_show(b).text);
}

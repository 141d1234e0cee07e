/* + - * / and %, on numbers, timestamps and intervals. No result wraps around. */
#ifndef VV_HOST_QUERY_FILTER_ARITHMETIC_H
#define VV_HOST_QUERY_FILTER_ARITHMETIC_H

#include "host/query/filter/expr.h"

/* The type of `a op b`; false if there is no such operation. Negation takes its operand twice. */
bool vv_arithmetic_type(vv_op op, vv_type a, vv_type b, vv_type *out);

/* For values that are not NULL, of types that passed above. Overflow and division by zero are
 * VARVE_INVALID. */
varve_status vv_arithmetic(vv_op op, const varve_value *a, const varve_value *b, varve_value *out,
                           varve_error *err);

const char *vv_arithmetic_symbol(vv_op op);

static inline double vv_double_of(const varve_value *number)
{
    if (vv_is_float(number->type))
        return number->as.f;
    return vv_is_unsigned(number->type) ? (double)number->as.u : (double)number->as.i;
}

#endif

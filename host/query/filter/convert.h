/* Values from one type to another, inside an expression. A vector type of no dimensions stands for
 * any length. Results borrow from the value, or lie in `scratch`. */
#ifndef VV_HOST_QUERY_FILTER_CONVERT_H
#define VV_HOST_QUERY_FILTER_CONVERT_H

#include "base/arena.h"
#include "store/value.h"

/* As vv_value_cast, but text is also read as a vector or an interval, anything is written as text,
 * a time is rounded down to its unit, and a vector may be empty or not finite. */
varve_status vv_convert(const varve_value *value, vv_type type, vv_arena *scratch, varve_value *out,
                        varve_error *err);

varve_status vv_convert_to_text(const varve_value *value, vv_arena *scratch, varve_value *out,
                                varve_error *err);

/* CAST, which also rounds a float to an integer and counts a time in the unit of `from`, but takes
 * only a vector that could be stored. */
varve_status vv_cast(const varve_value *value, vv_type from, vv_type type, vv_arena *scratch,
                     varve_value *out, varve_error *err);

/* Widens `*common`, which starts as NULL's type, so that it holds values of `type` too. False if no
 * type holds both. */
bool vv_type_unify(vv_type *common, vv_type type);

/* Whether a value of one type must be converted to stand among those of another that holds it. */
bool vv_type_needs_converting(vv_type from, vv_type to);

varve_time_unit vv_finer_unit(varve_time_unit a, varve_time_unit b);

/* As vv_type_spell, and for intervals and vectors of any length too. */
vv_type_name vv_operand_type_spell(vv_type type);

#endif

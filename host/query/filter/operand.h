/* Comparing and hashing the values of expressions, which have more types than columns do. */
#ifndef VV_HOST_QUERY_FILTER_OPERAND_H
#define VV_HOST_QUERY_FILTER_OPERAND_H

#include "store/value.h"

/* As vv_value_compare, and for intervals too. Vectors compare by element, and then by length. */
int vv_operand_compare(const varve_value *a, const varve_value *b);

/* Equal for values of one expression that compare equal. `seed` chains several. */
uint64_t vv_operand_hash(const varve_value *value, uint64_t seed);

#endif

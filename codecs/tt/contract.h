/* The inner product of two trains of one shape, from their cores alone. Padding counts for nothing.
 */
#ifndef VV_CODECS_TT_CONTRACT_H
#define VV_CODECS_TT_CONTRACT_H

#include "codecs/tt/form.h"

double vv_tt_contract(const vv_tt_form *a, const float *a_values, const vv_tt_form *b,
                      const float *b_values);

#endif

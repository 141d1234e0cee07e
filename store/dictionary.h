/* Coding strings by their places among the few distinct ones. */
#ifndef VV_STORE_DICTIONARY_H
#define VV_STORE_DICTIONARY_H

#include "base/arena.h"
#include "store/value.h"

typedef struct vv_dictionary {
    varve_value *strings; /* distinct and ascending; NULL if there are too many */
    size_t n_strings;
    uint16_t *codes; /* for each value; 0 for NULL */
} vv_dictionary;

/* Gives up past 65,536 distinct strings, or past half as many as there are values. The dictionary
 * lives in `arena`, and borrows the values' text. */
varve_status vv_dictionary_build(const varve_value *values, size_t n, vv_arena *arena,
                                 vv_dictionary *out, varve_error *err);

#endif

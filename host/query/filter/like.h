/* LIKE patterns: % is any text and _ is one UTF-8 character. */
#ifndef VV_HOST_QUERY_FILTER_LIKE_H
#define VV_HOST_QUERY_FILTER_LIKE_H

#include "store/value.h"

/* Borrows from the values that it is made of. */
typedef struct vv_pattern {
    const char *text, *escape;
    size_t length, escape_length;
} vv_pattern;

/* `escape` is one character, empty for none, or a NULL pointer for a backslash. A pattern may not
 * end in it. */
varve_status vv_pattern_make(const varve_value *text, const varve_value *escape, vv_pattern *out,
                             varve_error *err);

/* Takes time in proportion to the product of the two lengths, at worst. Case is ASCII's. */
bool vv_pattern_matches(const vv_pattern *pattern, const varve_value *subject, bool ignore_case);

/* What follows the plain text that a pattern starts with. */
typedef enum vv_pattern_rest { VV_REST_NOTHING, VV_REST_ANYTHING, VV_REST_PATTERN } vv_pattern_rest;

/* Writes that text to `prefix`, which has room for the whole pattern. */
vv_pattern_rest vv_pattern_prefix(const vv_pattern *pattern, char *prefix, size_t *length);

#endif

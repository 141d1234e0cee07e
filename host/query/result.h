/* Building the rows that the library hands back. */
#ifndef VV_HOST_QUERY_RESULT_H
#define VV_HOST_QUERY_RESULT_H

#include "base/shared.h"
#include "store/array.h"

/* A column of a result. */
typedef struct vv_field {
    const char *name;
    vv_type type;
} vv_field;

/* clang-format off */
#define VV_TEXT_FIELD(name) { name, { .id = VARVE_STRING } }
#define VV_COUNT_FIELD(name) { name, { .id = VARVE_INT64 } }
#define VV_FLOAT_FIELD(name) { name, { .id = VARVE_FLOAT64 } }
#define VV_FLAG_FIELD(name) { name, { .id = VARVE_BOOL } }
/* clang-format on */

struct varve_result {
    vv_references references;
    size_t n_rows;
    size_t n_lossy_rows;
    size_t n_columns;
    vv_array *arrays;
    varve_array *views; /* what the host sees, as of the last vv_result_seal */
    varve_result *plan; /* owned; or NULL */
};

/* An empty result. Copies the names. */
varve_status vv_result_create(const vv_field *fields, size_t n_fields, varve_result **out,
                              varve_error *err);

/* Appends a value to each array. */
varve_status vv_result_append(varve_result *result, const varve_value *row, varve_error *err);

/* Ends the building. If `status` is VARVE_OK, brings the views up to date with the arrays, which
 * must be of one length, and moves the result to `*out`; if not, frees it. Returns `status`. */
varve_status vv_result_seal(varve_result *result, varve_status status, varve_result **out);

/* Another reference to a sealed result. */
varve_result *vv_result_share(const varve_result *result);

void vv_result_free(varve_result *result);

#endif

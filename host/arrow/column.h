/* A slice of an Arrow column as a varve_array, which points into Arrow's buffers wherever the two
 * layouts agree. */
#ifndef VV_HOST_ARROW_COLUMN_H
#define VV_HOST_ARROW_COLUMN_H

#include "host/arrow/slice.h"

typedef struct vv_arrow_reading {
    vv_arena *arena;   /* for what must be copied */
    size_t text_bytes; /* once it has copied this much text, a column cuts its slice short */

    /* Hears of a row with a bad value, whose message is in `err`. Unless it fails, the row gets any
     * value and the reading goes on. A malformed array always fails. */
    varve_status (*reject)(void *context, size_t row, const char *column, varve_error *err);
    void *context;
} vv_arrow_reading;

/* Gives the field's own type, but for lists: those become text if `wanted` is a string, and vectors
 * otherwise. Their dimension is the fixed size, or that of `wanted`, or that of most of them. */
varve_status vv_arrow_column(vv_arrow_slice *s, vv_type wanted, const vv_arrow_reading *reading,
                             varve_array *out, varve_error *err);

/* The elements of a row of lists. */
varve_status vv_arrow_list_range(const vv_arrow_slice *s, size_t row, vv_arrow_range *out,
                                 varve_error *err);

/* The parts of vv_arrow_column. */
varve_status vv_arrow_text(vv_arrow_slice *s, const vv_arrow_reading *reading, varve_array *out,
                           varve_error *err);
varve_status vv_arrow_lists_as_text(vv_arrow_slice *s, const vv_arrow_reading *reading,
                                    varve_array *out, varve_error *err);
varve_status vv_arrow_vectors(const vv_arrow_slice *s, size_t dims, const vv_arrow_reading *reading,
                              varve_array *out, varve_error *err);

#endif

/* What an Arrow schema says, kept so that the schema can be released, and whether an array is built
 * as it says. The interface gives no sizes of buffers, so those are the one thing taken on trust.
 */
#ifndef VV_HOST_ARROW_SHAPE_H
#define VV_HOST_ARROW_SHAPE_H

#include "base/arena.h"
#include "codecs/elements.h"
#include "store/value.h"
#include "varve_arrow.h"

typedef enum vv_arrow_layout {
    VV_ARROW_NULLS,
    VV_ARROW_BITS,
    VV_ARROW_CELLS, /* as a varve_array has them */
    VV_ARROW_HALVES,
    VV_ARROW_DAYS,
    VV_ARROW_TEXT,
    VV_ARROW_TEXT_VIEWS,
    VV_ARROW_LISTS,
    VV_ARROW_LIST_VIEWS,
    VV_ARROW_FIXED_LISTS
} vv_arrow_layout;

/* A column. Of a dictionary, all but `index` speaks of the values. */
typedef struct vv_arrow_field {
    const char *name; /* "" if it has none */
    vv_arrow_layout layout;
    vv_type type;       /* lists are vectors, with a dimension only if their size is fixed */
    size_t bytes;       /* of a cell, or of an offset */
    vv_element element; /* of lists */
    vv_element index;   /* of a dictionary; otherwise all zeros */
} vv_arrow_field;

typedef struct vv_arrow_shape {
    vv_arrow_field *fields;
    size_t n_fields;
    bool is_batch; /* a struct of the fields, and not the one field itself */
} vv_arrow_shape;

/* `out` lives in `arena`. */
varve_status vv_arrow_shape_read(const struct ArrowSchema *schema, vv_arena *arena,
                                 vv_arrow_shape *out, varve_error *err);

/* Checks counts, lengths and pointers at every level. What lies in the buffers is checked as it is
 * read. */
varve_status vv_arrow_shape_check(const vv_arrow_shape *shape, const struct ArrowArray *array,
                                  varve_error *err);

/* The format string of a type that is not a vector. */
const char *vv_arrow_format(vv_type type);

#endif

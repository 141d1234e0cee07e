/* Some rows of an Arrow column, with its offsets and dictionary seen through. Arrow only recommends
 * alignment, so nothing here relies on it. */
#ifndef VV_HOST_ARROW_SLICE_H
#define VV_HOST_ARROW_SLICE_H

#include "host/arrow/shape.h"
#include "store/array.h"

typedef struct vv_arrow_slice {
    const vv_arrow_field *field;
    const struct ArrowArray *array; /* that holds the values */
    size_t n_rows;
    size_t first;            /* the slot of row 0 in its buffers, if there are no `slots` */
    const size_t *slots;     /* of each row that is not NULL, under a dictionary */
    const uint8_t *validity; /* as in a varve_array */
} vv_arrow_slice;

/* At least one row, from `first_row`, of an array that passed vv_arrow_shape_check. `out` borrows
 * from it and from `arena`. */
varve_status vv_arrow_slice_take(const vv_arrow_shape *shape, const struct ArrowArray *array,
                                 size_t column, size_t first_row, size_t n_rows, vv_arena *arena,
                                 vv_arrow_slice *out, varve_error *err);

static inline const uint8_t *vv_arrow_validity(const struct ArrowArray *array)
{
    return array->null_count != 0 ? array->buffers[0] : NULL;
}

static inline bool vv_arrow_has_value(const vv_arrow_slice *s, size_t row)
{
    return s->field->layout != VV_ARROW_NULLS && vv_array_bit(s->validity, row);
}

static inline size_t vv_arrow_slot(const vv_arrow_slice *s, size_t row)
{
    return s->slots ? s->slots[row] : s->first + row;
}

static inline bool vv_is_aligned(const void *data, size_t bytes)
{
    return (uintptr_t)data % bytes == 0;
}

/* Entry `i` of signed integers that have 4 or 8 bytes each. */
static inline int64_t vv_arrow_offset(const void *offsets, size_t bytes, size_t i)
{
    int32_t narrow = 0;
    int64_t wide = 0;
    if (bytes == sizeof wide)
        memcpy(&wide, (const char *)offsets + i * sizeof wide, sizeof wide);
    else
        memcpy(&narrow, (const char *)offsets + i * sizeof narrow, sizeof narrow);
    return wide | narrow;
}

/* Entry `i` of integers, with its sign extended. */
uint64_t vv_arrow_integer(const void *cells, vv_element element, size_t i);

typedef struct vv_arrow_range {
    size_t begin, length;
} vv_arrow_range;

/* What the offsets give for a slot of strings or lists, which must lie within `limit`. */
varve_status vv_arrow_slot_range(const vv_arrow_slice *s, size_t slot, int64_t limit,
                                 vv_arrow_range *out, varve_error *err);

#endif

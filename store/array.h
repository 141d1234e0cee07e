/* A column of values in memory that grows, laid out as a varve_array. */
#ifndef VV_STORE_ARRAY_H
#define VV_STORE_ARRAY_H

#include "store/value.h"

/* Of a bitmap in a host's array, which need not be whole words. One that is NULL has every bit set.
 */
static inline bool vv_array_bit(const uint8_t *bits, size_t i)
{
    return !bits || (bits[i / 8] >> i % 8 & 1);
}

/* Start as { .type = type }. */
typedef struct vv_array {
    vv_type type;
    size_t n_rows;
    vv_buffer values;   /* a NULL's is zero, or empty */
    vv_buffer offsets;  /* strings */
    vv_buffer validity; /* whole words; empty until the first NULL */
} vv_array;

/* Copies a value that is NULL or of the array's family: any integer that fits for an integer type.
 * On failure the array is as it was. */
varve_status vv_array_append(vv_array *array, const varve_value *value, varve_error *err);

/* Makes room for `n` more rows at once, whose strings have `text_bytes` in all. */
varve_status vv_array_reserve(vv_array *array, size_t n, size_t text_bytes, varve_error *err);

/* Copies `n` C values of a fixed-width type into an array that has no NULL. */
varve_status vv_array_append_cells(vv_array *array, const void *cells, size_t n, varve_error *err);

/* Borrowed until the array next changes. */
varve_array vv_array_view(const vv_array *array, const char *name);

/* As varve_array_value. */
varve_value vv_array_value(const varve_array *view, size_t row);

size_t vv_array_bytes(const vv_array *array);

/* Drops the rows from `n_rows` on, and keeps the memory. */
void vv_array_truncate(vv_array *array, size_t n_rows);

/* Leaves an empty array of the same type. */
void vv_array_free(vv_array *array);

#endif

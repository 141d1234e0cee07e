/* The numbers of other systems' arrays, at any alignment, as floats. */
#ifndef VV_CODECS_ELEMENTS_H
#define VV_CODECS_ELEMENTS_H

#include <stdbool.h>
#include <stddef.h>

typedef enum vv_element_kind { VV_FLOATS, VV_SIGNED, VV_UNSIGNED } vv_element_kind;

typedef struct vv_element {
    vv_element_kind kind;
    size_t bytes; /* 1, 2, 4 or 8 */
    bool big_endian;
} vv_element;

/* Converts `n` elements that lie `stride` bytes apart. NaN and infinity stay what they are. */
void vv_elements_to_floats(vv_element element, const void *in, size_t stride, size_t n, float *out);

#endif

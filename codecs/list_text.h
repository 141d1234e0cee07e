/* Lists of numbers as programs print them:
 *
 *     [1, 0.5]   {1,0.5}   [1.  0.5]   [[1, 0.5]]   array([1. , 0.5], dtype=float32)
 *     tensor([1., 0.5])    [np.float32(1.0), np.float32(0.5)]    ["1", "0.5"]   1,0.5   1 0.5
 *
 * Commas set off all the numbers of a list, or none. */
#ifndef VV_CODECS_LIST_TEXT_H
#define VV_CODECS_LIST_TEXT_H

#include "base/status.h"

typedef enum vv_list_kind {
    VV_NOT_A_LIST,
    VV_LIST_DOUBTFUL, /* it starts with two numbers and no bracket, as 1,000 does, or with a quoted
                         one */
    VV_LIST_OPENED,   /* it starts as one, but does not end so */
    VV_LIST_CLOSED,
    VV_LIST_BARE /* the same, with fractions */
} vv_list_kind;

/* Looks only at the two ends. */
vv_list_kind vv_list_kind_of(const char *text, size_t length);

/* How many numbers a sound list has, without reading them. */
size_t vv_list_count(const char *text, size_t length);

/* Reads exactly `dims` numbers, which may not be finite. It takes bare lists of any kind. */
varve_status vv_list_parse(const char *text, size_t length, float *out, size_t dims,
                           varve_error *err);

#endif

/* Vectors as text: "[1, 0.5]". */
#ifndef VV_CODECS_VECTOR_TEXT_H
#define VV_CODECS_VECTOR_TEXT_H

#include "base/buffer.h"

/* Appends the floats, at most VARVE_MAX_DIMS, to `floats`, and gives their count. They may be none,
 * or not finite. On failure nothing is appended, and the message gives the position. */
varve_status vv_parse_vector(const char *text, size_t length, vv_buffer *floats, size_t *dims,
                             varve_error *err);

#endif

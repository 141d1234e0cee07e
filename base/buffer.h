/* Bytes that grow. All zeros is an empty buffer. */
#ifndef VV_BASE_BUFFER_H
#define VV_BASE_BUFFER_H

#include <stdbool.h>

#include "base/status.h"

typedef struct vv_buffer {
    void *data; /* owned; aligned as malloc aligns */
    size_t bytes;
    size_t capacity_bytes;
} vv_buffer;

varve_status vv_buffer_grow(vv_buffer *buffer, size_t more_bytes, varve_error *err);

/* Makes room for `more_bytes` after the end. `data` may move. */
static inline varve_status vv_buffer_reserve(vv_buffer *buffer, size_t more_bytes, varve_error *err)
{
    const bool has_room = buffer->data && more_bytes <= buffer->capacity_bytes - buffer->bytes;
    return has_room ? VARVE_OK : vv_buffer_grow(buffer, more_bytes, err);
}

/* Appends `bytes` bytes of `source`, or zeros if `source` is NULL. */
varve_status vv_buffer_append(vv_buffer *buffer, const void *source, size_t bytes,
                              varve_error *err);

/* Appends text, and leaves a terminator after the end that `bytes` does not count. */
varve_status vv_buffer_printf(vv_buffer *buffer, varve_error *err, const char *format, ...)
    VV_PRINTF(3, 4);

void vv_buffer_free(vv_buffer *buffer);

#endif

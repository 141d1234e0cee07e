#include "base/buffer.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "base/bits.h"
#include "base/memory.h"

varve_status vv_buffer_grow(vv_buffer *buffer, size_t more_bytes, varve_error *err)
{
    if (more_bytes > SIZE_MAX / 4)
        return vv_no_memory(err);
    const size_t grown = buffer->capacity_bytes + buffer->capacity_bytes / 2;
    const size_t capacity = vv_max(vv_max(grown, 64), buffer->bytes + more_bytes);
    void *data = vv_resize(buffer->data, capacity, 1);
    if (!data)
        return vv_no_memory(err);
    buffer->data = data;
    buffer->capacity_bytes = capacity;
    return VARVE_OK;
}

varve_status vv_buffer_append(vv_buffer *buffer, const void *source, size_t bytes, varve_error *err)
{
    VV_TRY(vv_buffer_reserve(buffer, bytes, err));
    char *end = (char *)buffer->data + buffer->bytes;
    if (source)
        memcpy(end, source, bytes);
    else
        memset(end, 0, bytes);
    buffer->bytes += bytes;
    return VARVE_OK;
}

varve_status vv_buffer_printf(vv_buffer *buffer, varve_error *err, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    const int length = vsnprintf(NULL, 0, format, args);
    va_end(args);
    if (length < 0)
        return vv_no_memory(err);
    VV_TRY(vv_buffer_reserve(buffer, (size_t)length + 1, err));

    va_start(args, format);
    (void)vsnprintf((char *)buffer->data + buffer->bytes, (size_t)length + 1, format, args);
    va_end(args);
    buffer->bytes += (size_t)length;
    return VARVE_OK;
}

void vv_buffer_free(vv_buffer *buffer)
{
    vv_free(buffer->data);
    *buffer = (vv_buffer){ 0 };
}

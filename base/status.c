#include "base/status.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

/* Marks a message whose whole length did not fit, cutting it between UTF-8 characters. */
static void mark_if_cut(varve_error *err, size_t length)
{
    if (length < sizeof err->message)
        return;
    size_t end = sizeof err->message - sizeof "...";
    while (end > 0 && ((unsigned char)err->message[end] & 0xC0U) == 0x80U)
        end--;
    memcpy(err->message + end, "...", sizeof "...");
}

void vv_error_set(varve_error *err, const char *format, ...)
{
    if (!err)
        return;
    va_list args;
    va_start(args, format);
    const int length = vsnprintf(err->message, sizeof err->message, format, args);
    va_end(args);
    mark_if_cut(err, length < 0 ? 0 : (size_t)length);
}

void vv_error_prefix(varve_error *err, const char *format, ...)
{
    if (!err)
        return;
    const varve_error cause = *err;
    char prefix[sizeof err->message];
    va_list args;
    va_start(args, format);
    (void)vsnprintf(prefix, sizeof prefix, format, args);
    va_end(args);
    vv_error_set(err, "%s: %s", prefix, cause.message);
}

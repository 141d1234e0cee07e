/* Records as little-endian bytes. A failure sticks, so that a whole record needs one test at its
 * end: after one, puts do nothing and gets give zeros. */
#ifndef VV_CODECS_WIRE_H
#define VV_CODECS_WIRE_H

#include <string.h>

#include "base/buffer.h"

/* All zeros is an empty writer. It fails only for want of memory. */
typedef struct vv_writer {
    vv_buffer buffer;
    bool failed;
} vv_writer;

/* `data`, or zeros if that is NULL. */
static inline void vv_put(vv_writer *w, const void *data, size_t bytes)
{
    w->failed = w->failed || vv_buffer_append(&w->buffer, data, bytes, NULL) != VARVE_OK;
}

static inline void vv_put_text(vv_writer *w, const char *text)
{
    vv_put(w, text, strlen(text));
}

static inline void vv_put_u8(vv_writer *w, uint8_t value)
{
    vv_put(w, &value, sizeof value);
}

static inline void vv_put_u32(vv_writer *w, uint32_t value)
{
    vv_put(w, &value, sizeof value);
}

static inline void vv_put_u64(vv_writer *w, uint64_t value)
{
    vv_put(w, &value, sizeof value);
}

/* With its terminator. */
static inline void vv_put_name(vv_writer *w, const char *name)
{
    vv_put(w, name, strlen(name) + 1);
}

/* Zeros, up to a multiple of `unit` from the start of the buffer. */
static inline void vv_put_padding(vv_writer *w, size_t unit)
{
    vv_put(w, NULL, -w->buffer.bytes % unit);
}

static inline varve_status vv_writer_status(const vv_writer *w, varve_error *err)
{
    return w->failed ? vv_no_memory(err) : VARVE_OK;
}

/* Start as { data, bytes }. It fails at the end of the bytes, or when its user finds a fault. */
typedef struct vv_reader {
    const uint8_t *data;
    size_t bytes;
    size_t at;
    bool failed;
} vv_reader;

static inline vv_reader vv_reader_of(const void *data, size_t bytes)
{
    return (vv_reader){ .data = data, .bytes = bytes };
}

/* Borrowed from the reader's bytes; NULL after a failure. */
static inline const void *vv_get(vv_reader *r, size_t bytes)
{
    r->failed = r->failed || bytes > r->bytes - r->at;
    if (r->failed)
        return NULL;
    r->at += bytes;
    return r->data + r->at - bytes;
}

static inline uint64_t vv_get_word(vv_reader *r, size_t bytes)
{
    uint64_t value = 0;
    const void *source = vv_get(r, bytes);
    if (source)
        memcpy(&value, source, bytes);
    return value;
}

static inline uint8_t vv_get_u8(vv_reader *r)
{
    return (uint8_t)vv_get_word(r, 1);
}

static inline uint32_t vv_get_u32(vv_reader *r)
{
    return (uint32_t)vv_get_word(r, 4);
}

static inline uint64_t vv_get_u64(vv_reader *r)
{
    return vv_get_word(r, 8);
}

/* A u32 below `limit`, or 0 with a failure. */
static inline uint32_t vv_get_below(vv_reader *r, size_t limit)
{
    const uint32_t value = vv_get_u32(r);
    r->failed = r->failed || value >= limit;
    return r->failed ? 0 : value;
}

/* A u32 count of items that follow, each at least `item_bytes` long, so it is safe to allocate. */
static inline uint32_t vv_get_count(vv_reader *r, size_t item_bytes)
{
    return vv_get_below(r, (r->bytes - r->at) / item_bytes + 1);
}

/* Borrowed from the reader's bytes; "" after a failure. */
static inline const char *vv_get_name(vv_reader *r)
{
    const size_t left = r->bytes - r->at;
    const char *name = vv_get(r, left ? strnlen((const char *)r->data + r->at, left) + 1 : 1);
    return name ? name : "";
}

static inline void vv_get_padding(vv_reader *r, size_t unit)
{
    vv_get(r, -r->at % unit);
}

#endif

/* The bytes of a pipe or of a gzipped file, which can be read only once and in order. */
#ifndef VV_HOST_INGEST_TAP_H
#define VV_HOST_INGEST_TAP_H

#include "base/io.h"

typedef struct vv_tap vv_tap;

/* Whether a file that starts with these four bytes is gzipped. */
static inline bool vv_is_gzip(const uint8_t head[4])
{
    return head[0] == 0x1F && head[1] == 0x8B && head[2] == 8 && head[3] < 0x20;
}

/* `file` is borrowed. If it is gzipped, the tap gives what is inside. */
varve_status vv_tap_open(const vv_file *file, vv_tap **out, varve_error *err);

/* The next bytes, borrowed until the next call; none at the end. Damaged gzip is VARVE_CORRUPT. */
varve_status vv_tap_next(vv_tap *tap, const void **data, size_t *bytes, varve_error *err);

/* How much of the file has been read. */
uint64_t vv_tap_taken(const vv_tap *tap);

void vv_tap_close(vv_tap *tap);

#endif

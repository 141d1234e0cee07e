/* The bytes of a file to import. Readers see nothing else of it. */
#ifndef VV_HOST_INGEST_SOURCE_H
#define VV_HOST_INGEST_SOURCE_H

#include "base/io.h"

/* All zeros is a closed source. */
typedef struct vv_source {
    vv_file file;
    uint64_t bytes;
    uint64_t position; /* of the next read; a reader may set it */
} vv_source;

varve_status vv_source_open(const char *path, vv_source *out, varve_error *err);

/* `*done` is less than `bytes` only at the end. */
varve_status vv_source_read(vv_source *source, void *data, size_t bytes, size_t *done,
                            varve_error *err);

void vv_source_close(vv_source *source);

#endif

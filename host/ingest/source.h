/* The bytes of a file to import, which readers may read in any order and more than once.
 *
 * A pipe or a gzipped file is copied to a spool, but only as far as it has been read, so that one
 * without end is refused as soon as it passes a limit. */
#ifndef VV_HOST_INGEST_SOURCE_H
#define VV_HOST_INGEST_SOURCE_H

#include "host/ingest/tap.h"
#include "varve_files.h"

/* One nameless file for all the copies of a call, end to end. Start as { .directory = ... }. */
typedef struct vv_spool {
    const char *directory; /* borrowed */
    vv_file file;          /* made when first needed; the owner closes it */
    uint64_t bytes;
} vv_spool;

/* Where a copy lies. */
typedef struct vv_spooled {
    vv_spool *spool; /* NULL if there is no copy */
    uint64_t start, bytes;
} vv_spooled;

/* All zeros is a closed source. An open one must not move. */
typedef struct vv_source {
    const char *name; /* for messages */
    vv_file file;
    uint64_t file_bytes; /* 0 for a pipe */
    vv_tap *tap;         /* until the copy is whole */
    vv_spooled copy;
    uint64_t position; /* of the next read; a reader may set it */
} vv_source;

/* "-" is standard input. `path` is borrowed. A regular file is unzipped only if `may_be_gzip`.
 * Close the source even after a failure. */
varve_status vv_source_open(const char *path, bool may_be_gzip, vv_spool *spool, vv_source *out,
                            varve_error *err);

/* Opens again a source that was read to its end, by its name and its copy. */
varve_status vv_source_reopen(const char *name, vv_spooled copy, vv_source *out, varve_error *err);

/* `*done` is less than `bytes` only at the end. */
varve_status vv_source_read(vv_source *source, void *data, size_t bytes, size_t *done,
                            varve_error *err);

/* The size, or a number above `enough` if it is more than that. */
varve_status vv_source_measure(vv_source *source, uint64_t enough, uint64_t *bytes,
                               varve_error *err);

/* How far the reading has come, out of `file_bytes`. */
uint64_t vv_source_progress(const vv_source *source);

void vv_source_close(vv_source *source);

#endif

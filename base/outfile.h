/* Output that the user names. A file is written beside its place and renamed once it is whole and
 * synced, so its name never shows a part. "-", a pipe or a device is written straight through. */
#ifndef VV_BASE_OUTFILE_H
#define VV_BASE_OUTFILE_H

#include <string.h>

#include "base/io.h"

static inline bool vv_is_standard_stream(const char *path)
{
    return strcmp(path, "-") == 0;
}

/* All zeros is a closed one. */
typedef struct vv_outfile {
    vv_file file;
    vv_path path;   /* where it belongs, with links followed */
    bool is_staged; /* `file` has a temporary name */
} vv_outfile;

/* Fails if writing `path` would replace the file `input`, or a file in the directory `input`. */
varve_status vv_outfile_spare(const char *path, const char *input, varve_error *err);

/* Close it even after a failure. */
varve_status vv_outfile_open(const char *path, vv_outfile *out, varve_error *err);

varve_status vv_outfile_write(const vv_outfile *out, const void *data, size_t bytes,
                              varve_error *err);

/* Syncs it and gives it its name. */
varve_status vv_outfile_finish(vv_outfile *out, varve_error *err);

/* Removes a file that was not finished. */
void vv_outfile_close(vv_outfile *out);

/* A name beside `path` that nothing else has, for building what will be renamed to it. */
vv_path vv_path_partial(const char *path);

/* Where a path leads, if there is anything there; otherwise the path, less any last slashes. */
vv_path vv_path_resolve(const char *path);

/* Never 0, and unlike any other that this or another process draws, but for a 64-bit chance. */
uint64_t vv_unique_id(void);

#endif

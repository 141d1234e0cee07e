/* Parquet and Arrow IPC files, through the codec that the host lends. Messages start with `path`.
 */
#ifndef VV_HOST_ARROW_CODEC_H
#define VV_HOST_ARROW_CODEC_H

#include "base/status.h"
#include "varve_arrow.h"

#define VV_UNCOUNTED UINT64_MAX

static inline bool vv_is_arrow_format(varve_file_format format)
{
    return format >= VARVE_PARQUET && format <= VARVE_ARROW_STREAM;
}

void vv_arrow_codec_set(const varve_arrow_codec *codec);

/* VARVE_UNSUPPORTED, with the way to get one, if there is no codec. */
varve_status vv_arrow_codec_require(const char *path, varve_file_format format, varve_error *err);

/* `*n_rows` may be VV_UNCOUNTED. */
varve_status vv_arrow_codec_read(const char *path, const varve_arrow_file *file,
                                 struct ArrowArrayStream *out, uint64_t *n_rows, varve_error *err);

/* The source has no `close`. A failure of its own is passed on as it is. */
varve_status vv_arrow_codec_write(const char *path, const varve_arrow_file *file,
                                  varve_result_source source, varve_error *err);

#endif

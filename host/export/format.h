/* The formats that rows are exported in, and the spellings that the text formats share. */
#ifndef VV_HOST_EXPORT_FORMAT_H
#define VV_HOST_EXPORT_FORMAT_H

#include "codecs/wire.h"
#include "host/query/projection.h"

typedef struct vv_export_format {
    /* Optional. */
    void (*put_header)(vv_writer *w, vv_projection columns, uint64_t n_rows);

    /* Fails if the format cannot hold the row. Its text is known to be UTF-8. */
    varve_status (*put_row)(vv_writer *w, vv_projection columns, const varve_value *row,
                            varve_error *err);
} vv_export_format;

extern const vv_export_format vv_export_csv, vv_export_json_lines, vv_export_npy;

/* Any value but a string or NULL. Floats and vectors are spelt so that they are not taken for
 * integers and lists of ids, and a FLOAT as the DOUBLE that equals it. */
void vv_put_spelling(vv_writer *w, const varve_value *value);

#endif

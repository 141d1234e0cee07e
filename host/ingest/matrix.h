/* Files that are a header and then a matrix of numbers, one vector a row. */
#ifndef VV_HOST_INGEST_MATRIX_H
#define VV_HOST_INGEST_MATRIX_H

#include "codecs/elements.h"
#include "host/ingest/reader.h"

/* As the header claims it. vv_matrix_open checks it against the file. */
typedef struct vv_matrix_layout {
    uint64_t start; /* of the first row */
    uint64_t n_rows;
    uint64_t dims;
    vv_element_kind kind;
    size_t element_bytes; /* 1, 2, 4 or 8 */
    bool big_endian;
    bool column_major;
    bool counted_rows; /* each starts with its dimension, and only the file's size gives `n_rows` */
} vv_matrix_layout;

/* Reads the next bytes of a header, or fails if the file ends first. */
varve_status vv_matrix_read_header(vv_ingest_reader *reader, void *data, size_t bytes,
                                   varve_error *err);

/* The rest of a format's `open`, once it has read its header. */
varve_status vv_matrix_open(vv_ingest_reader *reader, const vv_matrix_layout *layout,
                            varve_error *err);

varve_status vv_matrix_survey(vv_ingest_reader *reader, vv_survey *survey, vv_ingest_input *input,
                              varve_error *err);
varve_status vv_matrix_read(vv_ingest_reader *reader, size_t max_rows, varve_error *err);
void vv_matrix_close(void *state);

#define VV_MATRIX_FORMAT(open)                                        \
    {                                                                 \
        open, vv_matrix_survey, vv_matrix_read, vv_matrix_close, NULL \
    }

#endif

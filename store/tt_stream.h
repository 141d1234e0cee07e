/* A file of tensor trains of one shape, written and read in order, one record in memory at a time.
 * It is framed as a backup is. docs/format.md gives the bytes. */
#ifndef VV_STORE_TT_STREAM_H
#define VV_STORE_TT_STREAM_H

#include "codecs/tt/train.h"
#include "store/backup/record.h"

extern const vv_record_format vv_tt_stream_format;

/* The first failure of a reader or writer, which every later call repeats. */
typedef struct vv_tt_failure {
    varve_status status;
    varve_error error;
} vv_tt_failure;

struct varve_tt_writer {
    vv_outfile out;
    vv_record_writer records;
    vv_writer body;
    vv_tt_form form; /* of the first train */
    uint64_t n_trains;
    vv_tt_failure failure;
};

/* Close it even after a failure. It must not move meanwhile. */
varve_status vv_tt_writer_open(const char *path, varve_tt_writer *out, varve_error *err);

/* After VARVE_INVALID, for a train of another shape, the writer can go on. */
varve_status vv_tt_writer_add(varve_tt_writer *writer, const varve_tt *tt, varve_error *err);

varve_status vv_tt_writer_finish(varve_tt_writer *writer, const void *note, size_t note_bytes,
                                 varve_error *err);
void vv_tt_writer_close(varve_tt_writer *writer);

struct varve_tt_reader {
    vv_record_reader records; /* at the end, the rest of its body is the note */
    vv_tt_form form;
    uint64_t n_trains; /* so far */
    bool has_ended;
    vv_tt_failure failure;
};

/* Close it even after a failure. */
varve_status vv_tt_reader_open(const char *path, varve_tt_reader *out, varve_error *err);

/* The caller owns `*out`. It is NULL at the end, once the whole stream has proved sound. */
varve_status vv_tt_reader_next(varve_tt_reader *reader, varve_tt **out, varve_error *err);

void vv_tt_reader_close(varve_tt_reader *reader);

typedef struct vv_tt_search {
    const varve_tt *train; /* the query, or NULL if `dense` holds it */
    vv_query dense;        /* gives the metric in either case */
    uint64_t k;
} vv_tt_search;

typedef struct vv_tt_hit {
    double distance;
    uint64_t position;
} vv_tt_hit;

/* Fills an empty buffer with the k nearest, ordered by distance and then position. The caller frees
 * it, even after a failure. */
varve_status vv_tt_stream_search(const char *path, const vv_tt_search *search, vv_buffer *hits,
                                 varve_error *err);

#endif

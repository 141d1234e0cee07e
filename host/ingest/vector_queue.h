/* Nearly all of a text file's bytes are the numbers of its vectors. So one thread cuts the rows and
 * sets their vectors aside as text, and all threads then parse those straight into the batch. */
#ifndef VV_HOST_INGEST_VECTOR_QUEUE_H
#define VV_HOST_INGEST_VECTOR_QUEUE_H

#include "host/ingest/reader.h"

/* All zeros is an empty queue. */
typedef struct vv_vector_queue {
    vv_buffer text;
    vv_buffer entries;
} vv_vector_queue;

/* Adds a row to one of the reader's arrays. Its vector is there after the next flush. */
varve_status vv_vector_queue_add(vv_vector_queue *queue, vv_ingest_reader *reader, size_t column,
                                 const char *text, size_t length, varve_error *err);

/* Rejects the rows whose vectors are malformed or not finite. */
varve_status vv_vector_queue_flush(vv_vector_queue *queue, vv_ingest_reader *reader,
                                   varve_error *err);

void vv_vector_queue_free(vv_vector_queue *queue);

#endif

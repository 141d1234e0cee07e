/* A host's stream of Arrow arrays, as a queue of those that have been pulled and checked. */
#ifndef VV_HOST_ARROW_FEED_H
#define VV_HOST_ARROW_FEED_H

#include "host/arrow/shape.h"

/* Start as { .stream = ... }. */
typedef struct vv_arrow_feed {
    struct ArrowArrayStream *stream; /* borrowed */
    vv_arrow_shape shape;
    vv_arena arena;
    vv_buffer queue; /* of struct ArrowArray, none of them empty */
    uint64_t n_rows; /* pulled so far */
    bool has_ended;
} vv_arrow_feed;

/* Reads the schema, unless that was done. */
varve_status vv_arrow_feed_open(vv_arrow_feed *feed, varve_error *err);

/* Adds an array to the queue, or finds the end. */
varve_status vv_arrow_feed_pull(vv_arrow_feed *feed, const varve_task *task, varve_error *err);

static inline size_t vv_arrow_feed_queued(const vv_arrow_feed *feed)
{
    return feed->queue.bytes / sizeof(struct ArrowArray);
}

/* Counting from the oldest, or NULL past the newest. Borrowed until the queue changes. */
static inline const struct ArrowArray *vv_arrow_feed_at(const vv_arrow_feed *feed, size_t i)
{
    return i < vv_arrow_feed_queued(feed) ? (const struct ArrowArray *)feed->queue.data + i : NULL;
}

/* Releases the oldest array. */
void vv_arrow_feed_drop(vv_arrow_feed *feed);

void vv_arrow_feed_free(vv_arrow_feed *feed);

#endif

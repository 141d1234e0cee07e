#include "host/arrow/feed.h"

#include <errno.h>

#include "base/task.h"

static varve_status stream_failed(struct ArrowArrayStream *stream, int code, varve_error *err)
{
    const char *message = stream->get_last_error(stream);
    if (message && *message)
        vv_error_set(err, "%s", message);
    else
        vv_error_set(err, "its producer failed with error %d", code);
    switch (code) {
    case ENOMEM: return VARVE_NOMEM;
    case ECANCELED: return VARVE_CANCELLED;
    case EIO: return VARVE_IO;
    default: return VARVE_INVALID;
    }
}

varve_status vv_arrow_feed_open(vv_arrow_feed *feed, varve_error *err)
{
    struct ArrowArrayStream *stream = feed->stream;
    if (feed->shape.fields)
        return VARVE_OK;
    if (!stream->release || !stream->get_schema || !stream->get_next || !stream->get_last_error)
        return vv_fail(err, VARVE_INVALID, "it %s",
                       stream->release ? "lacks a callback" : "was released");
    struct ArrowSchema schema = { 0 };
    const int code = stream->get_schema(stream, &schema);
    if (code != 0)
        return stream_failed(stream, code, err);
    const varve_status st = vv_arrow_shape_read(&schema, &feed->arena, &feed->shape, err);
    if (schema.release)
        schema.release(&schema);
    return st;
}

static varve_status pull_once(vv_arrow_feed *feed, varve_error *err)
{
    struct ArrowArray array = { 0 };
    const int code = feed->stream->get_next(feed->stream, &array);
    if (code != 0)
        return stream_failed(feed->stream, code, err);
    feed->has_ended = !array.release;
    if (feed->has_ended)
        return VARVE_OK;
    varve_status st = vv_arrow_shape_check(&feed->shape, &array, err);
    if (st == VARVE_OK && array.length > 0)
        st = vv_buffer_append(&feed->queue, &array, sizeof array, err);
    if (st == VARVE_OK && array.length > 0)
        feed->n_rows += (uint64_t)array.length;
    else
        array.release(&array);
    return st;
}

/* A producer that was interrupted fails in words of its own, and the cancelling is the news. */
varve_status vv_arrow_feed_pull(vv_arrow_feed *feed, const varve_task *task, varve_error *err)
{
    for (const uint64_t had = feed->n_rows; feed->n_rows == had && !feed->has_ended;) {
        const varve_status st = pull_once(feed, err);
        VV_TRY(vv_task_poll(task, err));
        VV_TRY(st);
    }
    return VARVE_OK;
}

void vv_arrow_feed_drop(vv_arrow_feed *feed)
{
    struct ArrowArray *oldest = feed->queue.data;
    oldest->release(oldest);
    feed->queue.bytes -= sizeof *oldest;
    memmove(oldest, oldest + 1, feed->queue.bytes);
}

void vv_arrow_feed_free(vv_arrow_feed *feed)
{
    while (vv_arrow_feed_queued(feed) > 0)
        vv_arrow_feed_drop(feed);
    vv_buffer_free(&feed->queue);
    vv_arena_free(&feed->arena);
}

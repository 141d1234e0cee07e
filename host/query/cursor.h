/* The rows of a snapshot that pass a condition, in the order of their keys. */
#ifndef VV_HOST_QUERY_CURSOR_H
#define VV_HOST_QUERY_CURSOR_H

#include "host/query/filter.h"
#include "host/query/projection.h"
#include "store/key_scan.h"

/* All zeros is a closed cursor. */
typedef struct vv_cursor {
    vv_key_scan scan;
    vv_projection select;
    varve_value *row; /* the selected values of the last row that was stepped to */
    uint64_t n_rows, n_given;
    uint64_t n_lossy; /* of those given, how many had a decoded vector in place of its original */
    const varve_task *task;
} vv_cursor;

/* Applies the condition at once, so that `n_rows` is known. Borrows the snapshot, the projection's
 * list and the task. Close the cursor even after a failure. */
varve_status vv_cursor_open(const vv_snapshot *snapshot, const vv_condition *condition,
                            const vv_kernels *kernels, vv_projection select, const varve_task *task,
                            vv_cursor *out, varve_error *err);

static inline bool vv_cursor_is_done(const vv_cursor *cursor)
{
    return vv_key_scan_is_done(&cursor->scan);
}

/* Reads the next row into `row`. After a failure the cursor can only be closed. */
varve_status vv_cursor_step(vv_cursor *cursor, varve_error *err);

/* Copies the next rows: at most `max_rows`, and fewer if they take megabytes. */
varve_status vv_cursor_fetch(vv_cursor *cursor, size_t max_rows, varve_result **out,
                             varve_error *err);

void vv_cursor_close(vv_cursor *cursor);

#endif

/* Failing with a message. Nothing here allocates, so it can report running out of memory. */
#ifndef VV_BASE_STATUS_H
#define VV_BASE_STATUS_H

#include <stdbool.h>

#include "varve_base.h"

#define VV_PRINTF(format_at, args_at) __attribute__((format(printf, format_at, args_at)))

/* Returns a failed status to the caller. For functions that hold nothing they must release. */
#define VV_TRY(call)                           \
    do {                                       \
        const varve_status vv_tried_ = (call); \
        if (vv_tried_ != VARVE_OK)             \
            return vv_tried_;                  \
    } while (0)

/* Writes the message, if there is an `err`. A message that is too long ends in "...". */
void vv_error_set(varve_error *err, const char *format, ...) VV_PRINTF(2, 3);

/* Puts the object in front of what went wrong with it: "rows.csv, line 7: " + message. */
void vv_error_prefix(varve_error *err, const char *format, ...) VV_PRINTF(2, 3);

/* Each has the value `status`. They are macros so that static analysis sees that too. */
#define vv_fail(err, status, ...) (vv_error_set(err, __VA_ARGS__), (varve_status)(status))
#define vv_fail_in(err, status, ...) (vv_error_prefix(err, __VA_ARGS__), (varve_status)(status))
#define vv_no_memory(err) vv_fail(err, VARVE_NOMEM, "out of memory")

#endif

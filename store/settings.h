/* A table's settings. They are stored as the text that was given, so that a default can change. */
#ifndef VV_STORE_SETTINGS_H
#define VV_STORE_SETTINGS_H

#include "base/status.h"

typedef struct vv_settings {
    int64_t ttl_s;           /* VV_NEVER for none */
    int64_t live_rows;       /* the capacity of a live batch */
    int64_t archive_after_s; /* the age at which a live batch is archived though it is not full */
} vv_settings;

#define VV_NEVER INT64_MAX
enum { VV_MAX_LIVE_ROWS = 1 << 20 };

/* Setting `index`'s name and default; NULLs past the last. */
varve_setting vv_setting_default(size_t index);

/* Reads settings over the defaults. A later one overrides an earlier, and NULL is the default. */
varve_status vv_settings_read(const varve_setting *given, size_t n, vv_settings *out,
                              varve_error *err);

/* The last value that is given for a name, or NULL. */
const char *vv_setting_given(const varve_setting *given, size_t n, const char *name);

#endif

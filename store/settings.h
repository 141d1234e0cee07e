/* A table's settings. They are stored as the text that was given, so that a default can change. */
#ifndef VV_STORE_SETTINGS_H
#define VV_STORE_SETTINGS_H

#include "base/status.h"
#include "varve_search.h"

/* These numbers are stored. */
typedef enum vv_tier { VV_TIER_HOT, VV_TIER_WARM, VV_TIER_COOL, VV_TIER_COLD, VV_TIERS } vv_tier;

const char *vv_tier_name(vv_tier tier);

const char *vv_mode_name(varve_mode mode);
varve_status vv_mode_read(const char *name, varve_mode *out, varve_error *err);

typedef struct vv_tier_settings {
    int64_t after_s; /* of idleness; VV_NEVER switches the tier off */
    int64_t codec;   /* a vv_codec */
    int64_t drop_originals;
} vv_tier_settings;

typedef struct vv_settings {
    int64_t ttl_s;           /* VV_NEVER for none */
    int64_t live_rows;       /* the capacity of a live batch */
    int64_t archive_after_s; /* the age at which a live batch is archived though it is not full */

    int64_t mode;       /* a varve_mode, for searches that name none */
    int64_t recall_ppm; /* their recall target, in millionths */

    vv_tier_settings tiers[VV_TIERS];
    int64_t chunk_rows;
    int64_t cycle_every_s;
    int64_t promote_within_s;
    int64_t promote_rows, demote_rows; /* in one cycle, rounded up to whole chunks */
    int64_t train_rows;
} vv_settings;

#define VV_NEVER INT64_MAX
enum { VV_MAX_LIVE_ROWS = 1 << 20 };

/* Setting `index`'s name and its default, if it has one; NULLs past the last. */
varve_setting vv_setting_default(size_t index);

/* Reads settings over the defaults. A later one overrides an earlier, and NULL is the default. */
varve_status vv_settings_read(const varve_setting *given, size_t n, vv_settings *out,
                              varve_error *err);

/* The last value that is given for a name, or NULL. */
const char *vv_setting_given(const varve_setting *given, size_t n, const char *name);

#endif

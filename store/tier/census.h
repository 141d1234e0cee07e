/* What each tier of a vector column holds. */
#ifndef VV_STORE_TIER_CENSUS_H
#define VV_STORE_TIER_CENSUS_H

#include "store/db.h"

typedef struct vv_tier_census {
    uint64_t n_rows; /* deleted ones too, since they take space */
    uint64_t n_lossy_rows;
    uint64_t n_chunks;
    uint64_t memory_bytes; /* that stay in memory once they are used, codebooks included */
    uint64_t cached_bytes; /* that are in this process's now */
    uint64_t disk_bytes;
    uint64_t uses;
    int64_t idle_s;     /* of the chunk that was last used */
    uint32_t codecs;    /* a bit for each vv_codec */
    uint32_t fallbacks; /* a bit for each vv_fallback */
    bool damaged;
    double recall; /* from the codes alone, as the mean over the rows; NaN if unmeasured */
} vv_tier_census;

/* Live rows count as hot. The hot tier's recall is measured now, on a sample. */
varve_status vv_tier_census_take(const vv_db *db, const vv_snapshot *snapshot, size_t column,
                                 vv_tier_census out[VV_TIERS], varve_error *err);

#endif

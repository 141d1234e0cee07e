/* One table at one moment. A snapshot never changes, is shared by counting, and keeps its files
 * readable even after they are removed. */
#ifndef VV_STORE_SNAPSHOT_H
#define VV_STORE_SNAPSHOT_H

#include "store/batch.h"

typedef struct vv_snapshot {
    atomic_uint references;
    vv_schema *schema;
    vv_batch *batches; /* each key is in at most one row that is not deleted */
    size_t n_batches;
} vv_snapshot;

void vv_snapshot_release(vv_snapshot *snapshot);

#endif

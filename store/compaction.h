/* Which batches to rewrite, and when. */
#ifndef VV_STORE_COMPACTION_H
#define VV_STORE_COMPACTION_H

#include "store/table.h"
#include "varve_upkeep.h"

typedef struct vv_compaction {
    varve_compaction level;
    size_t threads;
    const varve_task *task;
    bool heeds_floods; /* for the background alone: see flood.h */

    /* Added to. */
    uint64_t archived_rows;
    uint64_t rewritten_rows;
    uint64_t removed_rows; /* deleted or expired */
} vv_compaction;

/* Archives the live batches that are due; above VARVE_COMPACT_DUE, all that there are now. */
varve_status vv_compact_live(vv_table *table, vv_compaction *compaction, varve_error *err);

/* Merges and purges archive batches until nothing is due, rebuilds codes that a query has found
 * damaged, and moves chunks between tiers. */
varve_status vv_compact_archives(vv_table *table, vv_compaction *compaction, varve_error *err);

#endif

/* Keeping a table's graphs as its indexes define them. Each graph is built from a snapshot while
 * all else goes on, and is committed alone, so a failure costs that graph and no more. */
#ifndef VV_STORE_INDEXING_H
#define VV_STORE_INDEXING_H

#include "store/graph/graph.h"
#include "store/table.h"

/* Rows that an index wants a graph for: a whole batch, or one run of its leading sort column. */
typedef struct vv_site {
    const vv_batch *batch;
    const vv_index *index;
    uint32_t begin, end;
    const vv_graph *graph; /* the sound one that it has, or NULL */
    uint64_t file_number;  /* of that */
} vv_site;

/* Appends every vv_site of a snapshot, which they borrow from. */
varve_status vv_sites_list(const vv_snapshot *snapshot, vv_buffer *sites, varve_error *err);

typedef enum vv_indexer {
    VV_INDEXER_HOST,       /* a graph that the memory limit has no room for is a failure */
    VV_INDEXER_COMPACTION, /* it is passed over */
    VV_INDEXER_BACKGROUND  /* gives way to the others, even in the middle of a graph */
} vv_indexer;

typedef struct vv_index_job {
    vv_indexer by;
    const char *index;     /* or NULL for all */
    bool rebuild;          /* also the graphs that are sound */
    uint64_t damaged_file; /* the number of a graph's file that is not to be trusted; or 0 */
    size_t threads;
    const varve_task *task;
} vv_index_job;

/* Removes the graphs that are damaged or not wanted, builds those that are missing, and gives each
 * the form that its rows' tiers call for. */
varve_status vv_graphs_tend(vv_table *table, const vv_index_job *job, varve_error *err);

#endif

/* A database under TMPDIR for one benchmark, with one table of items that is sorted by tenant. */
#ifndef VV_BENCH_SCRATCH_H
#define VV_BENCH_SCRATCH_H

#include "base/io.h"
#include "bench/items.h"

typedef struct vv_scratch {
    varve_open_options options; /* the caller's, for each opening */
    bool keeps_index;           /* if not, the table never has a graph */
    vv_path folder;
    varve_db *db;
    varve_table *table;
} vv_scratch;

/* Creates the table and appends the first `n_rows` items. Destroy it whatever is returned. */
varve_status vv_scratch_create(vv_scratch *scratch, const vv_items *items, size_t n_rows,
                               varve_error *err);
void vv_scratch_destroy(vv_scratch *scratch);

varve_status vv_scratch_open(vv_scratch *scratch, varve_error *err);
void vv_scratch_close(vv_scratch *scratch);

/* Takes a closed database's files out of the page cache. */
void vv_scratch_evict(const vv_scratch *scratch);

varve_status vv_scratch_upsert(const vv_scratch *scratch, const vv_items *items, size_t first,
                               size_t n_rows, varve_error *err);

#endif

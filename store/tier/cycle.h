/* Which chunks move, and when. Searches and writes go on through every move, and each batch's moves
 * are one commit. */
#ifndef VV_STORE_TIER_CYCLE_H
#define VV_STORE_TIER_CYCLE_H

#include "store/key.h"
#include "store/table.h"

typedef enum vv_errand {
    VV_ERRAND_CYCLE,   /* what is due, within the table's limits for one cycle */
    VV_ERRAND_FINISH,  /* all that is due */
    VV_ERRAND_PROMOTE, /* the chunk of one row, to the hot tier */
    VV_ERRAND_RETRAIN, /* new codebooks, for every chunk that has originals */
    VV_ERRAND_MEND     /* new codes for those that are damaged */
} vv_errand;

typedef struct vv_tier_job {
    vv_errand errand;
    size_t threads;
    const varve_task *task;
    const varve_value *key; /* PROMOTE */
    size_t n_key;
    size_t train_rows;      /* RETRAIN; 0 for the table's setting */
    uint64_t damaged_batch; /* MEND: one to rebuild even if no query has met its damage; or 0 */
    vv_buffer moves;        /* gets a vv_chunk_move for each; the caller frees it */
} vv_tier_job;

typedef struct vv_chunk_move {
    vv_batch_name batch;
    uint32_t chunk, n_rows;
    vv_tier from, to;
    vv_code_facts facts; /* of its first vector column */
    bool lossy;
} vv_chunk_move;

/* A table whose batches fail their checksums is left alone, with VARVE_CORRUPT. */
varve_status vv_tiers_run(vv_table *table, vv_tier_job *job, varve_error *err);

/* One bounded cycle, if the table's interval has passed since this process last ran one. */
varve_status vv_tiers_run_if_due(vv_table *table, vv_tier_job *job, varve_error *err);

#endif

/* A batch as queries see it: some rows, a party for each column, and deletion marks. */
#ifndef VV_STORE_BATCH_H
#define VV_STORE_BATCH_H

#include "base/bits.h"
#include "store/party.h"

typedef struct vv_batch {
    const vv_party *parties; /* one for each column of the schema, in its order */
    uint32_t n_rows;

    /* Whether the rows lie in the schema's `order`. If so, a sort column is in mode RUNS, its runs
     * restarting inside each run of the earlier ones, or in mode DEFAULT. A time column that is not
     * a sort column is in any mode but NULLABLE, and ascends inside each run of the last one. */
    bool sorted;

    /* With a time column: no row lies outside these, in its unit. */
    int64_t min_time, max_time;

    const uint64_t *deleted; /* a bit a row; NULL if none is set */
    uint32_t n_deleted;

    /* One of these holds the parties. */
    struct vv_archive *archive;
    struct vv_live_view *live;

    struct vv_marks *marks; /* what holds `deleted` */
} vv_batch;

/* A row among some batches. */
typedef struct vv_row_ref {
    uint32_t batch;
    uint32_t row;
} vv_row_ref;

static inline bool vv_batch_is_deleted(const vv_batch *batch, uint32_t row)
{
    return batch->deleted && vv_bit(batch->deleted, row);
}

static inline const vv_party *vv_batch_party(const vv_batch *batch, const vv_schema *schema,
                                             const vv_column *column)
{
    return &batch->parties[vv_column_index(schema, column)];
}

/* Whether a row's time is before `cutoff`, which is INT64_MIN if the table keeps all. */
static inline varve_status vv_batch_is_expired(const vv_schema *schema, const vv_batch *batch,
                                               uint32_t row, int64_t cutoff, bool *expired,
                                               varve_error *err)
{
    varve_value time = vv_int(batch->min_time);
    if (batch->min_time < cutoff && batch->max_time >= cutoff)
        VV_TRY(vv_party_value(vv_batch_party(batch, schema, schema->time), row, &time, err));
    *expired = time.as.i < cutoff;
    return VARVE_OK;
}

#endif

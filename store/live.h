/* A live batch: recent rows in memory, unsorted, backed by a log.
 *
 * One thread at a time adds rows, into arrays that never move. Each snapshot has a view that sees
 * the rows there were at its time, so readers need no lock. Where a row lies is this process's own
 * affair: the log speaks of keys. */
#ifndef VV_STORE_LIVE_H
#define VV_STORE_LIVE_H

#include "kernels/kernels.h"
#include "store/batch.h"
#include "store/key_value.h"
#include "store/log.h"

typedef struct vv_live {
    vv_references references;
    vv_log log;
    uint64_t number;   /* of the log */
    vv_schema *schema; /* that its records have; the table's may be a later one */
    uint32_t capacity;
    int64_t born_ns;

    /* For the one who adds rows. */
    uint32_t n_rows;
    uint32_t n_logged; /* never less, though rows were replaced in place */
    bool sealed;       /* it takes no more, and may be archived */
    int64_t min_time, max_time;

    vv_arena arena;
    struct vv_live_column *columns;
    _Atomic uint32_t *buckets; /* the key index: 1 + the newest row of each hash, then `next` */
    uint32_t *next;
    uint32_t bucket_mask;
} vv_live;

/* A live batch as one snapshot sees it. It never changes while two can see it. */
typedef struct vv_live_view {
    vv_references references;
    vv_live *live;
    uint64_t log_bytes; /* that hold what it sees */
    vv_party parties[];
} vv_live_view;

/* With no log and no room yet. */
varve_status vv_live_create(uint64_t number, vv_live **out, varve_error *err);
varve_status vv_live_allot(vv_live *live, vv_schema *schema, uint32_t capacity, varve_error *err);

void vv_live_release(vv_live *live);

/* Copies a row of the batch's own schema, and enters it in the key index. There must be room. */
varve_status vv_live_add(vv_live *live, const varve_value *row, varve_error *err);

/* Gives codes to the rows from `first` on. A batch that has none for its first row never has any.
 */
varve_status vv_live_encode(vv_live *live, const vv_kernels *kernels, uint32_t first,
                            varve_error *err);

/* The row of a live batch that has the key and is not deleted. */
bool vv_live_find(const vv_batch *batch, const vv_key *key, uint32_t *row);

/* Gives `batch` a new view of `live` through `schema`, for its first `n_rows` rows. Its old view,
 * if it has one, is released. */
varve_status vv_live_show(vv_live *live, const vv_schema *schema, uint64_t log_bytes,
                          vv_batch *batch, varve_error *err);
void vv_live_view_release(vv_live_view *view);

/* Moves the last rows into the places of deleted ones, which leaves an updated row where it was.
 * The caller owns the only snapshot that has `batch`, and keeps others from taking it. Does nothing
 * if another snapshot sees any of the rows. */
void vv_live_fill_holes(const vv_schema *schema, vv_batch *batch);

#endif

/* A table of an open database: its current snapshot, and committing the next. */
#ifndef VV_STORE_TABLE_H
#define VV_STORE_TABLE_H

#include "store/db.h"
#include "store/flood.h"

/* What the background threads do to a table. */
typedef enum vv_duty { VV_DUTY_ARCHIVE, VV_DUTY_MERGE, VV_DUTY_INDEX, VV_DUTIES } vv_duty;

/* Lives until its database is closed. */
typedef struct vv_table {
    vv_db *db;
    uint64_t id;
    struct vv_table *next;

    /* Under the database's latch. */
    vv_snapshot *snapshot; /* what readers see; NULL until first used */
    vv_snapshot *ahead;    /* a later one, whose writes are waiting for their sync; or NULL */
    uint64_t generation;   /* of the manifest that it was last held against */
    uint64_t log_beat;
    uint32_t fork_depth;
    varve_error problems[VV_DUTIES]; /* why each last failed; empty if it did not */

    /* Held from taking the snapshot that a change starts from until the next may start. */
    pthread_mutex_t writing;
    bool logged_since_commit;
    _Atomic int64_t next_rowid;  /* once there is a snapshot */
    _Atomic int64_t least_rowid; /* that it may go back to: above all that callers have chosen */

    pthread_mutex_t moving; /* held, before `writing`, by whoever moves its chunks */
    _Atomic int64_t cycled_s;

    pthread_mutex_t indexing; /* held, before `writing`, by whoever builds its graphs */
    atomic_uint n_waiting_indexers;
    int64_t index_again_s; /* the background's: after a failure, when to try again */

    vv_flood flood;
} vv_table;

/* VARVE_NOT_FOUND, with the nearest name, if there is none. Opens none of its files. */
varve_status vv_table_find(vv_db *db, const char *name, vv_table **out, varve_error *err);

/* The tables that are in use, newest first, as a list that only grows at its head. */
vv_table *vv_tables_in_use(vv_db *db);

/* Under the latch, after another process's commit. A mapped file keeps its space on the disk. */
void vv_tables_release_dropped(vv_db *db);

void vv_tables_close(vv_db *db);

/* The table as last committed, by any process. The caller releases it. */
varve_status vv_table_snapshot(vv_table *table, vv_snapshot **out, varve_error *err);

/* What the next change starts from, synced or not. Under `writing`. The caller releases it. */
varve_status vv_table_latest(vv_table *table, vv_snapshot **out, varve_error *err);

/* Both make a draft the latest, under `writing`, and take the caller's reference. Readers see it at
 * once if it is published, and otherwise when it is revealed. */
void vv_table_publish(vv_table *table, vv_snapshot *draft);
void vv_table_advance(vv_table *table, vv_snapshot *draft);

/* Lets readers see a snapshot that was the latest, unless they see a later one already. */
void vv_table_reveal(vv_table *table, vv_snapshot *synced);

/* Changes a draft, which starts as the latest snapshot. */
typedef varve_status vv_change_fn(void *context, vv_snapshot *draft, varve_error *err);

/* Makes a change through the manifest, durably, or none. That also saves the archive batches' marks
 * and the logs' lengths, and drops the batches that are empty. `change` may be NULL. */
varve_status vv_table_change(vv_table *table, vv_change_fn *change, void *context,
                             varve_error *err);

/* The same for a caller that holds `writing`. */
varve_status vv_table_change_held(vv_table *table, vv_change_fn *change, void *context,
                                  varve_error *err);

/* Commits a draft as a new table. */
varve_status vv_table_create(vv_db *db, vv_snapshot *draft, int64_t next_rowid, varve_error *err);
varve_status vv_table_create_empty(vv_db *db, vv_schema *schema, varve_error *err);

/* Removes the table and its files, durably. Its snapshots stay readable, and it gives no more. */
varve_status vv_table_drop(vv_table *table, varve_error *err);

/* Makes every table's relaxed writes durable. */
varve_status vv_tables_sync(vv_db *db, varve_error *err);

/* Hands out rowids from a counter that others may share. Start with both pointers. */
typedef struct vv_rowids {
    _Atomic int64_t *next, *least;
    int64_t first, n;
} vv_rowids;

/* Gives a row its rowid, or moves the counter past the one it has. Nothing if the table has a key.
 */
void vv_rowids_assign(vv_rowids *rowids, const vv_schema *schema, varve_value *row);

/* Gives back rowids that came to nothing, unless another has taken later ones. */
void vv_rowids_undo(vv_rowids *rowids);

#endif

/* A table of an open database: its current snapshot, and committing the next. */
#ifndef VV_STORE_TABLE_H
#define VV_STORE_TABLE_H

#include "store/db.h"

/* Lives until its database is closed. */
typedef struct vv_table {
    vv_db *db;
    uint64_t id;
    struct vv_table *next;

    /* Under the database's latch. */
    vv_snapshot *snapshot; /* NULL until first used */
    uint64_t generation;   /* of the manifest that it was last held against */

    /* Held from taking the snapshot that a change starts from until that change is visible. */
    pthread_mutex_t writing;
    _Atomic int64_t next_rowid;
} vv_table;

/* VARVE_NOT_FOUND, with the nearest name, if there is none. Opens none of its files. */
varve_status vv_table_find(vv_db *db, const char *name, vv_table **out, varve_error *err);

void vv_tables_close(vv_db *db);

/* The table as last committed, by any process. The caller releases it. */
varve_status vv_table_snapshot(vv_table *table, vv_snapshot **out, varve_error *err);

/* Changes a draft, which starts as the current snapshot. */
typedef varve_status vv_change_fn(void *context, vv_snapshot *draft, varve_error *err);

/* Makes a change to the table's batches, durably, or none. Batches that it empties are dropped. */
varve_status vv_table_change(vv_table *table, vv_change_fn *change, void *context,
                             varve_error *err);

/* Commits a draft as a new table. */
varve_status vv_table_create(vv_db *db, vv_snapshot *draft, int64_t next_rowid, varve_error *err);

#endif

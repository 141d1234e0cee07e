/* An open database: its manifest, and the one way to change that. */
#ifndef VV_STORE_DB_H
#define VV_STORE_DB_H

#include "base/thread.h"
#include "kernels/device/device.h"
#include "kernels/kernels.h"
#include "store/manifest.h"
#include "store/pulse.h"
#include "store/snapshot.h"

typedef struct vv_db {
    vv_directory directory;
    vv_cache cache;
    vv_kernels kernels;
    vv_devices *devices;
    uint32_t threads;
    bool opened_to_write;
    bool created, made_directory; /* by this handle */
    bool relaxed;
    varve_clock_fn *clock; /* or NULL */
    void *clock_context;
    struct vv_background *background; /* or NULL */
    uint32_t fork_depth;              /* of the process that opened it */
    vv_pulse pulse;

    /* Guards these, and each table's snapshot. */
    vv_latch latch;
    vv_manifest *manifest;
    uint64_t manifest_beat;
    struct vv_table *tables; /* those in use, as a list */

    pthread_mutex_t committing;
    atomic_bool writes_disabled;
} vv_db;

varve_status vv_db_open(const char *path, const varve_open_options *options, vv_db **out,
                        varve_error *err);
void vv_db_close(vv_db *db);

/* Removes a database that this handle created and that has no table. Only closing may follow. */
void vv_db_remove_if_unused(vv_db *db);

/* Whether this process is the database's writer, and so has no other's commits to follow. */
static inline bool vv_db_is_writer(const vv_db *db)
{
    return db->opened_to_write && db->fork_depth == vv_fork_depth();
}

/* Says why not, if the handle cannot write. */
varve_status vv_db_check_writable(const vv_db *db, varve_error *err);

/* Brings `db->manifest` up to date, under the latch. `force` reads it whatever the pulse says. */
varve_status vv_db_follow(vv_db *db, bool force, varve_error *err);

/* The manifest as last committed, by any process. The caller releases it. */
varve_status vv_db_manifest(vv_db *db, vv_manifest **out, varve_error *err);

/* Whether `status`, of work on a table of an earlier manifest, says only that it has since been
 * dropped. A call on all the tables then passes over it. */
bool vv_db_lost_table(vv_db *db, const vv_table_entry *table, varve_status status);

/* Durably replaces or adds a table, whose files are synced, and removes the files that it drops.
 * After a failure, the new files are the caller's to pass to vv_db_discard. */
varve_status vv_db_commit(vv_db *db, const vv_table_entry *table, varve_error *err);

/* Removes those of the files that no commit has taken, unless one may have. */
void vv_db_discard(vv_db *db, const vv_file_entry *files, size_t n);

/* For a failure that leaves it unknown what is on the disk: says so, and stops all writes. */
varve_status vv_db_stop_if_failed(vv_db *db, varve_status status, varve_error *err);

int64_t vv_db_now_ns(const vv_db *db);

static inline int64_t vv_db_now_s(const vv_db *db)
{
    return vv_db_now_ns(db) / 1000000000;
}

/* Rows with an earlier time than this, in the time column's unit, have expired. INT64_MIN if the
 * table keeps all. */
int64_t vv_db_cutoff(const vv_db *db, const vv_schema *schema);

/* The table as last committed, by any process. VARVE_NOT_FOUND, with the nearest name, if there is
 * no such table. */
varve_status vv_db_snapshot(vv_db *db, const char *name, vv_snapshot **out, varve_error *err);

#endif

/* Where feeds end: in a file, or in a new database. */
#ifndef VV_STORE_BACKUP_DRAIN_H
#define VV_STORE_BACKUP_DRAIN_H

#include "store/backup/feed.h"
#include "store/backup/record.h"
#include "varve_backup.h"

/* What has been drained. All zeros is nothing. */
typedef struct vv_backup_tally {
    vv_backup_counts counts;
    uint64_t n_trains, train_bytes;
    uint64_t float_bytes; /* that the trains stand for */
    double error_sum, max_error;
} vv_backup_tally;

void vv_backup_tally_put(vv_backup_tally *tally, const vv_schema *schema, vv_feed_row row);

/* Writes the whole stream, and leaves `out` to be finished. With no `out`, it only counts. */
varve_status vv_backup_write(vv_feed *feed, const vv_outfile *out, const varve_task *task,
                             vv_backup_tally *tally, uint64_t *bytes, varve_error *err);

/* A database that is built under a temporary name. All zeros is none. */
typedef struct vv_restoration {
    vv_path path, partial;
    bool is_staged;
} vv_restoration;

/* Builds it from a full backup. Close it even after a failure. */
varve_status vv_restoration_build(vv_feed *feed, const char *path,
                                  const varve_restore_options *options, vv_restoration *out,
                                  vv_backup_tally *tally, varve_error *err);

/* Gives it its name. */
varve_status vv_restoration_finish(vv_restoration *restoration, varve_error *err);

/* Removes one that was not finished. */
void vv_restoration_close(vv_restoration *restoration);

#endif

/* One table at one moment. A snapshot is shared by counting, and keeps its files readable even
 * after they are removed. It never changes once another can see it; until then it is a draft. */
#ifndef VV_STORE_SNAPSHOT_H
#define VV_STORE_SNAPSHOT_H

#include "store/archive.h"

typedef struct vv_snapshot {
    vv_references references;
    vv_schema *schema;
    vv_batch *batches; /* each key is in at most one row that is not deleted */
    size_t n_batches;  /* the live ones among them are in the order of their logs */
    uint64_t sequence; /* counts the writes and changes of definition that led to it */
    int64_t next_rowid;
} vv_snapshot;

/* A draft with no rows. */
varve_status vv_snapshot_create(vv_schema *schema, vv_snapshot **out, varve_error *err);

/* A draft that starts as `from`. */
varve_status vv_snapshot_copy(const vv_snapshot *from, vv_snapshot **out, varve_error *err);

/* A draft of the table's archive batches. It shares with `last`, which may be NULL, those that have
 * not changed. */
varve_status vv_snapshot_load(const vv_directory *directory, const vv_table_entry *table,
                              const vv_snapshot *last, vv_snapshot **out, varve_error *err);

vv_snapshot *vv_snapshot_retain(vv_snapshot *snapshot);
void vv_snapshot_release(vv_snapshot *snapshot);

/* Rows that are not deleted. */
uint64_t vv_snapshot_rows(const vv_snapshot *snapshot);

/* Adds to `*n_rows` the batch's rows that are neither deleted nor have a time before `cutoff`. */
varve_status vv_batch_count(const vv_schema *schema, const vv_batch *batch, int64_t cutoff,
                            uint64_t *n_rows, varve_error *err);

/* On disk, less the marks. */
uint64_t vv_snapshot_bytes(const vv_snapshot *snapshot);
uint64_t vv_batch_bytes(const vv_batch *batch);

/* The number of its first file, which no other batch ever has. */
uint64_t vv_batch_sequence(const vv_batch *batch);

typedef struct vv_batch_name {
    char text[48];
} vv_batch_name;

/* An archive batch's first day, counted from 1970, and sequence number, as "20454-17"; with no time
 * column, the latter alone. A live batch's counts up from INT32_MIN. */
vv_batch_name vv_batch_name_of(const vv_schema *schema, const vv_batch *batch);

/* Each gives NULL if there is none. */
vv_batch *vv_snapshot_newest_live(const vv_snapshot *snapshot);
vv_batch *vv_snapshot_find(const vv_snapshot *snapshot, uint64_t sequence);

/* These change a draft. */

/* Opens an archive batch again, with other files or under the draft's new schema. Its marks stay.
 */
varve_status vv_snapshot_reopen(const vv_snapshot *draft, vv_batch *batch,
                                const vv_directory *directory, const vv_batch_entry *entry,
                                varve_error *err);

/* Gives a batch the same rows in other files, and takes the caller's reference to them. */
void vv_batch_replace_archive(vv_batch *batch, vv_archive *archive);

/* Adds a batch at the end, retaining what it points to. */
varve_status vv_snapshot_add(vv_snapshot *draft, const vv_batch *batch, varve_error *err);

/* The same for a new archive batch, which may have been written before the schema last changed. */
varve_status vv_snapshot_add_archive(vv_snapshot *draft, const vv_directory *directory,
                                     vv_archive *archive, varve_error *err);

/* Later batches move down by one. */
void vv_snapshot_remove(vv_snapshot *draft, size_t index);

/* The row must not be deleted already. */
varve_status vv_snapshot_delete(vv_snapshot *draft, vv_row_ref ref, varve_error *err);

/* Whether `value`, which was read from this row and column, is what codes stand for because its
 * original was dropped. */
bool vv_snapshot_is_decoded(const vv_snapshot *snapshot, vv_row_ref ref, const vv_column *column,
                            const varve_value *value);

#endif

/* What the log's records say, and doing it to a snapshot. The writer, a reader that follows it and
 * a recovery after a crash all come through here, so they cannot disagree.
 *
 * A log's first record is its live batch's schema and capacity. Each later one is a list of puts
 * and deletes by key. Doing one again changes nothing, so a manifest may be ahead of a reader's
 * log. */
#ifndef VV_STORE_REPLAY_H
#define VV_STORE_REPLAY_H

#include "store/db.h"
#include "store/live.h"

/* `row` has a value for each column. */
void vv_record_put(vv_writer *record, const vv_schema *schema, const varve_value *row);
void vv_record_delete(vv_writer *record, const vv_schema *schema, const vv_key *key);

/* Adds an empty live batch to a draft, with a new log that is written but not yet synced. */
varve_status vv_replay_start(vv_db *db, vv_snapshot *draft, uint32_t capacity, vv_file_entry *log,
                             varve_error *err);

/* Does a record's changes to a draft's newest live batch, which has room for its puts. The batch's
 * view has yet to learn of the record's bytes. */
varve_status vv_replay_record(vv_db *db, vv_snapshot *draft, vv_reader *payload, varve_error *err);

/* A draft of the whole table: its archive batches, and its logs as far as they go. It takes over
 * from `last`, which may be NULL, what has not changed; after a failure, do not offer that again.
 */
varve_status vv_replay_table(vv_db *db, const vv_table_entry *table, const vv_snapshot *last,
                             vv_snapshot **out, varve_error *err);

/* Does the records that the newest log has gained. */
varve_status vv_replay_tail(vv_db *db, vv_snapshot *draft, varve_error *err);

#endif

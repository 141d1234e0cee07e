/* The log behind one live batch: checksummed records, each of one whole call.
 *
 * A crash can leave the end torn, and that is no error. Damage is told from tearing by what is
 * known to have been synced: the manifest gives one such length, and each record carries a later
 * one. */
#ifndef VV_STORE_LOG_H
#define VV_STORE_LOG_H

#include <pthread.h>

#include "codecs/wire.h"
#include "store/directory.h"

typedef struct vv_log {
    vv_file file;
    uint64_t identity;
    bool writable;
    _Atomic uint64_t bytes;        /* of whole records, read or written so far */
    _Atomic uint64_t synced_bytes; /* known to be durable */
    pthread_mutex_t syncing;
    bool sync_failed;
} vv_log;

/* Both leave `out` fit to close. `file->bytes` is how much is known to be durable. */
varve_status vv_log_open(const vv_directory *directory, const vv_file_entry *file, vv_log *out,
                         varve_error *err);
varve_status vv_log_create(const vv_directory *directory, const vv_file_entry *file, vv_log *out,
                           varve_error *err);
void vv_log_close(vv_log *log);

typedef struct vv_record {
    vv_reader payload; /* starts on an 8-byte bound */
    uint64_t sequence;
    uint64_t end; /* its offset in the log */
} vv_record;

typedef varve_status vv_record_fn(void *context, vv_record *record, varve_error *err);

/* Visits the records after those already read. The log must be whole up to `durable_bytes`, and is
 * read no further if it is `sealed`. */
varve_status vv_log_read(vv_log *log, uint64_t durable_bytes, bool sealed, vv_record_fn *visit,
                         void *context, varve_error *err);

/* Takes over a log that has been read to its end, cutting off what is torn. One thread at a time
 * may do this and append. */
varve_status vv_log_resume(vv_log *log, varve_error *err);

/* Starts a record in an empty writer; its payload is what is put after this. */
void vv_record_begin(vv_writer *record);
vv_reader vv_record_payload(const vv_writer *record);

/* After a failure, no part of the record counts. */
varve_status vv_log_append(vv_log *log, vv_writer *record, uint64_t sequence, varve_error *err);

/* Returns once the first `bytes` are durable. Callers that wait together share one sync. After a
 * failure every later call fails: the system may have dropped the pages, and would not say so
 * twice. */
varve_status vv_log_sync(vv_log *log, uint64_t bytes, varve_error *err);

#endif

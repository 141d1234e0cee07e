#include "store/log.h"

#include <inttypes.h>

#include "base/bits.h"
#include "codecs/checksum.h"

typedef struct header {
    uint32_t checksum; /* of the rest of the header */
    uint32_t payload_checksum;
    uint64_t payload_bytes; /* before the zeros that pad it to a multiple of 8 */
    uint64_t sequence;
    uint64_t synced_bytes; /* when this was written */
} header;

static varve_status open_file(const vv_directory *directory, const vv_file_entry *file,
                              vv_open_mode mode, vv_log *out, varve_error *err)
{
    *out = (vv_log){ .identity = vv_directory_identity(directory, file),
                     .writable = mode != VV_OPEN_READ };
    pthread_mutex_init(&out->syncing, NULL);
    return vv_file_open(vv_directory_path(directory, file).text, mode, &out->file, err);
}

varve_status vv_log_open(const vv_directory *directory, const vv_file_entry *file, vv_log *out,
                         varve_error *err)
{
    const varve_status st = open_file(directory, file, VV_OPEN_READ, out, err);
    out->synced_bytes = file->bytes;
    return st == VARVE_NOT_FOUND ? VARVE_CORRUPT : st;
}

varve_status vv_log_create(const vv_directory *directory, const vv_file_entry *file, vv_log *out,
                           varve_error *err)
{
    return open_file(directory, file, VV_OPEN_REPLACE, out, err);
}

void vv_log_close(vv_log *log)
{
    vv_file_close(&log->file);
}

/* Seeded by the offset, so that no bytes inside a payload can pass for a record. */
static uint32_t header_checksum(const vv_log *log, uint64_t offset, const header *h)
{
    return vv_checksum(vv_piece_seed(log->identity, offset), &h->payload_checksum,
                       sizeof *h - sizeof h->checksum);
}

/* ---- Reading ------------------------------------------------------------------------------ */

/* The unread part of a log, in memory. */
typedef struct tail {
    vv_log *log;
    uint64_t offset;
    vv_buffer content;
} tail;

static const header *header_at(const tail *t, size_t at)
{
    if (t->content.bytes - at < sizeof(header))
        return NULL;
    const header *h = (const header *)((const char *)t->content.data + at);
    return h->checksum == header_checksum(t->log, t->offset + at, h) ? h : NULL;
}

/* Its length, or 0 if it is not whole. */
static size_t record_at(const tail *t, size_t at, vv_record *out)
{
    const header *h = header_at(t, at);
    if (!h || h->payload_bytes > (t->content.bytes - at - sizeof *h) / 8 * 8)
        return 0;
    const size_t padded = vv_round_up(h->payload_bytes, 8);
    if (h->payload_checksum != vv_checksum(0, h + 1, padded))
        return 0;
    *out = (vv_record){ vv_reader_of(h + 1, h->payload_bytes), h->sequence,
                        t->offset + at + sizeof *h + padded };
    return sizeof *h + padded;
}

/* Whether a later record was written after the one at `bad` had been synced. */
static bool was_synced(const tail *t, size_t bad)
{
    for (size_t at = bad + 8; at < t->content.bytes; at += 8) {
        const header *h = (const header *)((const char *)t->content.data + at);
        if (t->content.bytes - at >= sizeof *h && h->synced_bytes > t->offset + bad &&
            h->synced_bytes <= t->offset + at && header_at(t, at))
            return true;
    }
    return false;
}

static varve_status read_tail(tail *t, uint64_t offset, uint64_t limit, varve_error *err)
{
    vv_file_facts facts;
    VV_TRY(vv_file_describe(&t->log->file, &facts, err));
    t->offset = offset;
    t->content.bytes = 0;
    const size_t end = vv_min(facts.bytes, limit);
    if (end <= t->offset)
        return VARVE_OK;
    VV_TRY(vv_buffer_reserve(&t->content, end - t->offset, err));
    return vv_file_read(&t->log->file, t->offset, t->content.data, end - t->offset,
                        &t->content.bytes, err);
}

static varve_status visit_tail(const tail *t, vv_record_fn *visit, void *context, varve_error *err)
{
    vv_record record;
    for (size_t at = 0, length = 0; (length = record_at(t, at, &record)) > 0; at += length) {
        VV_TRY(visit(context, &record, err));
        if (record.payload.failed)
            return vv_damaged(err, t->log->file.path, "the record at byte %" PRIu64 " is malformed",
                              t->offset + at);
        t->log->bytes = record.end;
        t->log->synced_bytes = vv_max(t->log->synced_bytes, header_at(t, at)->synced_bytes);
    }
    return VARVE_OK;
}

varve_status vv_log_read(vv_log *log, uint64_t durable_bytes, bool sealed, vv_record_fn *visit,
                         void *context, varve_error *err)
{
    tail t = { .log = log };
    varve_status st = VARVE_OK;
    bool damaged = true;

    /* A writer that is going over a failed record can look like damage, but not twice in one place.
     */
    for (uint64_t suspect = UINT64_MAX; st == VARVE_OK && damaged && suspect != log->bytes;) {
        suspect = t.content.data ? log->bytes : UINT64_MAX - 1;
        st = read_tail(&t, log->bytes, sealed ? durable_bytes : UINT64_MAX, err);
        if (st == VARVE_OK)
            st = visit_tail(&t, visit, context, err);
        damaged = st == VARVE_OK && was_synced(&t, log->bytes - t.offset);
    }
    vv_buffer_free(&t.content);
    if (st == VARVE_OK && (damaged || log->bytes < durable_bytes))
        return vv_damaged(err, log->file.path,
                          "the record at byte %" PRIu64 " is cut off or fails its checksum",
                          (uint64_t)log->bytes);
    return st;
}

/* ---- Writing ------------------------------------------------------------------------------ */

/* After a failed sync, the system may keep records that it will never write: they read back well,
 * and a later sync passes without them. So those not known to be synced are written again. */
static varve_status write_again(vv_log *log, const vv_file *file, varve_error *err)
{
    tail t = { .log = log };
    varve_status st = read_tail(&t, log->synced_bytes, log->bytes, err);
    vv_record record;
    size_t at = 0;
    for (size_t length = 0; st == VARVE_OK && (length = record_at(&t, at, &record)) > 0;)
        at += length;
    if (st == VARVE_OK && t.offset + at < log->bytes)
        st = vv_damaged(err, file->path,
                        "the record at byte %" PRIu64 " has changed since it was read",
                        t.offset + at);
    if (st == VARVE_OK)
        st = vv_file_write(file, t.offset, t.content.data, at, err);
    vv_buffer_free(&t.content);
    return st;
}

/* The cut must be durable before anything is appended. Otherwise a record from before the crash
 * could come back after a new one of the torn one's length. */
varve_status vv_log_resume(vv_log *log, varve_error *err)
{
    if (log->writable)
        return VARVE_OK;
    vv_file file;
    VV_TRY(vv_file_open(log->file.path, VV_OPEN_AMEND, &file, err));
    varve_status st = vv_file_truncate(&file, log->bytes, err);
    if (st == VARVE_OK)
        st = write_again(log, &file, err);
    if (st == VARVE_OK)
        st = vv_file_sync(&file, err);
    if (st != VARVE_OK) {
        vv_file_close(&file);
        return st;
    }
    vv_file_close(&log->file);
    log->file = file;
    log->writable = true;
    log->synced_bytes = log->bytes;
    return VARVE_OK;
}

void vv_record_begin(vv_writer *record)
{
    vv_put(record, NULL, sizeof(header));
}

vv_reader vv_record_payload(const vv_writer *record)
{
    return vv_reader_of((const header *)record->buffer.data + 1,
                        record->buffer.bytes - sizeof(header));
}

varve_status vv_log_append(vv_log *log, vv_writer *record, uint64_t sequence, varve_error *err)
{
    const size_t unpadded = record->buffer.bytes;
    vv_put_padding(record, 8);
    VV_TRY(vv_writer_status(record, err));
    header *h = record->buffer.data;
    h->payload_bytes = unpadded - sizeof *h;
    h->payload_checksum = vv_checksum(0, h + 1, record->buffer.bytes - sizeof *h);
    h->sequence = sequence;
    h->synced_bytes = log->synced_bytes;
    h->checksum = header_checksum(log, log->bytes, h);

    const varve_status st = vv_file_write(&log->file, log->bytes, h, record->buffer.bytes, err);
    if (st == VARVE_OK)
        log->bytes += record->buffer.bytes;
    else
        (void)vv_file_truncate(&log->file, log->bytes, NULL); /* only to give the space back */
    return st;
}

varve_status vv_log_sync(vv_log *log, uint64_t bytes, varve_error *err)
{
    if (log->synced_bytes >= bytes)
        return VARVE_OK;
    varve_status st = VARVE_OK;
    pthread_mutex_lock(&log->syncing);
    if (log->sync_failed) {
        st = vv_fail(err, VARVE_IO, "an earlier sync of %s failed", log->file.path);
    } else if (log->synced_bytes < bytes) {
        const uint64_t covered = log->bytes;
        st = vv_file_sync(&log->file, err);
        if (st == VARVE_OK)
            log->synced_bytes = covered;
        log->sync_failed = st != VARVE_OK;
    }
    pthread_mutex_unlock(&log->syncing);
    return st;
}

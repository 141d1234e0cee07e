/* A backup's framing: a preamble, then records. Each record's checksum starts from that of the one
 * before, so one that is dropped, repeated or moved fails too. docs/format.md gives the bytes.
 * A stream of tensor trains has the same framing. */
#ifndef VV_STORE_BACKUP_RECORD_H
#define VV_STORE_BACKUP_RECORD_H

#include "base/outfile.h"
#include "codecs/wire.h"

enum { VV_BACKUP_VERSION = 1, VV_MAX_BACKUP_RECORD_BYTES = 1 << 30 };

/* What a kind of file calls itself, and its limit. */
typedef struct vv_record_format {
    const char *noun;
    const char *magic; /* eight letters */
    uint32_t version;
    uint32_t max_record_bytes;
} vv_record_format;

extern const vv_record_format vv_backup_format;

/* These numbers are stored. */
typedef enum vv_record_kind {
    VV_RECORD_HEAD = 1,
    VV_RECORD_TABLE = 2,
    VV_RECORD_CHANGES = 3,
    VV_RECORD_TRAILER = 4,
    VV_RECORD_TRAINS = 5 /* only in a stream of tensor trains */
} vv_record_kind;

/* The trailer, as it is stored. */
typedef struct vv_backup_counts {
    uint64_t tables, puts, deletes;
    uint64_t lossy_puts; /* with a vector that is not an original */
} vv_backup_counts;

/* Start as { .out = out }. With no `out`, it only counts. */
typedef struct vv_record_writer {
    const vv_record_format *format; /* from the preamble on */
    const vv_outfile *out;
    uint32_t checksum;
    uint64_t bytes;
} vv_record_writer;

varve_status vv_record_write_preamble(vv_record_writer *writer, const vv_record_format *format,
                                      varve_error *err);

/* Writes `body` as a record, and empties it. */
varve_status vv_record_write(vv_record_writer *writer, vv_record_kind kind, vv_writer *body,
                             varve_error *err);

typedef struct vv_record_reader {
    const vv_record_format *format;
    vv_file file;
    uint32_t checksum;
    uint64_t bytes;  /* read so far */
    uint64_t offset; /* of the current record */
    uint32_t kind;
    vv_reader body;       /* good until the record after the next is read */
    vv_buffer buffers[2]; /* the current record's, and that of the one before */
} vv_record_reader;

/* Reads the preamble. Close the reader even after a failure. */
varve_status vv_record_open(const char *path, const vv_record_format *format, vv_record_reader *out,
                            varve_error *err);

/* VARVE_UNFINISHED if the bytes end first. After a trailer, they must end. */
varve_status vv_record_read(vv_record_reader *reader, varve_error *err);

/* VARVE_CORRUPT, naming the file and the current record. */
varve_status vv_record_fault(const vv_record_reader *reader, const char *what, varve_error *err);

void vv_record_close(vv_record_reader *reader);

#endif

#include "store/backup/record.h"

#include <inttypes.h>

#include "base/bits.h"
#include "codecs/checksum.h"
#include "store/pack.h"

const vv_record_format vv_backup_format = { "backup", "VARVEBAK", VV_BACKUP_VERSION,
                                            VV_MAX_BACKUP_RECORD_BYTES };

/* Memory is taken as bytes arrive, so a length alone cannot claim much. */
enum { READ_STEP_BYTES = 4 << 20 };

typedef struct preamble {
    char magic[8];
    uint32_t version;
    uint32_t checksum;
} preamble;

/* It has a checksum of its own, which tells a damaged length from a stream that was cut short. */
typedef struct frame {
    uint32_t kind;
    uint32_t body_bytes;
    uint32_t body_checksum;
    uint32_t checksum;
} frame;

/* Both structs end in the checksum of the 12 bytes before it. */
enum { CHECKED_BYTES = 12 };

/* ---- Writing ------------------------------------------------------------------------------ */

static varve_status emit(vv_record_writer *writer, const void *data, size_t bytes, varve_error *err)
{
    writer->bytes += bytes;
    return writer->out ? vv_outfile_write(writer->out, data, bytes, err) : VARVE_OK;
}

varve_status vv_record_write_preamble(vv_record_writer *writer, const vv_record_format *format,
                                      varve_error *err)
{
    preamble p = { .version = format->version };
    memcpy(p.magic, format->magic, sizeof p.magic);
    writer->format = format;
    writer->checksum = p.checksum = vv_checksum(0, &p, CHECKED_BYTES);
    return emit(writer, &p, sizeof p, err);
}

varve_status vv_record_write(vv_record_writer *writer, vv_record_kind kind, vv_writer *body,
                             varve_error *err)
{
    const size_t bytes = body->buffer.bytes;
    VV_TRY(vv_writer_status(body, err));
    if (bytes > writer->format->max_record_bytes)
        return vv_fail(err, VARVE_INVALID, "a %s's record may take %u MiB, and a row needs %zu",
                       writer->format->noun, writer->format->max_record_bytes >> 20,
                       vv_div_up(bytes, 1 << 20));
    frame f = { kind, (uint32_t)bytes, vv_checksum(0, body->buffer.data, bytes), 0 };
    writer->checksum = f.checksum = vv_checksum(writer->checksum, &f, CHECKED_BYTES);
    body->buffer.bytes = 0;
    VV_TRY(emit(writer, &f, sizeof f, err));
    return emit(writer, body->buffer.data, bytes, err);
}

/* ---- Reading ------------------------------------------------------------------------------ */

varve_status vv_record_fault(const vv_record_reader *reader, const char *what, varve_error *err)
{
    return vv_damaged(err, reader->file.path, "the record at byte %" PRIu64 " %s", reader->offset,
                      what);
}

static varve_status take(vv_record_reader *reader, void *data, size_t bytes, varve_error *err)
{
    size_t done = 0;
    VV_TRY(vv_file_read(&reader->file, VV_STREAM, data, bytes, &done, err));
    reader->bytes += done;
    if (done < bytes)
        return vv_fail(err, VARVE_UNFINISHED,
                       "%s is unfinished: it ends after %" PRIu64 " bytes, before its trailer",
                       reader->file.path, reader->bytes);
    return VARVE_OK;
}

varve_status vv_record_open(const char *path, const vv_record_format *format, vv_record_reader *out,
                            varve_error *err)
{
    *out = (vv_record_reader){ .format = format };
    VV_TRY(vv_is_standard_stream(path) ? vv_file_open_standard(false, &out->file, err)
                                       : vv_file_open(path, VV_OPEN_READ, &out->file, err));
    preamble p = { 0 };
    memcpy(p.magic, format->magic, sizeof p.magic); /* a short file is judged by what it has */
    const varve_status st = take(out, &p, sizeof p, err);
    if (memcmp(p.magic, format->magic, sizeof p.magic) != 0)
        return vv_fail(err, VARVE_INVALID, "%s is not a %s: it does not start with %s",
                       out->file.path, format->noun, format->magic);
    VV_TRY(st);
    out->checksum = vv_checksum(0, &p, CHECKED_BYTES);
    if (p.checksum != out->checksum || p.version == 0)
        return vv_record_fault(out, "fails its checksum", err);
    if (p.version > format->version)
        return vv_fail(err, VARVE_UNSUPPORTED,
                       "%s needs a newer library: it has %s format %" PRIu32
                       ", and this one reads up to %" PRIu32,
                       out->file.path, format->noun, p.version, format->version);
    return VARVE_OK;
}

static varve_status read_body(vv_record_reader *reader, size_t bytes, varve_error *err)
{
    vv_buffer *body = &reader->buffers[0];
    const vv_buffer last = *body;
    *body = reader->buffers[1];
    reader->buffers[1] = last;
    body->bytes = 0;
    do {
        const size_t step = vv_min(bytes - body->bytes, READ_STEP_BYTES);
        VV_TRY(vv_buffer_reserve(body, step, err));
        VV_TRY(take(reader, (char *)body->data + body->bytes, step, err));
        body->bytes += step;
    } while (body->bytes < bytes);
    reader->body = vv_reader_of(body->data, bytes);
    return VARVE_OK;
}

static varve_status expect_end(const vv_record_reader *reader, varve_error *err)
{
    char extra;
    size_t done = 0;
    VV_TRY(vv_file_read(&reader->file, VV_STREAM, &extra, 1, &done, err));
    return done ? vv_record_fault(reader, "is the trailer, but more bytes follow", err) : VARVE_OK;
}

varve_status vv_record_read(vv_record_reader *reader, varve_error *err)
{
    frame f;
    reader->offset = reader->bytes;
    VV_TRY(take(reader, &f, sizeof f, err));
    reader->checksum = vv_checksum(reader->checksum, &f, CHECKED_BYTES);
    if (f.checksum != reader->checksum)
        return vv_record_fault(reader, "fails its checksum, or is out of place", err);
    if (f.body_bytes > reader->format->max_record_bytes)
        return vv_record_fault(reader, "is longer than a record may be", err);
    VV_TRY(read_body(reader, f.body_bytes, err));
    if (f.body_checksum != vv_checksum(0, reader->body.data, f.body_bytes))
        return vv_record_fault(reader, "fails its checksum", err);
    reader->kind = f.kind;
    return f.kind == VV_RECORD_TRAILER ? expect_end(reader, err) : VARVE_OK;
}

void vv_record_close(vv_record_reader *reader)
{
    vv_file_close(&reader->file);
    vv_buffer_free(&reader->buffers[0]);
    vv_buffer_free(&reader->buffers[1]);
}

#include "store/tt_stream.h"

#include <inttypes.h>

#include "base/memory.h"
#include "store/pack.h"

const vv_record_format vv_tt_stream_format = { "tensor-train stream", "VARVETTS", 1,
                                               VARVE_TT_MAX_RECORD_BYTES };

/* A record ends with the train that takes it past this: a guess at what makes its system calls and
 * its frame negligible. */
enum { RECORD_BYTES = 64 << 10 };

static varve_status outcome(const vv_tt_failure *failure, varve_error *err)
{
    if (failure->status != VARVE_OK && err)
        *err = failure->error;
    return failure->status;
}

/* ---- Writing ------------------------------------------------------------------------------ */

varve_status vv_tt_writer_open(const char *path, varve_tt_writer *out, varve_error *err)
{
    *out = (varve_tt_writer){ .records = { .out = &out->out } };
    VV_TRY(vv_outfile_open(path, &out->out, err));
    return vv_record_write_preamble(&out->records, &vv_tt_stream_format, err);
}

static varve_status put_train(varve_tt_writer *writer, const varve_tt *tt, varve_error *err)
{
    const size_t bytes = vv_tt_bytes(&tt->form);
    vv_buffer *body = &writer->body.buffer;
    vv_put_u32(&writer->body, (uint32_t)bytes);
    vv_put(&writer->body, NULL, bytes);
    VV_TRY(vv_writer_status(&writer->body, err));
    vv_tt_write(tt, (uint8_t *)body->data + body->bytes - bytes);
    writer->n_trains++;
    if (body->bytes < RECORD_BYTES)
        return VARVE_OK;
    return vv_record_write(&writer->records, VV_RECORD_TRAINS, &writer->body, err);
}

varve_status vv_tt_writer_add(varve_tt_writer *writer, const varve_tt *tt, varve_error *err)
{
    VV_TRY(outcome(&writer->failure, err));
    if (writer->n_trains == 0)
        writer->form = tt->form;
    VV_TRY(vv_tt_check_alike(&writer->form, &tt->form, err));
    writer->failure.status = put_train(writer, tt, &writer->failure.error);
    return outcome(&writer->failure, err);
}

varve_status vv_tt_writer_finish(varve_tt_writer *writer, const void *note, size_t note_bytes,
                                 varve_error *err)
{
    const size_t most_bytes = VARVE_TT_MAX_TRAILER_BYTES - sizeof writer->n_trains;
    VV_TRY(outcome(&writer->failure, err));
    if (note_bytes > most_bytes)
        return vv_fail(err, VARVE_INVALID, "a stream's note has at most %zu bytes, not %zu",
                       most_bytes, note_bytes);
    if (writer->body.buffer.bytes > 0)
        VV_TRY(vv_record_write(&writer->records, VV_RECORD_TRAINS, &writer->body, err));
    vv_put_u64(&writer->body, writer->n_trains);
    vv_put(&writer->body, note, note_bytes);
    VV_TRY(vv_record_write(&writer->records, VV_RECORD_TRAILER, &writer->body, err));
    return vv_outfile_finish(&writer->out, err);
}

void vv_tt_writer_close(varve_tt_writer *writer)
{
    vv_outfile_close(&writer->out);
    vv_buffer_free(&writer->body.buffer);
}

/* ---- Reading ------------------------------------------------------------------------------ */

varve_status vv_tt_reader_open(const char *path, varve_tt_reader *out, varve_error *err)
{
    *out = (varve_tt_reader){ 0 };
    return vv_record_open(path, &vv_tt_stream_format, &out->records, err);
}

static varve_status read_trailer(varve_tt_reader *reader, varve_error *err)
{
    vv_reader *body = &reader->records.body;
    const uint64_t count = vv_get_u64(body);
    if (body->failed || body->bytes > VARVE_TT_MAX_TRAILER_BYTES)
        return vv_record_fault(&reader->records, "is too short or too long for a trailer", err);
    if (count != reader->n_trains)
        return vv_damaged(err, reader->records.file.path,
                          "its trailer counts %" PRIu64 " trains, but it holds %" PRIu64, count,
                          reader->n_trains);
    reader->has_ended = true;
    return VARVE_OK;
}

static varve_status get_train(varve_tt_reader *reader, varve_tt **out, varve_error *err)
{
    const uint32_t n_bytes = vv_get_u32(&reader->records.body);
    const uint8_t *bytes = vv_get(&reader->records.body, n_bytes);
    if (!bytes)
        return vv_record_fault(&reader->records, "ends inside a train", err);
    varve_status st = vv_tt_read(bytes, n_bytes, out, err);
    if (st == VARVE_OK && reader->n_trains == 0)
        reader->form = (*out)->form;
    if (st == VARVE_OK && vv_tt_check_alike(&reader->form, &(*out)->form, err) != VARVE_OK) {
        vv_free(*out);
        *out = NULL;
        st = VARVE_CORRUPT;
    }
    if (st != VARVE_OK)
        return vv_fail_in(err, st, "%s, train %" PRIu64, reader->records.file.path,
                          reader->n_trains);
    reader->n_trains++;
    return VARVE_OK;
}

static varve_status advance(varve_tt_reader *reader, varve_tt **out, varve_error *err)
{
    vv_record_reader *records = &reader->records;
    if (records->body.at == records->body.bytes)
        VV_TRY(vv_record_read(records, err));
    if (records->kind == VV_RECORD_TRAINS)
        return get_train(reader, out, err);
    if (records->kind == VV_RECORD_TRAILER)
        return read_trailer(reader, err);
    return vv_record_fault(records, "is of a kind that cannot come here", err);
}

varve_status vv_tt_reader_next(varve_tt_reader *reader, varve_tt **out, varve_error *err)
{
    *out = NULL;
    if (reader->failure.status == VARVE_OK && !reader->has_ended)
        reader->failure.status = advance(reader, out, &reader->failure.error);
    return outcome(&reader->failure, err);
}

void vv_tt_reader_close(varve_tt_reader *reader)
{
    vv_record_close(&reader->records);
}

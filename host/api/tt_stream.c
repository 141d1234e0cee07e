/* Entry points for streams of tensor trains. */
#include "store/tt_stream.h"
#include "base/memory.h"
#include "codecs/tt/decompose.h"
#include "host/api/handles.h"
#include "host/query/result.h"

varve_status varve_tt_write_begin(const char *path, varve_tt_writer **out, varve_error *err)
{
    VV_REQUIRE_OUT(out, err);
    VV_REQUIRE(path, err);
    varve_tt_writer *writer = vv_alloc(1, sizeof *writer);
    if (!writer)
        return vv_no_memory(err);
    const varve_status st = vv_tt_writer_open(path, writer, err);
    if (st == VARVE_OK)
        *out = writer;
    else
        varve_tt_write_abort(writer);
    return st;
}

varve_status varve_tt_write(varve_tt_writer *writer, const varve_tt *tt, varve_error *err)
{
    VV_REQUIRE(writer, err);
    VV_REQUIRE(tt, err);
    return vv_tt_writer_add(writer, tt, err);
}

varve_status varve_tt_write_commit(varve_tt_writer *writer, const void *note, size_t note_bytes,
                                   varve_error *err)
{
    VV_REQUIRE(writer, err);
    const varve_status st = note || note_bytes == 0
                                ? vv_tt_writer_finish(writer, note, note_bytes, err)
                                : vv_fail(err, VARVE_INVALID, "the note is NULL, but has a length");
    varve_tt_write_abort(writer);
    return st;
}

void varve_tt_write_abort(varve_tt_writer *writer)
{
    if (writer)
        vv_tt_writer_close(writer);
    vv_free(writer);
}

varve_status varve_tt_reader_open(const char *path, varve_tt_reader **out, varve_error *err)
{
    VV_REQUIRE_OUT(out, err);
    VV_REQUIRE(path, err);
    varve_tt_reader *reader = vv_alloc(1, sizeof *reader);
    if (!reader)
        return vv_no_memory(err);
    const varve_status st = vv_tt_reader_open(path, reader, err);
    if (st == VARVE_OK)
        *out = reader;
    else
        varve_tt_reader_close(reader);
    return st;
}

varve_status varve_tt_reader_next(varve_tt_reader *reader, varve_tt **out, varve_error *err)
{
    VV_REQUIRE_OUT(out, err);
    VV_REQUIRE(reader, err);
    return vv_tt_reader_next(reader, out, err);
}

const void *varve_tt_reader_note(const varve_tt_reader *reader, size_t *note_bytes)
{
    const vv_reader *body = reader && reader->has_ended ? &reader->records.body : NULL;
    if (note_bytes)
        *note_bytes = body ? body->bytes - body->at : 0;
    return body ? body->data + body->at : NULL;
}

void varve_tt_reader_close(varve_tt_reader *reader)
{
    if (reader)
        vv_tt_reader_close(reader);
    vv_free(reader);
}

static varve_status search_stream(const char *path, vv_tt_search search, varve_metric metric,
                                  varve_result **out, varve_error *err)
{
    static const vv_field fields[] = { VV_COUNT_FIELD("position"),
                                       { "distance", { .id = VARVE_FLOAT64 } } };
    if (metric > VARVE_DOT)
        return vv_fail(err, VARVE_INVALID, "%u is not a metric", metric);
    search.dense.metric = metric ? metric : VARVE_COSINE;
    varve_result *result = NULL;
    VV_TRY(vv_result_create(fields, VV_COUNT(fields), &result, err));
    vv_buffer found = { 0 };
    varve_status st = vv_tt_stream_search(path, &search, &found, err);
    const vv_tt_hit *hits = found.data;
    for (size_t i = 0; st == VARVE_OK && i < found.bytes / sizeof *hits; i++) {
        const varve_value row[] = { vv_uint(hits[i].position), vv_double(hits[i].distance) };
        st = vv_result_append(result, row, err);
    }
    vv_buffer_free(&found);
    return vv_result_seal(result, st, out);
}

varve_status varve_tt_search(const char *path, const float *query, size_t dims, uint64_t k,
                             varve_metric metric, varve_result **out, varve_error *err)
{
    VV_REQUIRE_OUT(out, err);
    VV_REQUIRE(path, err);
    VV_TRY(vv_tt_check_dims(dims, err));
    VV_REQUIRE(query, err);
    vv_tt_search search = { .dense = { .values = query, .dims = dims }, .k = k };
    VV_TRY(vv_tt_finite_norm_sq(query, dims, &search.dense.norm_sq, err));
    return search_stream(path, search, metric, out, err);
}

varve_status varve_tt_search_train(const char *path, const varve_tt *query, uint64_t k,
                                   varve_metric metric, varve_result **out, varve_error *err)
{
    VV_REQUIRE_OUT(out, err);
    VV_REQUIRE(path, err);
    VV_REQUIRE(query, err);
    return search_stream(path, (vv_tt_search){ .train = query, .k = k }, metric, out, err);
}

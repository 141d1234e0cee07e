#include "host/ingest/reader.h"

#include <inttypes.h>

#include "base/bits.h"
#include "base/memory.h"
#include "base/name.h"

static const struct {
    const char *extension;
    const vv_format *format;
} formats[] = {
    { ".csv", &vv_format_csv },           { ".tsv", &vv_format_csv },
    { ".txt", &vv_format_csv },           { ".jsonl", &vv_format_json_lines },
    { ".ndjson", &vv_format_json_lines }, { ".npy", &vv_format_npy },
    { ".fvecs", &vv_format_fvecs },       { ".bvecs", &vv_format_bvecs },
    { ".fbin", &vv_format_fbin },         { ".u8bin", &vv_format_u8bin },
};

static varve_status find_format(const char *path, const vv_format **out, varve_error *err)
{
    const char *extension = strrchr(path, '.');
    char known[128] = "";
    for (size_t i = 0; i < VV_COUNT(formats); i++) {
        if (extension && vv_name_equal(extension, formats[i].extension)) {
            *out = formats[i].format;
            return VARVE_OK;
        }
        strncat(known, " ", sizeof known - strlen(known) - 1);
        strncat(known, formats[i].extension, sizeof known - strlen(known) - 1);
    }
    return vv_fail(err, VARVE_INVALID,
                   "%s: the format is unknown; expected a name that ends in one of%s", path, known);
}

varve_status vv_survey_file(vv_survey *survey, const char *path, vv_input *out, varve_error *err)
{
    *out = (vv_input){ .path = path, .options = survey->options };
    vv_reader reader = { .input = out };
    varve_status st = vv_source_open(path, &reader.source, err);
    if (st == VARVE_OK)
        st = find_format(path, &out->format, err);
    if (st == VARVE_OK && reader.source.bytes == 0)
        st = vv_fail(err, VARVE_INVALID, "%s: the file is empty", path);
    if (st == VARVE_OK)
        st = out->format->open(&reader, err);
    if (st == VARVE_OK)
        st = out->format->survey(&reader, survey, out, err);
    vv_reader_close(&reader);
    return st;
}

void vv_survey_free(vv_survey *survey)
{
    vv_arena_free(&survey->arena);
    vv_buffer_free(&survey->notes);
}

bool vv_input_expect_rows(vv_input *input, uint64_t n_rows)
{
    if (input->n_rows < n_rows && input->n_rows + input->n_empty_rows == n_rows) {
        input->keeps_empty_rows = true;
        input->n_rows = n_rows;
    }
    return input->n_rows == n_rows;
}

varve_status vv_reader_open(const vv_input *input, vv_reader *out, varve_error *err)
{
    *out = (vv_reader){ .input = input,
                        .arrays = vv_alloc_zeroed(input->n_columns, sizeof(vv_array)),
                        .views = vv_alloc(input->n_columns, sizeof(varve_array)) };
    if (!out->arrays || !out->views)
        return vv_no_memory(err);
    for (size_t i = 0; i < input->n_columns; i++)
        out->arrays[i].type = input->columns[i].type;
    VV_TRY(vv_source_open(input->path, &out->source, err));
    return input->format->open(out, err);
}

size_t vv_reader_batch_rows(const vv_reader *reader)
{
    const vv_input *input = reader->input;
    size_t row_bytes = sizeof(uint64_t);
    for (size_t i = 0; i < input->n_columns; i++)
        if (input->columns[i].type.id != VARVE_NULL)
            row_bytes += vv_max(vv_type_bytes(input->columns[i].type), sizeof(uint64_t));
    return vv_min(vv_div_up(VV_READ_BATCH_BYTES, row_bytes),
                  input->n_rows - reader->first_row - reader->n_rows);
}

varve_status vv_reader_next(vv_reader *reader, size_t max_rows, varve_error *err)
{
    const vv_input *input = reader->input;
    reader->first_row += reader->n_rows;
    reader->n_rows = reader->n_views = reader->lines.bytes = 0;
    for (size_t i = 0; i < input->n_columns; i++)
        if (input->columns[i].type.id != VARVE_NULL)
            vv_array_truncate(&reader->arrays[i], 0);
    VV_TRY(input->format->read(reader, max_rows, err));
    for (size_t i = 0; i < input->n_columns; i++)
        if (input->columns[i].type.id != VARVE_NULL)
            reader->views[reader->n_views++] =
                vv_array_view(&reader->arrays[i], input->columns[i].name);
    return VARVE_OK;
}

void vv_reader_blame(const vv_reader *reader, size_t row, varve_error *err)
{
    const char *path = reader->input->path;
    const uint64_t *lines = reader->lines.data;
    const uint64_t index = reader->first_row + row;
    if (lines)
        vv_error_prefix(err, "%s, line %" PRIu64, path, lines[row]);
    else
        vv_error_prefix(err, "%s, row %" PRIu64 " (index %" PRIu64 ")", path, index + 1, index);
}

void vv_reader_close(vv_reader *reader)
{
    if (reader->state)
        reader->input->format->close(reader->state);
    for (size_t i = 0; reader->arrays && i < reader->input->n_columns; i++)
        vv_array_free(&reader->arrays[i]);
    vv_free(reader->arrays);
    vv_free(reader->views);
    vv_buffer_free(&reader->lines);
    vv_source_close(&reader->source);
    *reader = (vv_reader){ 0 };
}

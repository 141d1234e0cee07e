#include "host/ingest/reader.h"

#include <inttypes.h>
#include <stdio.h>

#include "base/bits.h"
#include "base/memory.h"

/* ---- Surveys ------------------------------------------------------------------------------ */

static void close_state(vv_ingest_reader *reader)
{
    if (reader->state)
        reader->close(reader->state);
    reader->state = NULL;
}

varve_status vv_reader_start(vv_ingest_reader *reader, varve_error *err)
{
    close_state(reader);
    reader->source.position = 0;
    reader->close = reader->input->format->close;
    return reader->input->format->open(reader, err);
}

varve_status vv_survey_columns(vv_survey *survey, vv_ingest_input *input, size_t n,
                               varve_error *err)
{
    if (n > VARVE_MAX_COLUMNS)
        return vv_fail(err, VARVE_INVALID, "%s: a file may have %d columns, and this has %zu",
                       input->path, VARVE_MAX_COLUMNS, n);
    input->columns = vv_arena_alloc_zeroed(&survey->arena, n, sizeof *input->columns);
    input->n_columns = input->columns ? n : 0;
    return input->columns ? VARVE_OK : vv_no_memory(err);
}

varve_status vv_survey_name(vv_survey *survey, const char *text, size_t length, const char **out,
                            varve_error *err)
{
    *out = NULL;
    for (; length > 0 && text[0] == ' '; length--)
        text++;
    while (length > 0 && text[length - 1] == ' ')
        length--;
    if (length == 0)
        return VARVE_OK;
    if (memchr(text, '\0', length))
        return vv_fail(err, VARVE_INVALID, "expected a name, found a zero byte");
    if (length > VARVE_MAX_NAME_BYTES)
        return vv_fail(err, VARVE_INVALID, "expected a name of at most %d bytes, found %zu",
                       VARVE_MAX_NAME_BYTES, length);
    *out = vv_arena_copy(&survey->arena, text, length);
    return *out ? VARVE_OK : vv_no_memory(err);
}

void vv_survey_free(vv_survey *survey)
{
    vv_file_close(&survey->spool.file);
    vv_arena_free(&survey->arena);
    vv_buffer_free(&survey->notes);
}

bool vv_input_expect_rows(vv_ingest_input *input, uint64_t n_rows)
{
    if (input->n_rows < n_rows && input->n_rows + input->n_empty_rows == n_rows) {
        input->keeps_empty_rows = true;
        input->n_rows = n_rows;
    }
    return input->n_rows == n_rows;
}

/* ---- Batches ------------------------------------------------------------------------------ */

varve_status vv_reader_open(const vv_ingest_input *input, vv_ingest_reader *out, varve_error *err)
{
    *out = (vv_ingest_reader){ .input = input,
                               .arrays = vv_alloc_zeroed(input->n_columns, sizeof(vv_array)),
                               .views = vv_alloc(input->n_columns, sizeof(varve_array)) };
    if (!out->arrays || !out->views)
        return vv_no_memory(err);
    for (size_t i = 0; i < input->n_columns; i++)
        out->arrays[i].type = input->columns[i].type;
    if (!input->feed)
        VV_TRY(vv_source_reopen(input->path, input->copy, &out->source, err));
    return vv_reader_start(out, err);
}

size_t vv_reader_batch_rows(const vv_ingest_reader *reader)
{
    const vv_ingest_input *input = reader->input;
    /* A row that is left out keeps its message. */
    size_t row_bytes = input->survey->options->on_error == VARVE_SKIP ? 64 : sizeof(uint64_t);
    for (size_t i = 0; i < input->n_columns; i++)
        if (input->columns[i].type.id != VARVE_NULL)
            row_bytes += vv_max(vv_type_bytes(input->columns[i].type), sizeof(uint64_t));
    return vv_min(vv_div_up(VV_READ_BATCH_BYTES, row_bytes),
                  input->format->ready ? input->format->ready(reader)
                                       : input->n_rows - reader->first_row - reader->n_rows);
}

varve_status vv_reader_next(vv_ingest_reader *reader, size_t max_rows, varve_error *err)
{
    const vv_ingest_input *input = reader->input;
    reader->first_row += reader->n_rows;
    reader->n_rows = reader->n_views = 0;
    reader->lines.bytes = reader->fault_at.bytes = reader->faults.bytes = 0;
    for (size_t i = 0; i < input->n_columns; i++)
        if (input->columns[i].type.id != VARVE_NULL)
            vv_array_truncate(&reader->arrays[i], 0);
    VV_TRY(input->format->read(reader, max_rows, err));
    for (size_t i = 0; i < input->n_columns && !input->format->ready; i++)
        if (input->columns[i].type.id != VARVE_NULL)
            reader->views[reader->n_views++] =
                vv_array_view(&reader->arrays[i], input->columns[i].name);
    return VARVE_OK;
}

void vv_reader_close(vv_ingest_reader *reader)
{
    close_state(reader);
    for (size_t i = 0; reader->arrays && i < reader->input->n_columns; i++)
        vv_array_free(&reader->arrays[i]);
    vv_free(reader->arrays);
    vv_free(reader->views);
    vv_buffer_free(&reader->lines);
    vv_buffer_free(&reader->fault_at);
    vv_buffer_free(&reader->faults);
    vv_source_close(&reader->source);
    *reader = (vv_ingest_reader){ 0 };
}

/* ---- Bad rows ----------------------------------------------------------------------------- */

void vv_reader_blame(const vv_ingest_reader *reader, size_t row, const char *column,
                     varve_error *err)
{
    const uint64_t *lines = reader->lines.data;
    const uint64_t index = reader->first_row + row;
    char place[96];
    if (!lines)
        (void)snprintf(place, sizeof place, "row %" PRIu64 " (index %" PRIu64 ")", index + 1,
                       index);
    else if (reader->rows_share_lines)
        (void)snprintf(place, sizeof place, "line %" PRIu64 " (row %" PRIu64 ")", lines[row],
                       index + 1);
    else
        (void)snprintf(place, sizeof place, "line %" PRIu64, lines[row]);
    if (column)
        vv_error_prefix(err, "%s, %s, column \"%s\"", reader->input->path, place, column);
    else
        vv_error_prefix(err, "%s, %s", reader->input->path, place);
}

varve_status vv_reader_reject(vv_ingest_reader *reader, size_t row, const char *column,
                              varve_error *err)
{
    vv_reader_blame(reader, row, column, err);
    if (reader->input->survey->options->on_error != VARVE_SKIP)
        return VARVE_INVALID;
    if (vv_reader_fault(reader, row))
        return VARVE_OK;
    const size_t at = reader->faults.bytes + 1, needed = (row + 1) * sizeof at;
    vv_buffer *index = &reader->fault_at;
    VV_TRY(vv_buffer_append(index, NULL, needed - vv_min(needed, index->bytes), err));
    VV_TRY(vv_buffer_append(&reader->faults, err->message, strlen(err->message) + 1, err));
    ((size_t *)index->data)[row] = at;
    return VARVE_OK;
}

const char *vv_reader_fault(const vv_ingest_reader *reader, size_t row)
{
    const size_t *at = reader->fault_at.data;
    if (row >= reader->fault_at.bytes / sizeof *at || at[row] == 0)
        return NULL;
    return (const char *)reader->faults.data + at[row] - 1;
}

#include "host/ingest/text_rows.h"

#include <inttypes.h>

#include "base/memory.h"
#include "base/task.h"

varve_status vv_text_open(vv_ingest_reader *reader, size_t state_bytes,
                          varve_status (*cut)(vv_ingest_reader *, varve_error *), varve_error *err)
{
    const varve_import_options *options = reader->input->survey->options;
    vv_text_rows *rows = reader->state = vv_alloc_zeroed(1, state_bytes);
    if (!rows)
        return vv_no_memory(err);
    rows->cut = cut;
    rows->notation = vv_file_notation(',', options);
    rows->window.decoder = (vv_decoder){ .source = &reader->source, .encoding = options->encoding };
    return vv_window_rewind(&rows->window, err);
}

void vv_text_close(void *state)
{
    vv_text_rows *rows = state;
    vv_window_free(&rows->window);
    vv_buffer_free(&rows->tokens);
    vv_vector_queue_free(&rows->queue);
    vv_free(rows);
}

varve_status vv_text_reserve(vv_text_rows *rows, size_t n, varve_error *err)
{
    const size_t bytes = n * sizeof(vv_row_token), had = rows->tokens.bytes;
    return vv_buffer_append(&rows->tokens, NULL, bytes > had ? bytes - had : 0, err);
}

varve_status vv_text_blame(const vv_ingest_reader *reader, uint64_t line, varve_status st,
                           varve_error *err)
{
    if (st == VARVE_INVALID)
        vv_error_prefix(err, "%s, line %" PRIu64, reader->input->path, line);
    return st;
}

static void clear_nulls(vv_row_token *tokens, size_t n, const char *null_text)
{
    const size_t length = strlen(null_text);
    for (size_t i = 0; i < n; i++)
        if (tokens[i].text && tokens[i].length == length &&
            memcmp(tokens[i].text, null_text, length) == 0)
            tokens[i] = (vv_row_token){ 0 };
}

/* A broken row is no failure here if it is to be left out. Its message is then in `err`. */
static varve_status next_row(vv_ingest_reader *reader, varve_error *err)
{
    vv_text_rows *rows = reader->state;
    const varve_import_options *options = reader->input->survey->options;
    rows->tokens.bytes = 0;
    rows->kind = VV_FULL_ROW;
    VV_TRY(vv_text_reserve(rows, reader->input->n_columns, err));
    const varve_status st = rows->cut(reader, err);
    if (st == VARVE_OK && options->null_text)
        clear_nulls(rows->tokens.data, reader->input->n_columns, options->null_text);
    if (st == VARVE_INVALID && rows->kind == VV_BROKEN_ROW && options->on_error == VARVE_SKIP)
        return VARVE_OK;
    return vv_text_blame(reader, rows->line, st, err);
}

/* ---- The survey --------------------------------------------------------------------------- */

static void guess_row(const vv_text_rows *rows, vv_ingest_input *input)
{
    const vv_row_token *tokens = rows->tokens.data;
    for (size_t i = 0; i < input->n_columns; i++) {
        vv_guess *guess = &input->columns[i].guess;
        const uint32_t readings = rows->notation.readings & ~tokens[i].not_as;
        if (tokens[i].length > 0 && guess->is_declared)
            guess->n_values++;
        else if (tokens[i].length > 0)
            vv_guess_add(guess, readings, tokens[i].text, tokens[i].length, rows->line);
        else if (tokens[i].text && readings == 0)
            guess->is_mixed = true;
    }
}

varve_status vv_text_survey(vv_ingest_reader *reader, vv_survey *survey, vv_ingest_input *input,
                            varve_error *err)
{
    vv_text_rows *rows = reader->state;
    const vv_source *source = &reader->source;
    rows->surveyed = input;
    varve_error first_fault = { "" };
    for (uint64_t reported = 0;; reported = source->position) {
        VV_TRY(next_row(reader, err));
        if (rows->kind == VV_NO_ROW || input->wants_new_survey)
            break;
        ++*(rows->kind == VV_EMPTY_ROW ? &input->n_empty_rows : &input->n_rows);
        if (rows->kind == VV_BROKEN_ROW && input->n_broken_rows++ == 0)
            vv_error_set(&first_fault, "line %" PRIu64 ": %s", rows->line, err->message);
        if (rows->kind == VV_FULL_ROW)
            guess_row(rows, input);
        if (source->position != reported)
            VV_TRY(vv_task_report(survey->options->task, "scanning", vv_source_progress(source),
                                  source->file_bytes, err));
    }
    if (input->n_rows > 0 && input->n_broken_rows == input->n_rows && !input->wants_new_survey)
        return vv_fail(err, VARVE_INVALID, "%s: no row is sound; %s", input->path,
                       first_fault.message);
    return vv_decoder_note_guess(&rows->window.decoder, &survey->notes, err);
}

/* ---- Reading ------------------------------------------------------------------------------ */

/* The vectors of earlier rows are parsed first, so that it is the first fault that is told. */
static varve_status reject(vv_ingest_reader *reader, const char *column, varve_error *err)
{
    vv_text_rows *rows = reader->state;
    const varve_status st = vv_reader_reject(reader, reader->n_rows, column, err);
    if (st != VARVE_INVALID)
        return st;
    const varve_error fault = *err;
    VV_TRY(vv_vector_queue_flush(&rows->queue, reader, err));
    *err = fault;
    return st;
}

static varve_status append_token(vv_ingest_reader *reader, size_t index, vv_row_token token,
                                 varve_error *err)
{
    vv_text_rows *rows = reader->state;
    const vv_input_column *column = &reader->input->columns[index];
    vv_array *array = &reader->arrays[index];
    if (token.length > 0 && array->type.id == VARVE_VECTOR)
        return vv_vector_queue_add(&rows->queue, reader, index, token.text, token.length, err);

    varve_value value = vv_null();
    if (token.length > 0 || (token.text && array->type.id == VARVE_STRING)) {
        vv_notation notation = vv_column_notation(&rows->notation, &column->guess);
        value = vv_text(token.text, token.length);
        if (vv_read_text_cell(&value, array->type, &notation, err) != VARVE_OK) {
            /* No row is at fault for a doubt, so leaving some out would not settle it. */
            if (notation.is_in_doubt) {
                vv_reader_blame(reader, reader->n_rows, column->name, err);
                return VARVE_INVALID;
            }
            VV_TRY(reject(reader, column->name, err));
            value = vv_null();
        }
    }
    return vv_array_append(array, &value, err);
}

static varve_status append_row(vv_ingest_reader *reader, size_t *string_bytes, varve_error *err)
{
    vv_text_rows *rows = reader->state;
    const vv_ingest_input *input = reader->input;
    do
        VV_TRY(next_row(reader, err));
    while (rows->kind == VV_EMPTY_ROW && !input->keeps_empty_rows);
    if (rows->kind == VV_NO_ROW)
        return vv_input_changed(input, err);
    VV_TRY(vv_buffer_append(&reader->lines, &rows->line, sizeof rows->line, err));
    if (rows->kind == VV_BROKEN_ROW)
        VV_TRY(reject(reader, NULL, err));

    const vv_row_token *tokens = rows->tokens.data;
    for (size_t i = 0; i < input->n_columns; i++) {
        const vv_row_token token = rows->kind == VV_FULL_ROW ? tokens[i] : (vv_row_token){ 0 };
        if (input->columns[i].type.id != VARVE_NULL)
            VV_TRY(append_token(reader, i, token, err));
        *string_bytes += input->columns[i].type.id == VARVE_STRING ? token.length : 0;
    }
    return VARVE_OK;
}

varve_status vv_text_read(vv_ingest_reader *reader, size_t max_rows, varve_error *err)
{
    vv_text_rows *rows = reader->state;
    for (size_t string_bytes = 0; reader->n_rows < max_rows && string_bytes < VV_READ_BATCH_BYTES;
         reader->n_rows++)
        VV_TRY(append_row(reader, &string_bytes, err));
    return vv_vector_queue_flush(&rows->queue, reader, err);
}

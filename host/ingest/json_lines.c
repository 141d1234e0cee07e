/* JSON Lines as a format: an object a row. The columns are the names of all rows, in the order in
 * which they first appear, and a row that lacks one has NULL there. */
#include <inttypes.h>

#include "base/bits.h"
#include "base/memory.h"
#include "base/name.h"
#include "base/task.h"
#include "codecs/timestamp.h"
#include "host/ingest/json.h"
#include "host/ingest/lines.h"
#include "host/ingest/reader.h"
#include "host/ingest/text_cell.h"

typedef struct json_lines {
    vv_lines lines;
    vv_buffer members;
    vv_buffer unquoted, floats;
    vv_buffer columns;                      /* those that the survey has met so far */
    vv_json_token cells[VARVE_MAX_COLUMNS]; /* the current row's, by column; empty if missing */
} json_lines;

static const vv_notation as_text = { 0 }, as_time = { .readings = VV_AS_TIME },
                         as_literal = { .readings = VV_AS_BOOL | VV_AS_INT | VV_AS_UINT |
                                                    VV_AS_POINT_FLOAT };

static varve_status open_lines(vv_reader *reader, varve_error *err)
{
    json_lines *j = reader->state = vv_alloc_zeroed(1, sizeof *j);
    if (!j)
        return vv_no_memory(err);
    j->lines.decoder =
        (vv_decoder){ .source = &reader->source, .encoding = reader->input->options->encoding };
    return vv_decoder_rewind(&j->lines.decoder, err);
}

static void close_lines(void *state)
{
    json_lines *j = state;
    vv_lines_free(&j->lines);
    vv_buffer_free(&j->members);
    vv_buffer_free(&j->unquoted);
    vv_buffer_free(&j->floats);
    vv_buffer_free(&j->columns);
    vv_free(j);
}

/* ---- From members to cells ---------------------------------------------------------------- */

typedef struct member_name {
    char text[VARVE_MAX_NAME_BYTES + 1];
} member_name;

static varve_status read_name(json_lines *j, vv_json_token token, member_name *out,
                              varve_error *err)
{
    VV_TRY(vv_json_unquote(token, &j->unquoted, &token, err));
    if (token.length == 0 || token.length > VARVE_MAX_NAME_BYTES)
        return vv_fail(err, VARVE_INVALID, "expected a name of 1 to %d bytes, found %zu",
                       VARVE_MAX_NAME_BYTES, token.length);
    if (memchr(token.text, '\0', token.length))
        return vv_fail(err, VARVE_INVALID, "expected a name, found a zero byte");
    memcpy(out->text, token.text, token.length);
    out->text[token.length] = '\0';
    return VARVE_OK;
}

/* Rows mostly keep one order, so the search starts at `from`. `n_columns` if there is none. */
static size_t find_column(const vv_input *input, const char *name, size_t from)
{
    for (size_t i = 0; i < input->n_columns; i++)
        if (vv_name_equal(input->columns[(from + i) % input->n_columns].name, name))
            return (from + i) % input->n_columns;
    return input->n_columns;
}

/* Where a survey puts the columns that it meets. */
typedef struct discovery {
    vv_arena *arena;
    vv_input *input;
} discovery;

static varve_status changed(varve_error *err)
{
    return vv_fail(err, VARVE_INVALID, "the file changed while it was being read");
}

static varve_status add_column(json_lines *j, const discovery *d, const char *name,
                               varve_error *err)
{
    if (d->input->n_columns == VARVE_MAX_COLUMNS)
        return vv_fail(err, VARVE_INVALID, "a file may have %d names, and \"%s\" is one more",
                       VARVE_MAX_COLUMNS, name);
    const vv_input_column column = { .name = vv_arena_copy(d->arena, name, strlen(name)) };
    VV_TRY(column.name ? vv_buffer_append(&j->columns, &column, sizeof column, err)
                       : vv_no_memory(err));
    d->input->columns = j->columns.data;
    d->input->n_columns++;
    return VARVE_OK;
}

/* Cuts the current line into `cells`. Without a discovery, every name must be known. */
static varve_status cut_row(json_lines *j, const vv_input *input, const discovery *d,
                            varve_error *err)
{
    VV_TRY(vv_json_cut_object(j->lines.text, j->lines.length, &j->members, err));
    memset(j->cells, 0, input->n_columns * sizeof *j->cells);
    const vv_json_member *members = j->members.data;
    for (size_t i = 0, column = 0; i < j->members.bytes / sizeof *members; i++, column++) {
        member_name name;
        VV_TRY(read_name(j, members[i].name, &name, err));
        column = find_column(input, name.text, column);
        if (column == input->n_columns)
            VV_TRY(d ? add_column(j, d, name.text, err) : changed(err));
        if (j->cells[column].text)
            return vv_fail(err, VARVE_INVALID, "two members are named \"%s\"", name.text);
        j->cells[column] = members[i].value;
    }
    return VARVE_OK;
}

static bool is_null(vv_json_token cell)
{
    return !cell.text || cell.text[0] == 'n';
}

static varve_status blame(const json_lines *j, const vv_input *input, varve_status st,
                          varve_error *err)
{
    return st == VARVE_INVALID
               ? vv_fail_in(err, st, "%s, line %" PRIu64, input->path, j->lines.number)
               : st;
}

/* ---- The survey --------------------------------------------------------------------------- */

static bool names_a_float(vv_json_token t)
{
    const size_t sign = t.text[0] == '-', length = t.length - sign;
    return (length == strlen("NaN") && memcmp(t.text + sign, "NaN", length) == 0) ||
           (length == strlen("Infinity") && memcmp(t.text + sign, "Infinity", length) == 0);
}

/* A string is text, unless it is one of the things that JSON has no other way to write. One that
 * starts with an escape is always text, which is how export marks those that only look so. */
static varve_status guess_cell(json_lines *j, vv_json_token cell, vv_guess *guess, varve_error *err)
{
    const vv_notation *notation = cell.text[0] == '"' ? &as_text : &as_literal;
    if (cell.text[0] == '"' && cell.text[1] != '\\' && cell.text[1] != '"') {
        vv_instant instant;
        VV_TRY(vv_json_unquote(cell, &j->unquoted, &cell, err));
        if (names_a_float(cell))
            notation = &as_literal;
        else if (vv_parse_instant(cell.text, cell.length, &instant))
            notation = &as_time;
    }
    vv_guess_add(guess, notation, cell.text, cell.length, j->lines.number);
    guess->has_digits |= notation == &as_literal;
    return VARVE_OK;
}

static varve_status survey_rows(vv_reader *reader, vv_survey *survey, vv_input *input,
                                varve_error *err)
{
    json_lines *j = reader->state;
    const discovery d = { &survey->arena, input };
    for (uint64_t reported = 0;; input->n_rows++) {
        VV_TRY(vv_lines_next(&j->lines, err));
        if (j->lines.length == 0)
            return VARVE_OK;
        VV_TRY(cut_row(j, input, &d, err));
        for (size_t i = 0; i < input->n_columns; i++)
            if (!is_null(j->cells[i]))
                VV_TRY(guess_cell(j, j->cells[i], &input->columns[i].guess, err));
        if (reader->source.position != reported)
            VV_TRY(vv_task_report(survey->options->task, "scanning", reader->source.position,
                                  reader->source.bytes, err));
        reported = reader->source.position;
    }
}

static varve_status survey_lines(vv_reader *reader, vv_survey *survey, vv_input *input,
                                 varve_error *err)
{
    json_lines *j = reader->state;
    VV_TRY(blame(j, input, survey_rows(reader, survey, input, err), err));
    if (input->n_columns == 0)
        return vv_fail(err, VARVE_INVALID, "%s: the file is empty", input->path);
    input->columns = vv_arena_copy(&survey->arena, j->columns.data, j->columns.bytes);
    if (!input->columns)
        return vv_no_memory(err);
    return vv_decoder_note_guess(&j->lines.decoder, &survey->notes, err);
}

/* ---- Reading ------------------------------------------------------------------------------ */

static varve_status append_cell(json_lines *j, vv_json_token cell, vv_array *array,
                                varve_error *err)
{
    static const vv_notation notation = { .readings = ~(uint32_t)VV_AS_COMMA_FLOAT };
    varve_value value = vv_null();
    if (is_null(cell))
        return vv_array_append(array, &value, err);
    if (cell.text[0] == '"')
        VV_TRY(vv_json_unquote(cell, &j->unquoted, &cell, err));
    if (cell.length > 0)
        return vv_append_text_cell(array, &notation, cell.text, cell.length, &j->floats, err);
    value = vv_text("", 0);
    VV_TRY(vv_value_cast(&value, array->type, &value, err));
    return vv_array_append(array, &value, err);
}

static varve_status append_row(json_lines *j, vv_reader *reader, varve_error *err)
{
    const vv_input *input = reader->input;
    VV_TRY(vv_lines_next(&j->lines, err));
    VV_TRY(j->lines.length ? cut_row(j, input, NULL, err) : changed(err));
    for (size_t i = 0; i < input->n_columns; i++) {
        if (input->columns[i].type.id == VARVE_NULL)
            continue;
        const varve_status st = append_cell(j, j->cells[i], &reader->arrays[i], err);
        if (st != VARVE_OK)
            return vv_fail_in(err, st, "column \"%s\"", input->columns[i].name);
    }
    return vv_buffer_append(&reader->lines, &j->lines.number, sizeof j->lines.number, err);
}

static varve_status read_lines(vv_reader *reader, size_t max_rows, varve_error *err)
{
    json_lines *j = reader->state;
    for (size_t bytes = 0; reader->n_rows < max_rows && bytes < VV_READ_BATCH_BYTES;
         reader->n_rows++) {
        VV_TRY(blame(j, reader->input, append_row(j, reader, err), err));
        bytes += j->lines.length;
    }
    return VARVE_OK;
}

const vv_format vv_format_json_lines = { false, open_lines, survey_lines, read_lines, close_lines };

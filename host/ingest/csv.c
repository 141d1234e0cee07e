/* CSV as a format: a header, then rows of its width. */
#include <inttypes.h>

#include "base/bits.h"
#include "base/memory.h"
#include "base/task.h"
#include "codecs/formula.h"
#include "host/ingest/csv_header.h"
#include "host/ingest/reader.h"
#include "host/ingest/text_cell.h"

typedef struct csv {
    vv_records records;
    vv_notation notation;
    size_t n_columns;
    size_t n_needed; /* cells in a row: up to the last column that has a name */
    bool has_title;
    bool header_is_quoted;

    /* A writer that leaves its names and some values bare means text by a quote it had no need of.
     */
    bool has_bare_values;
    vv_buffer scratch;
} csv;

/* Where commas are decimal marks, spreadsheets separate cells by semicolons and thousands by
 * points. Tabs go with either mark. */
static vv_notation choose_notation(char delimiter, const varve_import_options *options)
{
    vv_notation n = { .readings = UINT32_MAX };
    if (options->decimal == ',')
        n.readings ^= VV_AS_POINT_FLOAT;
    else if (options->decimal == '.' || delimiter == ',')
        n.readings ^= VV_AS_COMMA_FLOAT;
    else
        n.doubtful_mark = delimiter == ';' ? '.' : ',';
    if (options->date_order != VARVE_DATE_ORDER_AUTO)
        n.readings ^= options->date_order == VARVE_DAY_FIRST ? VV_AS_MONTH_FIRST : VV_AS_DAY_FIRST;
    return n;
}

static bool is_all_quoted(const vv_records *r)
{
    for (size_t i = 0; i < r->n_cells; i++)
        if (!r->cells[i].quoted)
            return false;
    return true;
}

static varve_status open_csv(vv_reader *reader, varve_error *err)
{
    const varve_import_options *options = reader->input->options;
    csv *c = reader->state = vv_alloc_zeroed(1, sizeof *c);
    if (!c)
        return vv_no_memory(err);
    c->records.decoder = (vv_decoder){ .source = &reader->source, .encoding = options->encoding };
    VV_TRY(vv_csv_find_header(&c->records, (char)options->delimiter, &c->has_title, err));
    c->notation = choose_notation(c->records.delimiter, options);
    c->header_is_quoted = is_all_quoted(&c->records);
    c->n_columns = c->n_needed = c->records.n_cells;
    while (c->records.cells[c->n_needed - 1].length == 0)
        c->n_needed--;
    return VARVE_OK;
}

static void close_csv(void *state)
{
    csv *c = state;
    vv_records_free(&c->records);
    vv_buffer_free(&c->scratch);
    vv_free(c);
}

/* Empty cells past the last name, present or missing, are an accident of saving. */
static varve_status check_width(const csv *c, const char *path, varve_error *err)
{
    const vv_records *r = &c->records;
    size_t n = r->n_cells;
    while (n > c->n_columns && r->cells[n - 1].length == 0)
        n--;
    if (n >= c->n_needed && n <= c->n_columns)
        return VARVE_OK;
    return vv_fail(err, VARVE_INVALID,
                   "%s, line %" PRIu64 ": expected %zu cells, as in the header, found %zu%s", path,
                   r->line, c->n_columns, n,
                   n > c->n_columns ? "; a vector, or text that holds the delimiter, needs quotes"
                                    : "");
}

/* The varve command puts an apostrophe before text that a spreadsheet would run as a formula. */
static vv_csv_cell without_formula_guard(vv_csv_cell cell)
{
    const bool guarded =
        cell.length > 0 && cell.text[0] == '\'' && vv_needs_formula_guard(cell.text, cell.length);
    cell.text += guarded;
    cell.length -= guarded;
    return cell;
}

/* ---- The survey --------------------------------------------------------------------------- */

static varve_status copy_name(vv_csv_cell cell, vv_arena *arena, const char **out, varve_error *err)
{
    cell = without_formula_guard(cell);
    for (; cell.length > 0 && cell.text[0] == ' '; cell.length--)
        cell.text++;
    while (cell.length > 0 && cell.text[cell.length - 1] == ' ')
        cell.length--;
    if (cell.length == 0)
        return VARVE_OK;
    if (memchr(cell.text, '\0', cell.length))
        return vv_fail(err, VARVE_INVALID, "expected a name, found a zero byte");
    if (cell.length > VARVE_MAX_NAME_BYTES)
        return vv_fail(err, VARVE_INVALID, "expected a name of at most %d bytes, found %zu",
                       VARVE_MAX_NAME_BYTES, cell.length);
    *out = vv_arena_copy(arena, cell.text, cell.length);
    return *out ? VARVE_OK : vv_no_memory(err);
}

static varve_status survey_header(const csv *c, vv_survey *survey, vv_input *input,
                                  varve_error *err)
{
    input->columns = vv_arena_alloc_zeroed(&survey->arena, c->n_columns, sizeof *input->columns);
    if (!input->columns)
        return vv_no_memory(err);
    input->n_columns = c->n_columns;
    for (size_t i = 0; i < c->n_columns; i++) {
        const varve_status st =
            copy_name(c->records.cells[i], &survey->arena, &input->columns[i].name, err);
        if (st != VARVE_OK)
            return vv_fail_in(err, st, "%s, line %" PRIu64 ", column %zu", input->path,
                              c->records.line, i + 1);
    }
    if (!c->has_title)
        return VARVE_OK;
    return vv_buffer_printf(&survey->notes, err,
                            "%s: the header is line %" PRIu64
                            ", and what is above it was left out\n",
                            input->path, c->records.line);
}

/* Where names are bare, a quoted empty cell was written on purpose. */
static bool is_empty_row(const csv *c)
{
    const vv_records *r = &c->records;
    for (size_t i = 0; i < r->n_cells && !c->header_is_quoted; i++)
        if (r->cells[i].quoted && r->n_cells == c->n_columns)
            return false;
    return vv_records_filled(r) == 0;
}

static void survey_cell(csv *c, vv_csv_cell cell, vv_guess *guess)
{
    vv_guess_add(guess, &c->notation, cell.text, cell.length, c->records.line);
    c->has_bare_values |= !cell.quoted && !c->header_is_quoted;
    guess->n_quoted += cell.quoted && !memchr(cell.text, c->records.delimiter, cell.length);
}

static varve_status survey_row(csv *c, vv_input *input, varve_error *err)
{
    const vv_records *r = &c->records;
    if (is_empty_row(c)) {
        input->n_empty_rows += r->n_cells == c->n_columns;
        return VARVE_OK;
    }
    VV_TRY(check_width(c, input->path, err));
    for (size_t i = 0; i < vv_min(r->n_cells, c->n_columns); i++)
        if (r->cells[i].length > 0)
            survey_cell(c, r->cells[i], &input->columns[i].guess);
    input->n_rows++;
    return VARVE_OK;
}

static varve_status survey_csv(vv_reader *reader, vv_survey *survey, vv_input *input,
                               varve_error *err)
{
    csv *c = reader->state;
    const vv_source *source = &reader->source;
    VV_TRY(survey_header(c, survey, input, err));
    for (uint64_t reported = 0;;) {
        VV_TRY(vv_records_next(&c->records, err));
        if (c->records.n_cells == 0)
            break;
        VV_TRY(survey_row(c, input, err));
        if (source->position != reported)
            VV_TRY(vv_task_report(survey->options->task, "scanning", source->position,
                                  source->bytes, err));
        reported = source->position;
    }
    for (size_t i = 0; i < c->n_columns && c->has_bare_values; i++) {
        vv_guess *guess = &input->columns[i].guess;
        guess->is_mixed |= guess->n_values > 0 && guess->n_quoted == guess->n_values;
    }
    return vv_decoder_note_guess(&c->records.decoder, &survey->notes, err);
}

/* ---- Reading ------------------------------------------------------------------------------ */

static varve_status next_row(csv *c, const vv_input *input, varve_error *err)
{
    for (vv_records *r = &c->records;;) {
        VV_TRY(vv_records_next(r, err));
        if (r->n_cells == 0 || c->n_columns != input->n_columns)
            return vv_input_changed(input, err);
        if (!is_empty_row(c))
            return check_width(c, input->path, err);
        if (input->keeps_empty_rows && r->n_cells == c->n_columns)
            return VARVE_OK;
    }
}

/* "" is the empty string, unless the writer quotes everything and so has no other way to say NULL.
 */
static varve_status append_empty(const csv *c, bool quoted, vv_array *array, varve_error *err)
{
    const bool is_text = quoted && array->type.id == VARVE_STRING &&
                         !(c->header_is_quoted && is_all_quoted(&c->records));
    const varve_value value = is_text ? vv_text("", 0) : vv_null();
    return vv_array_append(array, &value, err);
}

static varve_status append_row(csv *c, vv_reader *reader, size_t *text_bytes, varve_error *err)
{
    const vv_records *r = &c->records;
    for (size_t i = 0; i < c->n_columns; i++) {
        const vv_input_column *column = &reader->input->columns[i];
        if (column->type.id == VARVE_NULL)
            continue;
        const vv_csv_cell cell =
            i < r->n_cells ? without_formula_guard(r->cells[i]) : (vv_csv_cell){ 0 };
        const vv_notation notation = vv_column_notation(&c->notation, &column->guess);
        vv_array *array = &reader->arrays[i];
        const varve_status st =
            cell.length == 0
                ? append_empty(c, cell.quoted, array, err)
                : vv_append_text_cell(array, &notation, cell.text, cell.length, &c->scratch, err);
        if (st != VARVE_OK)
            return vv_fail_in(err, st, "%s, line %" PRIu64 ", column \"%s\"", reader->input->path,
                              r->line, column->name);
        *text_bytes += column->type.id == VARVE_STRING ? cell.length : 0;
    }
    return vv_buffer_append(&reader->lines, &r->line, sizeof r->line, err);
}

static varve_status read_csv(vv_reader *reader, size_t max_rows, varve_error *err)
{
    csv *c = reader->state;
    for (size_t text_bytes = 0; reader->n_rows < max_rows && text_bytes < VV_READ_BATCH_BYTES;
         reader->n_rows++) {
        VV_TRY(next_row(c, reader->input, err));
        VV_TRY(append_row(c, reader, &text_bytes, err));
    }
    return VARVE_OK;
}

const vv_format vv_format_csv = { false, open_csv, survey_csv, read_csv, close_csv };

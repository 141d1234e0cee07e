/* CSV as a format: perhaps a header, then rows of its width. */
#include <inttypes.h>

#include "base/bits.h"
#include "base/memory.h"
#include "codecs/formula.h"
#include "host/ingest/copy.h"
#include "host/ingest/csv_spread.h"
#include "host/ingest/text_rows.h"

typedef struct csv {
    vv_text_rows rows;
    vv_records records;
    vv_csv_header header;
    size_t n_needed; /* cells in a row: up to the last column that has a name */
    bool header_is_quoted;

    vv_spread spread; /* its cells make one column */
    vv_buffer joined;

    /* A writer that leaves its names and some values bare means text by a quote it had no need of.
     */
    bool has_bare_values;
    bool may_be_copy;
} csv;

static size_t count_columns(const csv *c)
{
    return c->header.n_cells - (c->spread.dims ? c->spread.dims - 1 : 0);
}

static bool is_spread(const csv *c, size_t column)
{
    return c->spread.dims > 0 && column == c->spread.first;
}

/* The varve command puts an apostrophe before text that a spreadsheet would run as a formula. */
static vv_csv_cell cell_of(const csv *c, size_t column)
{
    const size_t i = column + (c->spread.dims && column > c->spread.first ? c->spread.dims - 1 : 0);
    vv_csv_cell cell = i < c->records.n_cells ? c->records.cells[i] : (vv_csv_cell){ 0 };
    if (cell.length > 0 && cell.text[0] == '\'' && vv_needs_formula_guard(cell.text, cell.length)) {
        cell.text++;
        cell.length--;
    }
    return cell;
}

static bool is_all_quoted(const vv_records *r)
{
    for (size_t i = 0; i < r->n_cells; i++)
        if (!r->cells[i].quoted)
            return false;
    return true;
}

/* ---- A vector's cells --------------------------------------------------------------------- */

static varve_status join_cells(csv *c, const vv_csv_cell *cells, const vv_guess *guess,
                               varve_error *err)
{
    vv_notation notation = vv_column_notation(&c->rows.notation, guess);
    c->joined.bytes = 0;
    for (size_t i = 0; i < c->spread.dims; i++) {
        const vv_csv_cell cell = cells[c->spread.order ? c->spread.order[i] : i];
        VV_TRY(vv_buffer_reserve(&c->joined, cell.length + 1, err));
        char *copy = (char *)c->joined.data + c->joined.bytes;
        if (vv_copy_with_point(cell.text, cell.length, &notation, copy, err) != VARVE_OK)
            return notation.is_in_doubt ? VARVE_INVALID : vv_text_broken(&c->rows);
        copy[cell.length] = ',';
        c->joined.bytes += cell.length + 1;
    }
    return VARVE_OK;
}

/* Between commas and without quotes, the cells are a bare list as they stand. */
static varve_status cut_spread(csv *c, vv_guess *guess, vv_row_token *out, varve_error *err)
{
    const vv_csv_cell *cells = c->records.cells + c->spread.first;
    const vv_csv_cell *last = &cells[c->spread.dims - 1];
    bool is_empty = true, is_list = c->records.delimiter == ',' && !c->spread.order;
    for (size_t i = 0; i < c->spread.dims; i++) {
        is_empty &= cells[i].length == 0;
        is_list &= !cells[i].quoted;
    }
    if (is_empty)
        return VARVE_OK;
    *out = (vv_row_token){ .text = cells->text, (size_t)(last->text + last->length - cells->text) };
    if (c->rows.surveyed) {
        for (size_t i = 0; i < c->spread.dims && !is_list && !guess->has_clear_mark; i++)
            vv_guess_mark(guess, c->rows.notation.readings, cells[i].text, cells[i].length);
    } else if (!is_list) {
        VV_TRY(join_cells(c, cells, guess, err));
        *out = (vv_row_token){ .text = c->joined.data, c->joined.bytes - 1 };
    }
    return VARVE_OK;
}

/* ---- Rows --------------------------------------------------------------------------------- */

/* Where names are bare, a quoted empty cell was written on purpose. */
static bool is_empty_row(const csv *c)
{
    const vv_records *r = &c->records;
    const bool quotes_count = !c->header_is_quoted && r->n_cells == c->header.n_cells;
    for (size_t i = 0; i < r->n_cells; i++)
        if (r->cells[i].length > 0 || (r->cells[i].quoted && quotes_count))
            return false;
    return true;
}

/* Empty cells past the last name, present or missing, are an accident of saving. */
static varve_status check_width(csv *c, varve_error *err)
{
    const vv_records *r = &c->records;
    const size_t width = c->header.n_cells;
    size_t n = r->n_cells;
    while (n > width && r->cells[n - 1].length == 0)
        n--;
    if (n >= c->n_needed && n <= width)
        return VARVE_OK;
    vv_error_set(err, "expected %zu cells, as in %s, found %zu%s", width,
                 c->header.is_absent ? "most of the first rows" : "the header", n,
                 n > width ? "; a vector, or text that holds the delimiter, needs quotes" : "");
    return vv_text_broken(&c->rows);
}

/* Tabs are TSV until something shows that PostgreSQL wrote them, which may be late in the file. */
static bool turns_out_to_be_copy(csv *c)
{
    const vv_records *r = &c->records;
    bool found = r->is_broken && c->header.is_absent;
    for (size_t i = 0; i < r->n_cells && !r->is_broken; i++) {
        const vv_csv_cell *cell = &r->cells[i];
        c->may_be_copy &= !cell->quoted || (cell->length > 0 && cell->text[0] != '[');
        found |= !cell->quoted && vv_marks_copy(cell->text, cell->length, c->header.is_absent);
    }
    return found && c->may_be_copy;
}

static varve_status cut_cells(csv *c, const vv_ingest_input *input, varve_error *err)
{
    vv_row_token *tokens = c->rows.tokens.data;
    /* "" is the empty string, unless the writer quotes everything and has no other way to say NULL.
     */
    const bool quotes_all = c->header_is_quoted && is_all_quoted(&c->records);
    for (size_t i = 0; i < input->n_columns; i++) {
        vv_guess *guess = &input->columns[i].guess;
        if (is_spread(c, i)) {
            VV_TRY(cut_spread(c, guess, &tokens[i], err));
            continue;
        }
        const vv_csv_cell cell = cell_of(c, i);
        if (cell.length > 0 || (cell.quoted && !quotes_all))
            tokens[i] = (vv_row_token){ .text = cell.text, cell.length };
        if (cell.length > 0 && c->rows.surveyed) {
            c->has_bare_values |= !cell.quoted && !c->header_is_quoted;
            guess->n_quoted += cell.quoted && !memchr(cell.text, c->records.delimiter, cell.length);
        }
    }
    return VARVE_OK;
}

static varve_status cut_row(vv_ingest_reader *reader, varve_error *err)
{
    csv *c = reader->state;
    const vv_records *r = &c->records;
    if (count_columns(c) != reader->input->n_columns)
        return vv_input_changed(reader->input, err);
    varve_status st;
    do
        st = vv_records_next(&c->records, err);
    while (st == VARVE_OK && r->n_cells > 0 && r->n_cells != c->header.n_cells && is_empty_row(c));
    c->rows.line = r->line;
    if ((st == VARVE_OK || r->is_broken) && c->may_be_copy && turns_out_to_be_copy(c)) {
        c->rows.surveyed->format = &vv_format_copy;
        c->rows.surveyed->wants_new_survey = true;
        return VARVE_OK;
    }
    if (st != VARVE_OK)
        return r->is_broken ? vv_text_broken(&c->rows) : st;
    if (r->n_cells == 0 || is_empty_row(c)) {
        c->rows.kind = r->n_cells == 0 ? VV_NO_ROW : VV_EMPTY_ROW;
        return VARVE_OK;
    }
    VV_TRY(check_width(c, err));
    return cut_cells(c, reader->input, err);
}

/* ---- The header --------------------------------------------------------------------------- */

static varve_status seek_rows(csv *c, const vv_ingest_reader *reader, varve_error *err)
{
    const varve_status st = vv_csv_seek_rows(&c->records, &c->header, err);
    VV_TRY(vv_text_blame(reader, c->records.line, st, err));
    return c->header.is_absent || c->records.n_cells == c->header.n_cells
               ? VARVE_OK
               : vv_input_changed(reader->input, err);
}

static varve_status open_csv(vv_ingest_reader *reader, varve_error *err)
{
    const varve_import_options *options = reader->input->survey->options;
    VV_TRY(vv_text_open(reader, sizeof(csv), cut_row, err));
    csv *c = reader->state;
    c->records.window = &c->rows.window;
    varve_status st = vv_csv_find_header(&c->records, options, &c->header, err);
    VV_TRY(vv_text_blame(reader, c->header.line, st, err));
    VV_TRY(seek_rows(c, reader, err));
    st = vv_csv_find_spread(&c->records, &c->header, reader->input, &c->spread, err);
    VV_TRY(vv_text_blame(reader, c->header.line, st, err));
    VV_TRY(seek_rows(c, reader, err));

    c->rows.notation = vv_file_notation(c->records.delimiter, options);
    c->n_needed = c->header.n_cells;
    c->header_is_quoted = !c->header.is_absent && is_all_quoted(&c->records);
    while (!c->header.is_absent && c->n_needed > c->spread.first + c->spread.dims &&
           c->records.cells[c->n_needed - 1].length == 0)
        c->n_needed--;
    return VARVE_OK;
}

static void close_csv(void *state)
{
    csv *c = state;
    vv_free(c->records.cells);
    vv_free(c->spread.order);
    vv_buffer_free(&c->joined);
    vv_text_close(c);
}

static varve_status name_columns(const csv *c, vv_survey *survey, vv_ingest_input *input,
                                 varve_error *err)
{
    VV_TRY(vv_survey_columns(survey, input, count_columns(c), err));
    input->is_headless = c->header.is_absent;
    for (size_t i = 0; i < input->n_columns; i++) {
        vv_input_column *column = &input->columns[i];
        if (is_spread(c, i)) {
            column->guess = (vv_guess){ .dims = (uint32_t)c->spread.dims, .is_declared = true };
        } else if (!input->is_headless) {
            const vv_csv_cell cell = cell_of(c, i);
            const varve_status st =
                vv_survey_name(survey, cell.text, cell.length, &column->name, err);
            if (st != VARVE_OK)
                return vv_fail_in(err, st, "%s, line %" PRIu64 ", column %zu", input->path,
                                  c->header.line, i + 1);
        }
    }
    return VARVE_OK;
}

static varve_status note_layout(const csv *c, const char *path, vv_buffer *notes, varve_error *err)
{
    if (c->header.has_title)
        VV_TRY(vv_buffer_printf(
            notes, err, "%s: the %s is line %" PRIu64 ", and what is above it was left out\n", path,
            c->header.is_absent ? "first row" : "header", c->header.line));
    if (c->header.is_numbered)
        VV_TRY(vv_buffer_printf(notes, err,
                                "%s: line %" PRIu64 " numbers the columns, and was taken as the "
                                "header; --header no makes it a row\n",
                                path, c->header.line));
    if (c->header.is_absent)
        VV_TRY(vv_buffer_printf(notes, err, "%s: there is no header\n", path));
    if (c->spread.dims == 0)
        return VARVE_OK;
    return vv_buffer_printf(notes, err, "%s: columns %zu to %zu are the dimensions of the vector\n",
                            path, c->spread.first + 1, c->spread.first + c->spread.dims);
}

/* Short runs such as address1, address2 give way to any lists. */
static bool has_better_vectors(const csv *c, const vv_ingest_input *input)
{
    for (size_t i = 0; i < input->n_columns; i++) {
        const vv_guess *guess = &input->columns[i].guess;
        const vv_likeness likeness = vv_guess_likeness(guess);
        if (!is_spread(c, i) && (likeness == VV_FLOAT_LISTS ||
                                 (likeness == VV_INTEGER_LISTS && guess->dims >= c->spread.dims)))
            return true;
    }
    return false;
}

static varve_status survey_csv(vv_ingest_reader *reader, vv_survey *survey, vv_ingest_input *input,
                               varve_error *err)
{
    csv *c = reader->state;
    VV_TRY(name_columns(c, survey, input, err));
    VV_TRY(note_layout(c, input->path, &survey->notes, err));
    c->may_be_copy = c->records.delimiter == '\t' && !vv_format_is_given(input) &&
                     c->spread.dims == 0 && !c->header.has_title && !c->header_is_quoted;
    VV_TRY(vv_text_survey(reader, survey, input, err));
    if (input->is_headless && input->n_rows == 0 && !input->wants_new_survey)
        return vv_fail(err, VARVE_INVALID, "%s: the file is empty", input->path);
    if (c->spread.dims && !survey->options->first_dimension && has_better_vectors(c, input))
        input->has_lists = input->wants_new_survey = true;
    for (size_t i = 0; i < input->n_columns && c->has_bare_values; i++) {
        vv_guess *guess = &input->columns[i].guess;
        guess->is_mixed |= guess->n_values > 0 && guess->n_quoted == guess->n_values;
    }
    return VARVE_OK;
}

const vv_format vv_format_csv = { open_csv, survey_csv, vv_text_read, close_csv, NULL };

/* The text format of PostgreSQL's COPY: a line a row, tabs between cells, backslash escapes and \N
 * for NULL. Names may come from a header, or from the COPY statement that pg_dump writes. */
#include "host/ingest/copy.h"

#include "codecs/find.h"
#include "codecs/list_text.h"
#include "codecs/number.h"
#include "host/ingest/text_rows.h"

/* A guess: the schema that pg_dump writes above the rows of one table. */
enum { MAX_PREAMBLE_LINES = 2000 };

typedef struct copy {
    vv_text_rows rows;
    vv_line names; /* until the first row is cut; if there are none, the first row */
    bool has_header, has_statement;
} copy;

/* ---- Recognising -------------------------------------------------------------------------- */

static bool is_word(const char *text, size_t length, const char *word)
{
    return length == strlen(word) && memcmp(text, word, length) == 0;
}

static const char *before_spaces(const char *line, const char *end)
{
    while (end > line && end[-1] == ' ')
        end--;
    return end;
}

static bool is_end_mark(const char *line, size_t length)
{
    return is_word(line, (size_t)(before_spaces(line, line + length) - line), "\\.");
}

static bool is_statement(const char *line, const char *end)
{
    static const char tail[] = " FROM stdin;";
    const size_t length = strlen(tail);
    end = before_spaces(line, end);
    return vv_take_word(&line, end, "COPY ") && (size_t)(end - line) > length &&
           is_word(end - length, length, tail);
}

/* A dump starts as SQL does. In any other file the statement would be inside some cell's quotes. */
bool vv_looks_like_copy(const char *text, const char *end)
{
    const char *at = text = vv_skip_space(text, end);
    if (!vv_take_word(&at, end, "--") && !vv_take_word(&at, end, "SET ") &&
        !vv_take_word(&at, end, "COPY "))
        return false;
    for (; text < end; text = vv_skip_space(vv_find_line_end(text, end), end))
        if (is_statement(text, vv_find_line_end(text, end)))
            return true;
    return false;
}

bool vv_marks_copy(const char *text, size_t length, bool is_headless)
{
    if (is_word(text, length, "\\N") || is_word(text, length, "\\."))
        return true;
    if (!is_headless || length == 0)
        return false;
    const char *end = text + length, *at = memchr(text, '\\', length);
    if (!at)
        return is_word(text, length, "t") || is_word(text, length, "f");
    for (; at; at = memchr(at + 2, '\\', (size_t)(end - at - 2)))
        if (at + 1 == end || !vv_is_one_of(at[1], "\\nrt"))
            return false;
    return true;
}

/* ---- Cells -------------------------------------------------------------------------------- */

/* COPY reads bytes in octal and hex too, but never writes them. */
static bool unescape(char *text, size_t *length)
{
    static const char spelt[] = "\\bfnrtv", meant[] = "\\\b\f\n\r\t\v";
    char *out = memchr(text, '\\', *length);
    if (!out)
        return true;
    for (const char *at = out, *end = text + *length; at < end; at++) {
        const char *known = *at == '\\' && at + 1 < end && at[1] ? strchr(spelt, at[1]) : NULL;
        if (*at == '\\' && !known)
            return false;
        *out++ = *(known ? &meant[known - spelt] : at);
        at += known != NULL;
    }
    *length = (size_t)(out - text);
    return true;
}

static size_t count_cells(vv_line line)
{
    size_t n = 1;
    const char *end = line.text + line.length;
    for (const char *at = line.text; (at = memchr(at, '\t', (size_t)(end - at))); at++)
        n++;
    return n;
}

/* Takes the first cell off the line. */
static vv_line take_cell(vv_line *line)
{
    const char *tab = memchr(line->text, '\t', line->length);
    const vv_line cell = { .text = line->text, tab ? (size_t)(tab - line->text) : line->length };
    line->text += cell.length + (tab != NULL);
    line->length -= cell.length + (tab != NULL);
    return cell;
}

static varve_status cut_cells(copy *c, vv_line line, size_t n_columns, varve_error *err)
{
    vv_row_token *tokens = c->rows.tokens.data;
    if (count_cells(line) != n_columns) {
        vv_error_set(err, "expected %zu cells, found %zu", n_columns, count_cells(line));
        return vv_text_broken(&c->rows);
    }
    for (size_t i = 0; i < n_columns; i++) {
        vv_line cell = take_cell(&line);
        if (is_word(cell.text, cell.length, "\\N"))
            continue;
        if (!unescape(cell.text, &cell.length))
            return vv_fail(err, VARVE_INVALID,
                           "cell %zu has a backslash that COPY text would have doubled; if the "
                           "file is plain TSV, give --input-format csv",
                           i + 1);
        tokens[i] = (vv_row_token){ .text = cell.text, cell.length };
    }
    return VARVE_OK;
}

/* ---- Rows --------------------------------------------------------------------------------- */

static varve_status next_line(copy *c, vv_line *line, varve_error *err)
{
    const varve_status st = vv_window_line(&c->rows.window, VV_MAX_ROW_BYTES, line, err);
    c->rows.line = line->number;
    return st;
}

/* What follows the end mark is more SQL, but must not be more rows. */
static varve_status read_past_end(copy *c, varve_error *err)
{
    for (vv_line line = { 0 }; !line.is_end;) {
        VV_TRY(next_line(c, &line, err));
        if (c->has_statement ? is_statement(line.text, line.text + line.length) : line.length > 0)
            return vv_fail(err, VARVE_INVALID,
                           "there are more rows after the end mark; dump one table at a time, "
                           "with pg_dump -t TABLE");
    }
    return VARVE_OK;
}

static bool is_blank(vv_line line)
{
    return vv_skip_space(line.text, line.text + line.length) == line.text + line.length;
}

static varve_status cut_row(vv_ingest_reader *reader, varve_error *err)
{
    copy *c = reader->state;
    const size_t n_columns = reader->input->n_columns;
    vv_line line;
    do
        VV_TRY(next_line(c, &line, err));
    while (is_blank(line) && !line.is_end && count_cells(line) != n_columns);
    c->rows.kind = is_blank(line) ? VV_EMPTY_ROW : VV_FULL_ROW;
    if (!line.is_end && !is_end_mark(line.text, line.length))
        return cut_cells(c, line, n_columns, err);
    c->rows.kind = VV_NO_ROW;
    if (line.is_end && c->has_statement)
        return vv_fail(err, VARVE_INVALID, "the file is cut short: the rows have no end mark");
    return read_past_end(c, err);
}

/* ---- Names -------------------------------------------------------------------------------- */

static bool has_values(vv_line line)
{
    for (size_t n = count_cells(line); n > 0; n--) {
        const vv_line cell = take_cell(&line);
        if ((cell.length > 0 && vv_is_digit(cell.text[0])) ||
            is_word(cell.text, cell.length, "\\N") ||
            vv_list_kind_of(cell.text, cell.length) != VV_NOT_A_LIST)
            return true;
    }
    return false;
}

/* Rewrites the list of COPY t (a, "B ""c""") FROM stdin; in place, as a header. */
static vv_line names_in_statement(vv_line line)
{
    size_t length = 0;
    bool in_quotes = false, in_list = false;
    for (size_t i = 0; i < line.length && (in_quotes || line.text[i] != ')'); i++) {
        const char c = line.text[i];
        const bool is_doubled = c == '"' && !in_quotes && i > 0 && line.text[i - 1] == '"';
        in_quotes ^= c == '"';
        if (in_list && (c == '"' ? is_doubled : in_quotes || c != ' '))
            line.text[length++] = (char)(c == ',' && !in_quotes ? '\t' : c);
        in_list |= c == '(' && !in_quotes;
    }
    line.length = length;
    return line;
}

static varve_status find_statement(copy *c, varve_error *err)
{
    for (size_t i = 0; i < MAX_PREAMBLE_LINES && !c->has_statement; i++) {
        VV_TRY(next_line(c, &c->names, err));
        if (c->names.is_end || memchr(c->names.text, '\t', c->names.length))
            break;
        c->has_statement = is_statement(c->names.text, c->names.text + c->names.length);
    }
    return VARVE_OK;
}

static varve_status find_names(copy *c, varve_header header, varve_error *err)
{
    VV_TRY(find_statement(c, err));
    if (c->has_statement) {
        c->names = names_in_statement(c->names);
        c->has_header = true;
        return c->names.length > 0
                   ? VARVE_OK
                   : vv_fail(err, VARVE_INVALID, "expected a list of columns in the statement");
    }
    VV_TRY(vv_window_rewind(&c->rows.window, err));
    do
        VV_TRY(next_line(c, &c->names, err));
    while (c->names.length == 0 && !c->names.is_end);
    if (c->names.is_end)
        return vv_fail(err, VARVE_INVALID, "the file is empty");
    c->has_header =
        header == VARVE_HEADER_AUTO ? !has_values(c->names) : header == VARVE_HEADER_PRESENT;
    if (c->has_header)
        return VARVE_OK;
    /* The first row is still in the window, and is put back. */
    c->rows.window.at = c->names.text;
    c->rows.window.line = c->names.number;
    c->rows.window.after_cr = false;
    return VARVE_OK;
}

static varve_status open_copy(vv_ingest_reader *reader, varve_error *err)
{
    VV_TRY(vv_text_open(reader, sizeof(copy), cut_row, err));
    copy *c = reader->state;
    c->rows.notation.readings |= VV_AS_LETTER;
    const varve_status st = find_names(c, reader->input->survey->options->header, err);
    return vv_text_blame(reader, c->rows.line, st, err);
}

static varve_status survey_copy(vv_ingest_reader *reader, vv_survey *survey, vv_ingest_input *input,
                                varve_error *err)
{
    copy *c = reader->state;
    VV_TRY(vv_survey_columns(survey, input, count_cells(c->names), err));
    input->is_headless = !c->has_header;
    for (size_t i = 0; i < input->n_columns && c->has_header; i++) {
        const vv_line cell = take_cell(&c->names);
        const varve_status st =
            vv_survey_name(survey, cell.text, cell.length, &input->columns[i].name, err);
        VV_TRY(vv_text_blame(reader, c->names.number, st, err));
    }
    if (!c->has_statement && !vv_format_is_given(input))
        VV_TRY(vv_buffer_printf(&survey->notes, err,
                                "%s: this was read as PostgreSQL's COPY text; --input-format csv "
                                "reads it as TSV\n",
                                input->path));
    return vv_text_survey(reader, survey, input, err);
}

const vv_format vv_format_copy = { open_copy, survey_copy, vv_text_read, vv_text_close, NULL };

/* JSON as a format. A row is an object, or a bare list of numbers. The rows stand one to a line, or
 * in an array, or simply one after another. The columns are the names of all rows, in the order in
 * which they first appear, and a row that lacks one has NULL there. */
#include "base/bits.h"
#include "base/name.h"
#include "codecs/find.h"
#include "codecs/number.h"
#include "host/ingest/json.h"
#include "host/ingest/text_rows.h"

enum {
    MAX_ROW_BYTES =
        8 * VARVE_MAX_STRING_BYTES, /* the longest string, all in escapes of six bytes */
    MAX_TOKEN_BYTES = 16,           /* that can be cut so as to look wrong */
    FIRST_LINE_BYTES = 4096         /* a longer one is not pretty-printed */
};

typedef enum framing { LINES, ARRAY, SEQUENCE } framing;

typedef struct json {
    vv_text_rows rows;
    framing framing;
    bool in_array;
    vv_buffer members;
    vv_survey *survey; /* while it finds the columns */
    vv_buffer columns;
} json;

/* ---- Recognising -------------------------------------------------------------------------- */

/* What stands after the bracket or brace at `at`, or zero. */
static char first_inside(const char *at, const char *end)
{
    at = vv_skip_space(at + 1, end);
    return (char)(at < end ? *at : '\0');
}

/* A line that starts with a list is CSV if more cells follow. */
bool vv_looks_like_json(const char *text, const char *end)
{
    text = vv_skip_space(text, end);
    if (text == end || (*text != '{' && *text != '['))
        return false;
    const char first = first_inside(text, end);
    if (*text == '{')
        return !vv_is_digit(first) && first != '-';
    if (first == '{' || first == '[')
        return true;
    const char *closer = vv_find_any(text, end, ']', ']', ']', ']');
    return closer == end || vv_skip_space(closer + 1, vv_find_line_end(closer, end)) ==
                                vv_find_line_end(closer, end);
}

static framing choose_framing(const char *text, const char *end)
{
    text = vv_skip_space(text, end);
    if (text == end)
        return LINES;
    const char first = first_inside(text, end);
    if (*text == '[' && (first == '{' || first == '[' || first == ']'))
        return ARRAY;
    const char *last = vv_find_line_end(text, end);
    if (last == end)
        return LINES;
    while (last[-1] == ' ' || last[-1] == '\t')
        last--;
    const bool goes_on = *text == '[' ? last[-1] != ']' : vv_is_one_of(last[-1], "{[,:");
    return goes_on ? SEQUENCE : LINES;
}

/* ---- Finding the next row ----------------------------------------------------------------- */

static varve_status cut_line(json *j, varve_error *err)
{
    vv_line line;
    varve_status st = vv_window_filled_line(&j->rows.window, MAX_ROW_BYTES, &line, err);
    j->rows.line = line.number;
    j->rows.kind = line.is_end ? VV_NO_ROW : VV_FULL_ROW;
    if (st != VARVE_OK || line.is_end)
        return st;
    vv_json_text text = { line.text, line.text, line.text + line.length, "line" };
    st = vv_json_cut_row(&text, &j->members, err);
    text.at = vv_skip_space(text.at, text.end);
    if (st == VARVE_OK && text.at != text.end)
        st = vv_json_expected(&text, "the end of the line", err);
    return st == VARVE_INVALID ? vv_text_broken(&j->rows) : st;
}

/* Passes over what stands between rows. Commas are optional, since NumPy prints none. */
static varve_status skip_to_row(json *j, varve_error *err)
{
    vv_window *w = &j->rows.window;
    for (;;) {
        vv_window_advance(w, vv_skip_space(w->at, w->end));
        j->rows.line = w->line;
        if (w->at == w->end && w->ended)
            break;
        if (w->at == w->end) {
            VV_TRY(vv_window_grow(w, MAX_ROW_BYTES, err));
            continue;
        }
        const bool is_bracket = j->framing == ARRAY && *w->at == (j->in_array ? ']' : '[');
        if (!is_bracket && *w->at != ',')
            return VARVE_OK;
        j->in_array ^= is_bracket;
        vv_window_advance(w, w->at + 1);
    }
    j->rows.kind = VV_NO_ROW;
    return j->in_array ? vv_fail(err, VARVE_INVALID, "the file is cut short: the array has no end")
                       : VARVE_OK;
}

/* After a fault here nothing says where the next row starts, so none can be left out. */
static varve_status cut_value(json *j, varve_error *err)
{
    vv_window *w = &j->rows.window;
    VV_TRY(skip_to_row(j, err));
    while (j->rows.kind != VV_NO_ROW) {
        vv_json_text text = { w->at, w->at, w->end, "file" };
        const varve_status st = vv_json_cut_row(&text, &j->members, err);
        if (st == VARVE_INVALID && !w->ended && text.end - text.at < MAX_TOKEN_BYTES) {
            VV_TRY(vv_window_grow(w, MAX_ROW_BYTES, err));
            continue;
        }
        const bool is_elided = vv_take_word(&(const char *){ w->at }, w->end, "...");
        vv_window_advance(w, text.at);
        j->rows.line = st == VARVE_OK ? j->rows.line : w->line;
        if (is_elided)
            return vv_fail(err, VARVE_INVALID,
                           "the array was cut short by \"...\" when it was printed, and rows are "
                           "lost; save it with numpy.save");
        return st == VARVE_OK
                   ? vv_check_row_bytes((size_t)(text.at - text.start), MAX_ROW_BYTES, err)
                   : st;
    }
    return VARVE_OK;
}

/* ---- From members to tokens --------------------------------------------------------------- */

static vv_json_token unquote(json *j, vv_json_token string)
{
    char *text = j->rows.window.text.data;
    return vv_json_unquote(text + (string.text - text), string.length);
}

static bool names_a_float(vv_json_token t)
{
    const char *at = t.text + (t.length > 0 && t.text[0] == '-'), *end = t.text + t.length;
    return (vv_take_word(&at, end, "NaN") || vv_take_word(&at, end, "Infinity")) && at == end;
}

/* A string is text, unless it is one of the things that JSON has no other way to write. One that
 * starts with an escape is always text, which is how export marks those that only look so. */
static vv_row_token token_of(json *j, vv_json_token value, vv_guess *guess)
{
    if (value.text[0] == 'n')
        return (vv_row_token){ 0 };
    uint32_t readings = VV_AS_ANYTHING;
    if (value.text[0] == '"') {
        const bool is_text = value.text[1] == '\\' || value.text[1] == '"';
        value = unquote(j, value);
        readings = is_text                ? 0
                   : names_a_float(value) ? VV_AS_FLOAT
                                          : VV_AS_TIME | VV_AS_SHORT_YEAR | VV_AS_LIST;
    }
    if (j->survey)
        guess->has_digits |= (readings & VV_AS_FLOAT) != 0;
    return (vv_row_token){ value.text, value.length, ~readings };
}

/* Rows mostly keep one order, so the search starts at `from`. `n_columns` if there is none. */
static size_t find_column(const vv_ingest_input *input, const char *name, size_t from)
{
    for (size_t step = 0; step < input->n_columns; step++) {
        const size_t i = (from + step) % input->n_columns;
        if (input->is_headless || vv_name_equal(input->columns[i].name, name))
            return i;
    }
    return input->n_columns;
}

static varve_status add_column(json *j, const char *name, varve_error *err)
{
    vv_ingest_input *input = j->rows.surveyed;
    vv_input_column column = { .name = *name ? vv_arena_copy(&j->survey->arena, name, strlen(name))
                                             : NULL };
    if (input->n_columns == VARVE_MAX_COLUMNS)
        return vv_fail(err, VARVE_INVALID, "a file may have %d names, and \"%s\" is one more",
                       VARVE_MAX_COLUMNS, name);
    VV_TRY(column.name || !*name ? vv_buffer_append(&j->columns, &column, sizeof column, err)
                                 : vv_no_memory(err));
    input->columns = j->columns.data;
    input->is_headless = !*name;
    return vv_text_reserve(&j->rows, ++input->n_columns, err);
}

typedef struct member_name {
    char text[VARVE_MAX_NAME_BYTES + 1];
} member_name;

/* Empty for a bare list, which goes only with others. */
static varve_status read_name(json *j, const vv_ingest_input *input, vv_json_token token,
                              member_name *out, varve_error *err)
{
    out->text[0] = '\0';
    if (input->n_columns > 0 && input->is_headless != !token.text)
        return vv_fail(err, VARVE_INVALID, "expected %s, as in the first row",
                       input->is_headless ? "a list of numbers" : "an object");
    if (!token.text)
        return VARVE_OK;
    token = unquote(j, token);
    if (token.length == 0 || token.length > VARVE_MAX_NAME_BYTES)
        return vv_fail(err, VARVE_INVALID, "expected a name of 1 to %d bytes, found %zu",
                       VARVE_MAX_NAME_BYTES, token.length);
    if (memchr(token.text, '\0', token.length))
        return vv_fail(err, VARVE_INVALID, "expected a name, found a zero byte");
    memcpy(out->text, token.text, token.length);
    out->text[token.length] = '\0';
    return VARVE_OK;
}

static varve_status cut_row(vv_ingest_reader *reader, varve_error *err)
{
    json *j = reader->state;
    const vv_ingest_input *input = reader->input;
    VV_TRY(j->framing == LINES ? cut_line(j, err) : cut_value(j, err));
    const vv_json_member *members = j->members.data;
    const size_t n_members = j->rows.kind == VV_NO_ROW ? 0 : j->members.bytes / sizeof *members;
    uint64_t seen[VARVE_MAX_COLUMNS / 64] = { 0 };
    for (size_t i = 0, column = 0; i < n_members; i++, column++) {
        member_name name;
        if (read_name(j, input, members[i].name, &name, err) != VARVE_OK)
            return vv_text_broken(&j->rows);
        column = find_column(input, name.text, column);
        if (column == input->n_columns)
            VV_TRY(j->survey ? add_column(j, name.text, err) : vv_input_changed(input, err));
        if (vv_bit(seen, column)) {
            vv_error_set(err, "two members are named \"%s\"", name.text);
            return vv_text_broken(&j->rows);
        }
        vv_bit_set(seen, column);
        ((vv_row_token *)j->rows.tokens.data)[column] =
            token_of(j, members[i].value, &input->columns[column].guess);
    }
    return VARVE_OK;
}

/* ---- The format --------------------------------------------------------------------------- */

static varve_status open_json(vv_ingest_reader *reader, varve_error *err)
{
    VV_TRY(vv_text_open(reader, sizeof(json), cut_row, err));
    json *j = reader->state;
    vv_window *w = &j->rows.window;
    j->rows.notation.readings =
        (j->rows.notation.readings | VV_AS_POINT_FLOAT) & ~(uint32_t)VV_AS_COMMA_FLOAT;
    varve_status st = VARVE_OK;
    while (st == VARVE_OK && !w->ended && w->text.bytes < FIRST_LINE_BYTES)
        st = vv_window_grow(w, MAX_ROW_BYTES, err);
    j->framing = choose_framing(w->at, w->end);
    reader->rows_share_lines = j->framing == ARRAY;
    return st == VARVE_INVALID ? VARVE_OK : st; /* its row will meet a bad byte again */
}

static void close_json(void *state)
{
    json *j = state;
    vv_buffer_free(&j->members);
    vv_buffer_free(&j->columns);
    vv_text_close(j);
}

static varve_status survey_json(vv_ingest_reader *reader, vv_survey *survey, vv_ingest_input *input,
                                varve_error *err)
{
    json *j = reader->state;
    j->survey = survey;
    VV_TRY(vv_text_survey(reader, survey, input, err));
    if (input->n_columns == 0)
        return vv_fail(err, VARVE_INVALID, "%s: the file is empty", input->path);
    input->columns = vv_arena_copy(&survey->arena, j->columns.data, j->columns.bytes);
    return input->columns ? VARVE_OK : vv_no_memory(err);
}

const vv_format vv_format_json = { open_json, survey_json, vv_text_read, close_json, NULL };

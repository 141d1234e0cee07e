/* Lines of numbers with spaces between them. In GloVe's text each starts with a word. That of
 * word2vec and fastText has a line above too, with the counts of rows and of dimensions. What
 * numpy.savetxt writes has neither. */
#include <inttypes.h>

#include "codecs/find.h"
#include "codecs/list_text.h"
#include "codecs/number.h"
#include "host/ingest/text_rows.h"

enum { SAMPLE_LINES = 8, SAMPLE_NUMBERS = 8, MAX_TITLE_BYTES = 64 };

typedef struct words {
    vv_text_rows rows;
    bool has_counts, has_words;
    uint64_t n_rows; /* by the counts */
    uint64_t dims;
} words;

static const char *end_of_word(const char *at, const char *end)
{
    return vv_find_any(at, end, ' ', ' ', ' ', ' ');
}

static bool is_number(const char *text, const char *end)
{
    float ignored;
    return vv_parse_float(text, (size_t)(end - text), &ignored);
}

static bool parse_counts(const char *at, const char *end, uint64_t *n_rows, uint64_t *dims)
{
    const char *space = end_of_word(at, end), *second = vv_skip_space(space, end);
    return vv_parse_uint(at, (size_t)(space - at), n_rows) &&
           vv_parse_uint(second, (size_t)(end_of_word(second, end) - second), dims) &&
           vv_skip_space(end_of_word(second, end), end) == end;
}

/* ---- Recognising -------------------------------------------------------------------------- */

/* Whether a word and some numbers start the line. A few are enough to tell. */
static bool starts_row(const char *line, const char *end, bool is_first)
{
    const char *at = end_of_word(line, end);
    const bool has_delimiter = vv_find_any(line, at, ',', ';', '\t', '|') < at;
    if (is_first && has_delimiter && at - line > 1)
        return false;
    size_t n = 0;
    for (; n < SAMPLE_NUMBERS && (at = vv_skip_space(at, end)) < end;
         n++, at = end_of_word(at, end))
        if (!is_number(at, end_of_word(at, end)))
            return false;
    return n > 0;
}

/* Two lines, since a title such as "Report 2026" is one. */
bool vv_looks_like_words(const char *text, const char *end)
{
    const char *first = vv_skip_space(text, end), *first_end = vv_find_line_end(first, end);
    const char *second = vv_skip_space(first_end, end);
    const bool may_be_title = first_end - first < MAX_TITLE_BYTES && second < end;
    return starts_row(first, first_end, true) &&
           (!may_be_title || starts_row(second, vv_find_line_end(second, end), false));
}

/* ---- Rows --------------------------------------------------------------------------------- */

static varve_status next_line(words *w, vv_line *line, varve_error *err)
{
    const varve_status st = vv_window_filled_line(&w->rows.window, VV_MAX_ROW_BYTES, line, err);
    w->rows.line = line->number;
    return st;
}

/* Some words hold spaces, as ". . ." does, so a word goes on up to the first number. */
static const char *start_of_numbers(const char *line, const char *end, const char **word_end)
{
    for (const char *at = line;;) {
        *word_end = end_of_word(at, end);
        at = vv_skip_space(*word_end, end);
        if (at == end || is_number(at, end_of_word(at, end)))
            return at;
    }
}

static varve_status cut_row(vv_ingest_reader *reader, varve_error *err)
{
    words *w = reader->state;
    vv_row_token *tokens = w->rows.tokens.data;
    vv_line line;
    VV_TRY(next_line(w, &line, err));
    w->rows.kind = line.is_end ? VV_NO_ROW : VV_FULL_ROW;
    if (reader->input->n_columns != 1U + w->has_words)
        return vv_input_changed(reader->input, err);
    const char *numbers = line.text, *end = line.text + line.length, *word_end;
    if (w->has_words && !line.is_end) {
        numbers = start_of_numbers(line.text, end, &word_end);
        *tokens++ = (vv_row_token){ line.text, (size_t)(word_end - line.text), VV_AS_ANYTHING };
    }
    *tokens = (vv_row_token){ .text = numbers, (size_t)(end - numbers) };
    if (numbers < end || line.is_end)
        return VARVE_OK;
    vv_error_set(err, "expected a word and %" PRIu64 " numbers, found none", w->dims);
    return vv_text_broken(&w->rows);
}

/* ---- The first lines ---------------------------------------------------------------------- */

/* Whole numbers in front of fractions are words too: the ids of nodes, say. */
static varve_status sample_rows(words *w, varve_error *err)
{
    bool starts_with_text = false, starts_with_fraction = false, rest_is_fractions = true;
    vv_guess widths = { 0 };
    for (size_t i = 0; i < SAMPLE_LINES; i++) {
        vv_line line;
        VV_TRY(next_line(w, &line, err));
        if (line.is_end)
            break;
        const char *end = line.text + line.length, *word_end;
        const char *numbers = start_of_numbers(line.text, end, &word_end);
        starts_with_text |= !is_number(line.text, word_end);
        starts_with_fraction |= vv_find_any(line.text, word_end, '.', 'e', 'E', '-') < word_end;
        rest_is_fractions &=
            memchr(numbers, '.', (size_t)(end_of_word(numbers, end) - numbers)) != NULL;
        vv_guess_dims(&widths, vv_list_count(numbers, (size_t)(end - numbers)));
    }
    w->has_words = starts_with_text || (!starts_with_fraction && rest_is_fractions);
    w->dims = widths.dims + !w->has_words;
    return vv_window_rewind(&w->rows.window, err);
}

/* Two whole numbers could be a row of their own, unless the next line is wider. */
static varve_status read_first_lines(words *w, varve_error *err)
{
    vv_line line;
    VV_TRY(next_line(w, &line, err));
    if (line.is_end)
        return vv_fail(err, VARVE_INVALID, "the file is empty");
    if (parse_counts(line.text, line.text + line.length, &w->n_rows, &w->dims)) {
        VV_TRY(next_line(w, &line, err));
        w->has_counts = w->has_words =
            line.is_end || vv_list_count(line.text, line.length) != 2 ||
            !is_number(line.text, end_of_word(line.text, line.text + line.length));
    }
    VV_TRY(vv_window_rewind(&w->rows.window, err));
    VV_TRY(w->has_counts ? next_line(w, &line, err) : sample_rows(w, err));
    w->rows.line = 1;
    return vv_check_dims(w->dims, err);
}

static varve_status open_words(vv_ingest_reader *reader, varve_error *err)
{
    VV_TRY(vv_text_open(reader, sizeof(words), cut_row, err));
    words *w = reader->state;
    const varve_status st = read_first_lines(w, err);
    return vv_text_blame(reader, w->rows.line, st, err);
}

static varve_status survey_words(vv_ingest_reader *reader, vv_survey *survey,
                                 vv_ingest_input *input, varve_error *err)
{
    const words *w = reader->state;
    VV_TRY(vv_survey_columns(survey, input, 1U + w->has_words, err));
    if (w->has_words)
        input->key = input->columns[0].name = "word";
    input->columns[w->has_words].guess =
        (vv_guess){ .dims = (uint32_t)w->dims, .is_declared = true };
    VV_TRY(vv_text_survey(reader, survey, input, err));
    if (!w->has_counts || input->n_rows == w->n_rows)
        return VARVE_OK;
    return vv_fail(err, VARVE_INVALID,
                   "%s: expected the %" PRIu64 " rows that line 1 announces, found %" PRIu64
                   "; if the file was cut on purpose, leave that line out",
                   input->path, w->n_rows, input->n_rows);
}

const vv_format vv_format_words = { open_words, survey_words, vv_text_read, vv_text_close, NULL };

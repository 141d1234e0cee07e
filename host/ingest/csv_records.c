#include "host/ingest/csv_records.h"

#include "base/bits.h"
#include "base/memory.h"
#include "codecs/find.h"
#include "codecs/number.h"
#include "host/ingest/text_cell.h"

typedef struct scan {
    char *at, *end;
    char delimiter;
    bool in_quotes; /* the window ended there */
} scan;

static bool is_padding(const scan *s, char c)
{
    return c == ' ' || (c == '\t' && s->delimiter != '\t');
}

static void skip_padding(scan *s)
{
    while (s->at < s->end && is_padding(s, *s->at))
        s->at++;
}

static vv_csv_cell scan_quoted(scan *s)
{
    vv_csv_cell cell = { .text = ++s->at, .quoted = true };
    for (;;) {
        char *quote = memchr(s->at, '"', (size_t)(s->end - s->at));
        s->in_quotes = !quote;
        s->at = quote ? quote + 1 : s->end;
        if (s->at == s->end || *s->at != '"')
            break;
        cell.escaped = true;
        s->at++;
    }
    cell.length = (size_t)(s->at - cell.text) - !s->in_quotes;
    skip_padding(s);
    return cell;
}

static vv_csv_cell scan_plain(scan *s)
{
    char *start = s->at;
    size_t length = (size_t)(vv_find_any(start, s->end, s->delimiter, '\n', '\r', '\r') - start);
    s->at += length;
    while (length > 0 && is_padding(s, start[length - 1]))
        length--;
    return (vv_csv_cell){ .text = start, .length = length };
}

static varve_status add_cells(vv_records *r, varve_error *err)
{
    if (r->capacity == VV_MAX_CELLS)
        return vv_fail(err, VARVE_INVALID, "a row may have %d cells, and this has more",
                       VV_MAX_CELLS);
    const size_t capacity = vv_min(2 * r->capacity + 16, VV_MAX_CELLS);
    vv_csv_cell *cells = vv_resize(r->cells, capacity, sizeof *cells);
    if (!cells)
        return vv_no_memory(err);
    r->cells = cells;
    r->capacity = capacity;
    return VARVE_OK;
}

/* Stops at the first thing after a cell that is not the delimiter. */
static varve_status scan_cells(vv_records *r, scan *s, varve_error *err)
{
    for (r->n_cells = 0;; s->at++) {
        if (r->n_cells == r->capacity)
            VV_TRY(add_cells(r, err));
        skip_padding(s);
        r->cells[r->n_cells++] = s->at < s->end && *s->at == '"' ? scan_quoted(s) : scan_plain(s);
        if (s->at == s->end || *s->at != s->delimiter)
            return VARVE_OK;
    }
}

static void unescape(vv_csv_cell *cell)
{
    size_t length = 0;
    for (size_t i = 0; i < cell->length; i += cell->text[i] == '"' ? 2 : 1)
        cell->text[length++] = cell->text[i];
    cell->length = length;
}

/* A stray quote swallows the lines after it, so those are cut afresh. */
static varve_status break_record(vv_records *r, const scan *s, varve_error *err)
{
    vv_line line;
    VV_TRY(vv_window_line(r->window, VV_MAX_ROW_BYTES, &line, err));
    r->is_broken = true;
    if (s->in_quotes)
        return vv_fail(err, VARVE_INVALID,
                       "the file ends inside the quotes of cell %zu; it may be cut short",
                       r->n_cells);
    return vv_fail(err, VARVE_INVALID,
                   "cell %zu goes on after its closing quote; inside quotes, write a quote twice",
                   r->n_cells);
}

static varve_status finish_record(vv_records *r, const scan *s, varve_error *err)
{
    if (s->in_quotes || (s->at < s->end && *s->at != '\n' && *s->at != '\r'))
        return break_record(r, s, err);
    vv_window_advance(r->window, s->at + (s->at < s->end));
    for (size_t i = 0; i < r->n_cells; i++)
        if (r->cells[i].escaped)
            unescape(&r->cells[i]);
    return VARVE_OK;
}

varve_status vv_records_next(vv_records *records, varve_error *err)
{
    vv_window *w = records->window;
    records->line = w->line;
    records->is_broken = false;
    for (;;) {
        vv_window_finish_line_end(w);
        records->n_cells = 0;
        if (w->at == w->end && w->ended)
            return VARVE_OK;
        scan s = { .at = w->at, .end = w->end, .delimiter = records->delimiter };
        VV_TRY(scan_cells(records, &s, err));
        if (vv_check_row_bytes((size_t)(s.at - w->at), VV_MAX_ROW_BYTES, err) != VARVE_OK)
            return s.in_quotes ? vv_fail_in(err, VARVE_INVALID, "a closing quote may be missing")
                               : VARVE_INVALID;
        if (s.at < s.end || w->ended)
            return finish_record(records, &s, err);
        VV_TRY(vv_window_grow(w, VV_MAX_ROW_BYTES, err));
    }
}

varve_status vv_records_seek(vv_records *records, uint64_t line, varve_error *err)
{
    VV_TRY(vv_window_rewind(records->window, err));
    for (records->n_cells = 1; records->n_cells > 0 && records->window->line < line;)
        VV_TRY(vv_records_next(records, err));
    return VARVE_OK;
}

size_t vv_records_filled(const vv_records *records)
{
    size_t n = 0;
    for (size_t i = 0; i < records->n_cells; i++)
        n += records->cells[i].length > 0;
    return n;
}

vv_numeral vv_csv_numeral(vv_csv_cell cell, double *value)
{
    char copy[VV_SHORT_CELL_BYTES];
    if (cell.length == 0 || cell.length >= sizeof copy)
        return VV_NO_NUMERAL;
    bool has_digit = false, is_whole = true;
    for (size_t i = 0; i < cell.length; i++) {
        copy[i] = (char)(cell.text[i] == ',' ? '.' : cell.text[i]);
        has_digit |= vv_is_digit(copy[i]);
        is_whole &= vv_is_digit(copy[i]) || i == 0;
    }
    if (!has_digit || !vv_parse_double(copy, cell.length, value))
        return VV_NO_NUMERAL;
    return is_whole && copy[0] != '.' ? VV_WHOLE_NUMERAL : VV_FRACTION_NUMERAL;
}

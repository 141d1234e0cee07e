/* A record is cut only once all of it is in the window. When the window ends first, it is grown and
 * the record is cut again from its start, so no state crosses a read. */
#include "host/ingest/csv_records.h"

#include <inttypes.h>
#include <string.h>

#include "base/bits.h"
#include "base/memory.h"

typedef struct scan {
    char *at, *end;
    char delimiter;
    uint64_t n_breaks; /* line ends passed */
    bool in_quotes;    /* the window ended there */
} scan;

static bool is_padding(const scan *s, char c)
{
    return c == ' ' || (c == '\t' && s->delimiter != '\t');
}

static bool ends_cell(const scan *s, char c)
{
    return c == s->delimiter || c == '\n' || c == '\r';
}

static void skip_padding(scan *s)
{
    while (s->at < s->end && is_padding(s, *s->at))
        s->at++;
}

static uint64_t count_breaks(const char *text, size_t length)
{
    if (!memchr(text, '\n', length) && !memchr(text, '\r', length))
        return 0;
    uint64_t n = 0;
    for (size_t i = 0; i < length; i++)
        n += text[i] == '\r' || (text[i] == '\n' && (i == 0 || text[i - 1] != '\r'));
    return n;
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
    s->n_breaks += count_breaks(cell.text, cell.length);
    skip_padding(s);
    return cell;
}

static vv_csv_cell scan_plain(scan *s)
{
    char *start = s->at, *stop = start;
    while (stop < s->end && !ends_cell(s, *stop))
        stop++;
    s->at = stop;
    while (stop > start && is_padding(s, stop[-1]))
        stop--;
    return (vv_csv_cell){ .text = start, .length = (size_t)(stop - start) };
}

/* Stops at the record's line end, or at the end of the window. */
static varve_status scan_cells(vv_records *r, scan *s, varve_error *err)
{
    for (r->n_cells = 0; r->n_cells < VARVE_MAX_COLUMNS; s->at++) {
        skip_padding(s);
        r->cells[r->n_cells++] = s->at < s->end && *s->at == '"' ? scan_quoted(s) : scan_plain(s);
        if (s->at < s->end && !ends_cell(s, *s->at))
            return vv_fail(err, VARVE_INVALID,
                           "cell %zu goes on after its closing quote; inside quotes, write a quote "
                           "twice",
                           r->n_cells);
        if (s->at == s->end || *s->at != s->delimiter)
            return VARVE_OK;
    }
    return vv_fail(err, VARVE_INVALID, "a row may have %d cells, and this has more",
                   VARVE_MAX_COLUMNS);
}

static void unescape(vv_csv_cell *cell)
{
    size_t length = 0;
    for (size_t i = 0; i < cell->length; i += cell->text[i] == '"' ? 2 : 1)
        cell->text[length++] = cell->text[i];
    cell->length = length;
}

static varve_status finish_record(vv_records *r, scan *s, varve_error *err)
{
    if (s->in_quotes)
        return vv_fail(err, VARVE_INVALID,
                       "the file ends inside the quotes of cell %zu; it may be cut short",
                       r->n_cells);
    if (s->end - s->at >= 2 && s->at[0] == '\r' && s->at[1] == '\n')
        s->at++;
    r->next = (size_t)(s->at - (char *)r->window.data) + (s->at < s->end);
    r->next_line += s->n_breaks + 1;
    for (size_t i = 0; i < r->n_cells; i++)
        if (r->cells[i].escaped)
            unescape(&r->cells[i]);
    return VARVE_OK;
}

/* Doubles the text that is pending, so that a long record is cut only a few times. */
static varve_status grow_window(vv_records *r, varve_error *err)
{
    const size_t pending = r->window.bytes - r->next;
    memmove(r->window.data, (char *)r->window.data + r->next, pending);
    r->window.bytes = pending;
    r->next = 0;
    do {
        const size_t before = r->window.bytes;
        const varve_status st = vv_decoder_read(&r->decoder, &r->window, err);
        if (st != VARVE_OK) /* A bad byte may belong to a later record, which will meet it again. */
            return st == VARVE_INVALID && before > pending ? VARVE_OK : st;
        r->ended = r->window.bytes == before;
    } while (!r->ended && r->window.bytes < vv_min(2 * pending, VV_MAX_RECORD_BYTES));
    return VARVE_OK;
}

static varve_status cut_record(vv_records *r, varve_error *err)
{
    for (;;) {
        char *text = r->window.data;
        scan s = { .at = text + r->next, .end = text + r->window.bytes, .delimiter = r->delimiter };
        r->n_cells = 0;
        if (s.at == s.end && r->ended)
            return VARVE_OK;
        VV_TRY(scan_cells(r, &s, err));
        if (s.at - (text + r->next) > VV_MAX_RECORD_BYTES)
            return vv_fail(err, VARVE_INVALID, "a row may take %d MiB, and this takes more%s",
                           VV_MAX_RECORD_BYTES >> 20,
                           s.in_quotes ? "; a closing quote may be missing" : "");
        /* Only the byte after a CR tells whether the line end is whole. */
        if (r->ended || (s.at < s.end && (*s.at == '\n' || s.at + 1 < s.end)))
            return finish_record(r, &s, err);
        VV_TRY(grow_window(r, err));
    }
}

varve_status vv_records_next(vv_records *records, varve_error *err)
{
    records->line = records->next_line;
    const varve_status st = cut_record(records, err);
    if (st == VARVE_INVALID)
        vv_error_prefix(err, "%s, line %" PRIu64, records->decoder.source->file.path,
                        records->line);
    return st;
}

varve_status vv_records_rewind(vv_records *records, char delimiter, varve_error *err)
{
    if (!records->cells)
        records->cells = vv_alloc(VARVE_MAX_COLUMNS, sizeof(vv_csv_cell));
    if (!records->cells)
        return vv_no_memory(err);
    records->delimiter = delimiter;
    records->window.bytes = records->next = records->n_cells = 0;
    records->ended = false;
    records->next_line = 1;
    VV_TRY(vv_buffer_reserve(&records->window, 1, err));
    return vv_decoder_rewind(&records->decoder, err);
}

size_t vv_records_filled(const vv_records *records)
{
    size_t n = 0;
    for (size_t i = 0; i < records->n_cells; i++)
        n += records->cells[i].length > 0;
    return n;
}

void vv_records_free(vv_records *records)
{
    vv_decoder_free(&records->decoder);
    vv_buffer_free(&records->window);
    vv_free(records->cells);
}

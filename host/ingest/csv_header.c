/* The first rows are read once with each delimiter, and the reading that makes most sense wins.
 * Counting delimiters would not do: an unquoted vector has more commas than its row has tabs. */
#include "host/ingest/csv_header.h"

#include <inttypes.h>
#include <string.h>

#include "base/bits.h"
#include "codecs/number.h"
#include "host/ingest/guess.h"

/* A guess: several times the longest block of titles that an export writes. */
enum { SAMPLE_ROWS = 24 };

static const char delimiters[] = ",;\t|";

typedef struct sampled_row {
    uint64_t line;
    size_t n_cells, n_filled;
    bool starts_empty;
    bool is_data;  /* it cannot be a header */
    bool is_uncut; /* it is one cell that another delimiter would split */
    bool is_hint;  /* "sep=;", which spreadsheets write */
} sampled_row;

typedef struct reading {
    char delimiter;
    sampled_row rows[SAMPLE_ROWS];
    size_t n_rows;
    size_t header; /* among `rows` */
    bool is_even;  /* every row below the header has its width */
} reading;

static bool holds_delimiter(const vv_csv_cell *cell)
{
    for (const char *d = delimiters; *d; d++)
        if (memchr(cell->text, *d, cell->length))
            return true;
    return false;
}

static sampled_row describe(const vv_records *r)
{
    const vv_csv_cell *first = &r->cells[0];
    double number;
    sampled_row row = {
        .line = r->line,
        .n_cells = r->n_cells,
        .n_filled = vv_records_filled(r),
        .starts_empty = first->length == 0,
        .is_data = vv_parse_double(first->text, first->length, &number),
        .is_uncut = r->n_cells == 1 && !first->quoted && holds_delimiter(first),
        .is_hint = r->line == 1 && (first->length == 4 || first->length == 5) &&
                   memcmp(first->text, "sep=", 4) == 0,
    };
    for (size_t i = 0; i < r->n_cells; i++)
        row.is_data |= vv_opens_list(r->cells[i].text, r->cells[i].length);
    return row;
}

/* The most cells that are filled in any row of the commonest width. */
static size_t full_width(const reading *r)
{
    size_t most_alike = 0, width = 0;
    for (size_t i = 0; i < r->n_rows; i++) {
        size_t n_alike = 0, filled = 0;
        for (size_t j = i; j < r->n_rows; j++) {
            if (r->rows[j].n_cells == r->rows[i].n_cells) {
                n_alike++;
                filled = vv_max(filled, r->rows[j].n_filled);
            }
        }
        if (n_alike > most_alike) {
            most_alike = n_alike;
            width = filled;
        }
    }
    return width;
}

/* A title fills at most half of the table's width, and has a possible header somewhere below it. */
static size_t choose_header(const reading *r)
{
    const size_t width = full_width(r);
    const size_t first = r->n_rows > 1 && r->rows[0].is_hint;
    for (size_t i = first; i < r->n_rows; i++) {
        const sampled_row *row = &r->rows[i];
        if (2 * row->n_filled > width || (row->starts_empty && width == 2))
            return row->is_data ? first : i;
    }
    return first;
}

/* Faults in the text only count against the reading. The pass that follows reports them. */
static varve_status sample(vv_records *records, char delimiter, reading *out, varve_error *err)
{
    *out = (reading){ .delimiter = delimiter };
    varve_status st = vv_records_rewind(records, delimiter, err);
    while (st == VARVE_OK && out->n_rows < SAMPLE_ROWS) {
        st = vv_records_next(records, err);
        if (st != VARVE_OK || records->n_cells == 0)
            break;
        if (vv_records_filled(records) > 0)
            out->rows[out->n_rows++] = describe(records);
    }
    out->header = choose_header(out);
    out->is_even = st == VARVE_OK;
    for (size_t i = out->header; i < out->n_rows; i++)
        out->is_even &= out->rows[i].n_cells == out->rows[out->header].n_cells;
    return st == VARVE_INVALID ? VARVE_OK : st;
}

/* In order of weight: a believable header, even rows, a header near the top, and many columns. */
static uint64_t merit(const reading *r)
{
    if (r->n_rows == 0)
        return 0;
    const sampled_row *header = &r->rows[r->header];
    return (uint64_t)!header->is_uncut << 34 | (uint64_t)!header->is_data << 33 |
           (uint64_t)r->is_even << 32 | (SAMPLE_ROWS - r->header) << 16 | header->n_cells;
}

varve_status vv_csv_find_header(vv_records *records, char delimiter, bool *has_title,
                                varve_error *err)
{
    reading best, other;
    VV_TRY(sample(records, (char)(delimiter ? delimiter : delimiters[0]), &best, err));
    for (const char *d = delimiters + 1; *d && !delimiter; d++) {
        VV_TRY(sample(records, *d, &other, err));
        /* A delimiter that never occurs makes every row even, and proves nothing. */
        if (other.rows[other.header].n_cells > 1 && merit(&other) > merit(&best))
            best = other;
    }

    const char *path = records->decoder.source->file.path;
    const sampled_row *header = &best.rows[best.header];
    VV_TRY(vv_records_rewind(records, best.delimiter, err));
    do {
        VV_TRY(vv_records_next(records, err));
        if (records->n_cells == 0)
            return vv_fail(err, VARVE_INVALID, "%s: the file is empty", path);
    } while (records->line != header->line);
    if (header->is_data)
        return vv_fail(err, VARVE_INVALID,
                       "%s, line %" PRIu64 ": expected a header of column names, found values",
                       path, header->line);
    *has_title = best.header > best.rows[0].is_hint;
    return VARVE_OK;
}

/* The first rows are read once with each delimiter, and the reading that makes most sense wins.
 * Counting delimiters would not do: an unquoted vector has more commas than its row has tabs. */
#include "host/ingest/csv_header.h"

#include <string.h>

#include "base/bits.h"
#include "codecs/list_text.h"

/* A guess: a vector hardly ever counts up for this long. */
enum { LONG_COUNT = 8 };

static const char delimiters[] = ",;\t|";

typedef struct sampled_row {
    uint64_t line;
    size_t n_cells, n_filled, n_numbers;
    bool starts_empty, starts_with_number;
    bool has_fraction, has_list;
    bool counts_up; /* by ones, through all its numbers */
    double first_number;
    bool is_uncut; /* it is one cell that another delimiter would split */
    bool is_hint;  /* "sep=;", which spreadsheets write */
} sampled_row;

typedef struct reading {
    char delimiter;
    sampled_row rows[VV_CSV_SAMPLE_ROWS];
    size_t n_rows;
    size_t header;      /* among `rows` */
    size_t width;       /* the commonest */
    size_t value_bytes; /* in numbers and lists */
    bool has_lists, has_fractions;
    bool is_even; /* every row below the header has its width */
} reading;

/* ---- Sampling ----------------------------------------------------------------------------- */

static bool holds_delimiter(const vv_csv_cell *cell)
{
    for (const char *d = delimiters; *d; d++)
        if (memchr(cell->text, *d, cell->length))
            return true;
    return false;
}

static void describe_cell(vv_csv_cell cell, sampled_row *row, reading *out)
{
    double value = 0;
    const vv_numeral numeral = vv_csv_numeral(cell, &value);
    const vv_list_kind list = vv_list_kind_of(cell.text, cell.length);
    if (numeral != VV_NO_NUMERAL) {
        row->first_number = row->n_numbers ? row->first_number : value;
        row->counts_up &= value == row->first_number + (double)row->n_numbers++;
    }
    row->has_fraction |= numeral == VV_FRACTION_NUMERAL;
    row->has_list |= list != VV_NOT_A_LIST;
    out->has_fractions |= row->has_fraction;
    out->has_lists |= list == VV_LIST_CLOSED;
    out->value_bytes += numeral != VV_NO_NUMERAL || list >= VV_LIST_CLOSED ? cell.length : 0;
}

static void add_row(const vv_records *r, reading *out)
{
    const vv_csv_cell *first = &r->cells[0];
    sampled_row *row = &out->rows[out->n_rows++];
    *row = (sampled_row){
        .line = r->line,
        .n_cells = r->n_cells,
        .n_filled = vv_records_filled(r),
        .starts_empty = first->length == 0,
        .counts_up = true,
        .is_uncut = r->n_cells == 1 && !first->quoted && holds_delimiter(first),
        .is_hint = r->line == 1 && (first->length == 4 || first->length == 5) &&
                   memcmp(first->text, "sep=", 4) == 0,
    };
    for (size_t i = 0; i < r->n_cells; i++) {
        describe_cell(r->cells[i], row, out);
        row->starts_with_number |= i == 0 && row->n_numbers > 0;
    }
}

/* ---- Names or values? --------------------------------------------------------------------- */

typedef enum verdict { NAMES, NUMBERED, VALUES, DOUBTFUL } verdict;

/* A data frame with no names writes 0, 1, 2 and so on. */
static verdict judge_count(const reading *r, const sampled_row *row)
{
    const bool is_long = row->n_numbers >= LONG_COUNT;
    if (row->first_number == 0)
        return is_long || r->has_fractions || row->starts_empty ? NUMBERED : DOUBTFUL;
    return row->first_number == 1 && is_long && r->has_fractions ? NUMBERED : VALUES;
}

static verdict judge(const reading *r, size_t index)
{
    const sampled_row *row = &r->rows[index];
    if (row->has_list || row->has_fraction)
        return VALUES;
    if (row->n_numbers == 0)
        return NAMES;
    if (!row->starts_with_number && !row->starts_empty && index + 1 < r->n_rows &&
        row[1].starts_with_number)
        return NAMES;
    if (r->has_lists)
        return row->starts_with_number || row->n_filled < row->n_cells ? VALUES : NAMES;
    if (row->counts_up && row->n_numbers > 1)
        return judge_count(r, row);
    return row->starts_with_number || 2 * row->n_numbers >= row->n_filled ? VALUES : NAMES;
}

/* Finds the commonest width, and returns the most cells that any row of it fills. */
static size_t measure(reading *r)
{
    size_t most_alike = 0, most_filled = 0;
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
            most_filled = filled;
            r->width = r->rows[i].n_cells;
        }
    }
    return most_filled;
}

/* Above rows of values, a narrow row is more likely a header that does not fit them. */
static bool has_title_above(const reading *r, size_t first, size_t index)
{
    for (size_t i = first; i < index; i++)
        if (judge(r, i) == VALUES)
            return false;
    if (index == first || (r->rows[index].has_list && !r->has_lists))
        return false;
    const sampled_row *above = &r->rows[index - 1];
    return above->n_cells == 1 || (above->line + 1 < r->rows[index].line && !above->starts_empty);
}

/* A title fills at most half of the table's width, and has a possible header somewhere below it. */
static size_t choose_header(reading *r)
{
    const size_t width = measure(r);
    const size_t first = r->n_rows > 1 && r->rows[0].is_hint;
    for (size_t i = first; i < r->n_rows; i++) {
        const sampled_row *row = &r->rows[i];
        if (2 * row->n_filled > width || (row->starts_empty && width == 2))
            return judge(r, i) != VALUES || has_title_above(r, first, i) ? i : first;
    }
    return first;
}

/* ---- The delimiter ------------------------------------------------------------------------ */

/* Faults in the text only count against the reading. The pass that follows reports them. */
static varve_status sample(vv_records *records, char delimiter, reading *out, varve_error *err)
{
    *out = (reading){ .delimiter = delimiter, .is_even = true };
    records->delimiter = delimiter;
    varve_status st = vv_records_seek(records, 1, err);
    for (size_t n_broken = 0; st == VARVE_OK && out->n_rows + n_broken < VV_CSV_SAMPLE_ROWS;) {
        st = vv_records_next(records, err);
        out->is_even &= st == VARVE_OK;
        if (records->is_broken) {
            n_broken++;
            st = VARVE_OK;
        } else if (st != VARVE_OK || records->n_cells == 0) {
            break;
        } else if (vv_records_filled(records) > 0) {
            add_row(records, out);
        }
    }
    out->header = choose_header(out);
    for (size_t i = out->header; i < out->n_rows; i++)
        out->is_even &= out->rows[i].n_cells == out->rows[out->header].n_cells;
    return st == VARVE_INVALID ? VARVE_OK : st;
}

enum { MERITS = 6 };

static bool is_better(const reading *a, const reading *b)
{
    size_t merits[2][MERITS];
    for (size_t i = 0; i < 2; i++) {
        const reading *r = i ? b : a;
        const sampled_row *header = &r->rows[r->header];
        const size_t by_weight[MERITS] = { r->n_rows > 0 && !header->is_uncut,
                                           r->has_lists && r->width > 1,
                                           r->is_even,
                                           r->value_bytes,
                                           VV_CSV_SAMPLE_ROWS - r->header,
                                           header->n_cells };
        memcpy(merits[i], by_weight, sizeof by_weight);
    }
    size_t i = 0;
    while (i < MERITS - 1 && merits[0][i] == merits[1][i])
        i++;
    return merits[0][i] > merits[1][i];
}

static varve_status choose_reading(vv_records *records, char delimiter, reading *best,
                                   varve_error *err)
{
    VV_TRY(sample(records, (char)(delimiter ? delimiter : delimiters[0]), best, err));
    for (const char *d = delimiters + 1; *d && !delimiter; d++) {
        reading other;
        VV_TRY(sample(records, *d, &other, err));
        /* A delimiter that never occurs makes every row even, and proves nothing. */
        if (other.rows[other.header].n_cells > 1 && is_better(&other, best))
            *best = other;
    }
    records->delimiter = best->delimiter;
    return VARVE_OK;
}

varve_status vv_csv_find_header(vv_records *records, const varve_import_options *options,
                                vv_csv_header *out, varve_error *err)
{
    reading r;
    *out = (vv_csv_header){ .line = 1, .n_cells = 1, .is_absent = true };
    VV_TRY(choose_reading(records, (char)options->delimiter, &r, err));
    if (r.n_rows == 0)
        return VARVE_OK;
    const verdict found = options->header == VARVE_HEADER_AUTO      ? judge(&r, r.header)
                          : options->header == VARVE_HEADER_PRESENT ? NAMES
                                                                    : VALUES;
    const sampled_row *row = &r.rows[r.header];
    const bool has_title = r.header > r.rows[0].is_hint && options->header != VARVE_HEADER_ABSENT;
    if (found == VALUES)
        *out = (vv_csv_header){ .line = has_title ? row->line : 1U + r.rows[0].is_hint,
                                .n_cells = r.width,
                                .is_absent = true,
                                .has_title = has_title };
    else
        *out = (vv_csv_header){ .line = row->line,
                                .n_cells = row->n_cells,
                                .has_title = has_title,
                                .is_numbered = found == NUMBERED };
    if (found == DOUBTFUL)
        return vv_fail(err, VARVE_INVALID,
                       "0, 1 and so on may be values or the names of columns; say which with "
                       "--header no or --header yes");
    return VARVE_OK;
}

varve_status vv_csv_seek_rows(vv_records *records, const vv_csv_header *header, varve_error *err)
{
    VV_TRY(vv_records_seek(records, header->line, err));
    return header->is_absent ? VARVE_OK : vv_records_next(records, err);
}

#include "host/ingest/csv_spread.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/bits.h"
#include "base/memory.h"
#include "base/name.h"
#include "codecs/list_text.h"
#include "codecs/number.h"
#include "host/ingest/columns.h"
#include "host/ingest/text_cell.h"

/* A guess: more than a table has of prices and scores side by side. */
enum { MIN_UNNUMBERED_DIMS = 16 };

typedef struct column {
    bool is_taken; /* by a role, or by a column of the table */
    uint64_t stem; /* a hash of its name without its number; 0 if it has none */
    uint64_t number;
    bool is_wanted; /* its name starts with what the options call the vector */
    bool counts_up, is_large;
    uint32_t n_filled, n_numbers, n_fractions;
    double last;
} column;

typedef struct finder {
    const varve_import_options *options;
    const vv_schema *table;
    const vv_column *vector; /* the table's, or NULL */
    column *columns;
    size_t n_columns;
    size_t first_given, last_given; /* from 1 */
    bool has_own_vectors, has_lists;
} finder;

/* ---- Names -------------------------------------------------------------------------------- */

typedef struct name {
    char text[VARVE_MAX_NAME_BYTES + 1];
} name;

static bool is_among(const char *wanted, const char *const *names, size_t n)
{
    for (size_t i = 0; i < n; i++)
        if (names[i] && vv_name_equal(wanted, names[i]))
            return true;
    return false;
}

static bool has_role(const varve_import_options *o, const char *text)
{
    return vv_name_equal(text, "id") || is_among(text, o->key, o->n_key) ||
           is_among(text, &o->time, 1) || is_among(text, o->sort_by, o->n_sort_by);
}

/* Cuts the last number out of a name, which leaves what its neighbours share. */
static bool take_number(name *n, uint64_t *number)
{
    if (n->text[0] && !n->text[1] && strchr("xyzXYZ", n->text[0])) {
        *number = (uint64_t)n->text[0];
        n->text[0] = '?';
        return true;
    }
    char *end = n->text + strlen(n->text);
    while (end > n->text && !vv_is_digit(end[-1]))
        end--;
    char *start = end;
    while (start > n->text && vv_is_digit(start[-1]))
        start--;
    const bool found = vv_parse_uint(start, (size_t)(end - start), number);
    memmove(start, end, strlen(end) + 1);
    return found;
}

/* Whether it is `wanted`, or that and then only marks such as _ or []. */
static bool has_stem(name n, const char *wanted)
{
    for (size_t end = strlen(n.text); end > 0 && strchr("_-.[]() ", n.text[end - 1]); end--)
        n.text[end - 1] = '\0';
    return wanted && vv_name_equal(n.text, wanted);
}

static void read_names(finder *f, const vv_records *header)
{
    const varve_import_options *o = f->options;
    for (size_t i = 0; i < f->n_columns; i++) {
        name n = { "" }, place;
        (void)snprintf(place.text, sizeof place.text, "%zu", i + 1);
        if (header)
            memcpy(n.text, header->cells[i].text,
                   vv_min(header->cells[i].length, VARVE_MAX_NAME_BYTES));
        else
            (void)snprintf(n.text, sizeof n.text, VV_UNNAMED_COLUMN, i + 1);
        const char *given = header ? n.text : place.text;
        f->first_given = is_among(given, &o->first_dimension, 1) ? i + 1 : f->first_given;
        f->last_given = is_among(given, &o->last_dimension, 1) ? i + 1 : f->last_given;

        column *c = &f->columns[i];
        const vv_column *stored = f->table && header ? vv_schema_column(f->table, n.text) : NULL;
        c->is_taken = stored || has_role(o, n.text) || !n.text[0];
        f->has_own_vectors |= (header && is_among(n.text, &o->vector, 1)) ||
                              (stored && stored->type.id == VARVE_VECTOR);
        if (take_number(&n, &c->number)) {
            const varve_value stem = vv_string(n.text);
            c->stem = vv_value_hash(&stem, 0) | 1;
        }
        c->is_wanted = has_stem(n, o->vector);
    }
}

/* ---- Values ------------------------------------------------------------------------------- */

static void sample_cell(finder *f, vv_csv_cell cell, column *c)
{
    double value = 0;
    const vv_numeral numeral = vv_csv_numeral(cell, &value);
    c->n_filled += cell.length > 0;
    if (numeral == VV_NO_NUMERAL) {
        const bool is_list = vv_list_kind_of(cell.text, cell.length) == VV_LIST_CLOSED;
        f->has_lists |= is_list;
        f->has_own_vectors |= is_list && memchr(cell.text, '.', cell.length);
        return;
    }
    c->counts_up = c->n_numbers++ == 0 || (c->counts_up && value == c->last + 1);
    c->last = value;
    c->n_fractions += numeral == VV_FRACTION_NUMERAL;
    c->is_large |= numeral == VV_WHOLE_NUMERAL && fabs(value) > 0x1p24;
}

/* Faults in the text are left for the survey to report. */
static varve_status sample_rows(finder *f, vv_records *r, varve_error *err)
{
    for (size_t row = 0; row < VV_CSV_SAMPLE_ROWS; row++) {
        const varve_status st = vv_records_next(r, err);
        if (st != VARVE_OK && !r->is_broken)
            return st == VARVE_INVALID ? VARVE_OK : st;
        for (size_t i = 0; st == VARVE_OK && i < vv_min(r->n_cells, f->n_columns); i++)
            sample_cell(f, r->cells[i], &f->columns[i]);
    }
    return VARVE_OK;
}

/* ---- Runs of columns ---------------------------------------------------------------------- */

/* A run that should not end at a few bad cells ends only at a column of text. */
static bool may_be_dimension(const column *c)
{
    return !c->is_taken && c->n_numbers > 0 && 2 * c->n_numbers >= c->n_filled;
}

static size_t merit(const finder *f, vv_spread run)
{
    if (run.dims < 2)
        return 0;
    /* Lists of whole numbers are likelier vectors than a few columns of them, such as years. */
    if (f->has_lists && run.dims < MIN_UNNUMBERED_DIMS && f->columns[run.first].n_fractions == 0)
        return 0;
    const bool fits = f->vector && f->vector->type.dims == run.dims;
    return (size_t)f->columns[run.first].is_wanted << 17 | (size_t)fits << 16 | run.dims;
}

/* The best run of numbers, of those whose names differ only in a number if `numbered`. */
static vv_spread best_run(const finder *f, bool numbered, bool *has_rival)
{
    vv_spread best = { 0 };
    *has_rival = false;
    for (size_t i = 0; i < f->n_columns;) {
        vv_spread run = { .first = i,
                          .dims = may_be_dimension(&f->columns[i]) &&
                                  (!numbered || f->columns[i].stem) };
        for (i++; run.dims && i < f->n_columns; i++, run.dims++)
            if (numbered
                    ? f->columns[i].stem != f->columns[run.first].stem || f->columns[i].is_taken
                    : !may_be_dimension(&f->columns[i]))
                break;
        if (merit(f, run) > 0 && merit(f, run) >= merit(f, best)) {
            *has_rival = merit(f, run) == merit(f, best);
            best = run;
        }
    }
    return best;
}

/* A writer that gives every float a point means ids and labels by the whole numbers beside them. */
static bool trim_whole_numbers(const finder *f, vv_spread *run)
{
    vv_spread inner = *run;
    for (; inner.dims > 0 && f->columns[inner.first].n_fractions == 0; inner.dims--)
        inner.first++;
    while (inner.dims > 0 && f->columns[inner.first + inner.dims - 1].n_fractions == 0)
        inner.dims--;
    for (size_t i = inner.first; i < inner.first + inner.dims; i++)
        if (f->columns[i].n_fractions < f->columns[i].n_numbers)
            return false;
    *run = inner.dims > 1 ? inner : *run;
    return inner.dims > 1;
}

/* With no names, a table's own columns say where its vector lies. */
static bool fit_table(const finder *f, vv_spread *out)
{
    size_t n_others = 0, position = 0;
    for (const vv_column *c = f->table->columns; c < f->table->columns + f->table->n_columns; c++) {
        position = c == f->vector ? n_others : position;
        n_others += !c->hidden && c != f->vector;
    }
    const size_t dims = f->vector->type.dims;
    *out = (vv_spread){ .first = f->n_columns == dims ? 0 : position, dims };
    return dims > 1 && (f->n_columns == dims || f->n_columns == dims + n_others) &&
           f->columns[out->first + dims - 1].n_numbers > 0;
}

static varve_status choose_unnamed(const finder *f, bool is_query, vv_spread *out, varve_error *err)
{
    bool has_rival;
    if (f->vector && fit_table(f, out))
        return VARVE_OK;
    *out = best_run(f, false, &has_rival);
    if (out->dims == 0 || trim_whole_numbers(f, out) || is_query)
        return VARVE_OK;
    const column *first = &f->columns[out->first];
    if (first->n_fractions > 0 || !(first->is_large || (first->counts_up && first->n_numbers > 2)))
        return VARVE_OK;
    const size_t last = out->first + out->dims;
    return vv_fail(err, VARVE_INVALID,
                   "column %zu may hold ids, or the first dimension; say which with "
                   "--dimensions %zu,%zu or --dimensions %zu,%zu",
                   out->first + 1, out->first + 2, last, out->first + 1, last);
}

static int compare_words(const void *a, const void *b)
{
    const uint64_t *x = a, *y = b;
    return (*x > *y) - (*x < *y);
}

/* Columns that were sorted by name stand as e0, e1, e10, e11, e2. */
static varve_status order_by_number(const finder *f, vv_spread *run, varve_error *err)
{
    enum { PLACE_BITS = 16 };
    const column *columns = f->columns + run->first;
    bool is_in_order = true;
    for (size_t i = 1; i < run->dims; i++)
        is_in_order &= columns[i - 1].number < columns[i].number;
    if (is_in_order)
        return VARVE_OK;
    run->order = vv_alloc(run->dims, sizeof *run->order);
    if (!run->order)
        return vv_no_memory(err);
    for (size_t i = 0; i < run->dims; i++)
        run->order[i] = columns[i].number << PLACE_BITS | i;
    qsort(run->order, run->dims, sizeof *run->order, compare_words);
    for (size_t i = 0; i < run->dims; i++)
        run->order[i] &= (1U << PLACE_BITS) - 1;
    return VARVE_OK;
}

static varve_status choose_named(const finder *f, vv_spread *out, varve_error *err)
{
    bool has_rival;
    *out = best_run(f, true, &has_rival);
    for (size_t i = 0; i < f->n_columns && out->dims > 0; i++)
        has_rival |= f->columns[i].stem == f->columns[out->first].stem && !f->columns[i].is_taken &&
                     i - out->first >= out->dims;
    if (has_rival)
        return vv_fail(err, VARVE_INVALID,
                       "the numbered columns are not one run of numbers; name the ends of the "
                       "vector with --dimensions FIRST,LAST");
    if (out->dims > 0)
        return order_by_number(f, out, err);
    vv_spread any = best_run(f, false, &has_rival);
    if (!has_rival && trim_whole_numbers(f, &any) && any.dims >= MIN_UNNUMBERED_DIMS)
        *out = any;
    return VARVE_OK;
}

static varve_status choose_given(const finder *f, bool is_headless, vv_spread *out,
                                 varve_error *err)
{
    const varve_import_options *o = f->options;
    if (!f->first_given || !f->last_given)
        return vv_fail(err, VARVE_INVALID, "--dimensions: there is no column \"%s\"%s",
                       f->first_given ? o->last_dimension : o->first_dimension,
                       is_headless ? "; with no header, columns are numbered from 1" : "");
    if (f->last_given < f->first_given)
        return vv_fail(err, VARVE_INVALID, "--dimensions: column \"%s\" stands after \"%s\"",
                       o->first_dimension, o->last_dimension);
    *out = (vv_spread){ .first = f->first_given - 1, f->last_given - f->first_given + 1 };
    return VARVE_OK;
}

static varve_status find(finder *f, vv_records *records, bool is_headless,
                         const vv_ingest_input *input, vv_spread *out, varve_error *err)
{
    read_names(f, is_headless ? NULL : records);
    if (f->options->first_dimension)
        return choose_given(f, is_headless, out, err);
    if (input->has_lists || f->has_own_vectors ||
        (f->table && vv_import_vector(f->options, f->table, &f->vector, NULL) != VARVE_OK))
        return VARVE_OK;
    VV_TRY(sample_rows(f, records, err));
    if (f->has_own_vectors)
        return VARVE_OK;
    return is_headless ? choose_unnamed(f, input->purpose == VV_FOR_QUERIES, out, err)
                       : choose_named(f, out, err);
}

varve_status vv_csv_find_spread(vv_records *records, const vv_csv_header *header,
                                const vv_ingest_input *input, vv_spread *out, varve_error *err)
{
    *out = (vv_spread){ 0 };
    if (input->purpose == VV_FOR_ATTRS)
        return VARVE_OK;
    finder f = { .options = input->survey->options,
                 .table = input->survey->table,
                 .columns = vv_alloc_zeroed(header->n_cells, sizeof(column)),
                 .n_columns = header->n_cells };
    const varve_status st =
        f.columns ? find(&f, records, header->is_absent, input, out, err) : vv_no_memory(err);
    vv_free(f.columns);
    return st == VARVE_OK && out->dims > 0 ? vv_check_dims(out->dims, err) : st;
}

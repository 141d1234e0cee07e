/* Arrow's record batches, from a host's stream or from a file that its codec opens.
 *
 * They state their types, so the survey looks only at the first rows, for the length of lists and
 * the size of integers. A stream cannot be read twice, and keeps those rows queued for the reader.
 * Rows go to the table from Arrow's own buffers, a slice at a time. */
#include <inttypes.h>

#include "base/bits.h"
#include "base/memory.h"
#include "base/name.h"
#include "base/task.h"
#include "host/arrow/codec.h"
#include "host/arrow/column.h"
#include "host/arrow/feed.h"
#include "host/ingest/reader.h"
#include "host/ingest/text_cell.h"

/* Guesses: the rows that are surveyed, and the most that are held back in search of a list. */
enum { SAMPLE_ROWS = 4096, MAX_HELD_ROWS = 65536 };

typedef struct arrow {
    vv_arrow_feed *feed; /* the input's, or `own` */
    vv_arrow_feed own;
    struct ArrowArrayStream file;
    uint64_t stated_rows;
    size_t n_taken; /* rows of the oldest array in the queue */
    vv_arena scratch;
} arrow;

static varve_status in_file(const vv_ingest_reader *reader, varve_status st, varve_error *err)
{
    return st == VARVE_OK || st == VARVE_CANCELLED ? st
                                                   : vv_fail_in(err, st, "%s", reader->input->path);
}

static varve_status pull(vv_ingest_reader *reader, varve_error *err)
{
    arrow *a = reader->state;
    const varve_task *task = reader->input->survey->options->task;
    return in_file(reader, vv_arrow_feed_pull(a->feed, task, err), err);
}

static varve_status open_file(vv_ingest_reader *reader, arrow *a, varve_error *err)
{
    const vv_ingest_input *input = reader->input;
    vv_source *source = &reader->source;
    varve_arrow_file file = { .format = input->form };
    VV_TRY(vv_arrow_codec_require(input->path, file.format, err));
    for (file.bytes = 0; source->tap;) {
        VV_TRY(vv_source_measure(source, file.bytes + VV_READ_BATCH_BYTES, &file.bytes, err));
        VV_TRY(vv_task_report(input->survey->options->task, "copying", vv_source_progress(source),
                              source->file_bytes, err));
    }
    VV_TRY(vv_source_measure(source, 0, &file.bytes, err));
    file.descriptor = source->copy.spool ? source->copy.spool->file.fd : source->file.fd;
    file.start = source->copy.start;
    a->own.stream = &a->file;
    return vv_arrow_codec_read(input->path, &file, &a->file, &a->stated_rows, err);
}

/* The survey counted the rows, and the attributes of vectors are paired by that count. */
static varve_status check_count(const vv_ingest_reader *reader, varve_error *err)
{
    const vv_ingest_input *input = reader->input;
    const vv_arrow_feed *feed = ((const arrow *)reader->state)->feed;
    const bool agrees =
        feed->has_ended ? feed->n_rows == input->n_rows : feed->n_rows <= input->n_rows;
    if (agrees || input->is_uncounted)
        return VARVE_OK;
    return vv_fail(err, VARVE_INVALID, "%s: expected %" PRIu64 " rows, found %s%" PRIu64,
                   input->path, input->n_rows, feed->has_ended ? "" : "at least ", feed->n_rows);
}

static varve_status open_arrow(vv_ingest_reader *reader, varve_error *err)
{
    const vv_ingest_input *input = reader->input;
    arrow *a = reader->state = vv_alloc_zeroed(1, sizeof *a);
    if (!a)
        return vv_no_memory(err);
    a->feed = input->feed ? input->feed : &a->own;
    a->stated_rows = VV_UNCOUNTED;
    if (!input->feed)
        VV_TRY(open_file(reader, a, err));
    VV_TRY(in_file(reader, vv_arrow_feed_open(a->feed, err), err));
    if (vv_arrow_feed_queued(a->feed) == 0)
        VV_TRY(pull(reader, err));
    if (!input->is_sampled)
        return VARVE_OK;
    return a->feed->shape.n_fields == input->n_columns ? check_count(reader, err)
                                                       : vv_input_changed(input, err);
}

static void close_arrow(void *state)
{
    arrow *a = state;
    vv_arrow_feed_free(&a->own);
    if (a->file.release)
        a->file.release(&a->file);
    vv_arena_free(&a->scratch);
    vv_free(a);
}

/* ---- The survey --------------------------------------------------------------------------- */

static varve_status state_column(vv_survey *survey, const vv_arrow_shape *shape, size_t index,
                                 vv_input_column *column, varve_error *err)
{
    const vv_arrow_field *field = &shape->fields[index];
    vv_guess *g = &column->guess;
    if (field->type.id == VARVE_VECTOR) {
        g->has_fractions = field->element.kind == VV_FLOATS;
        g->is_declared = g->has_fractions && field->type.dims > 0;
        g->dims = field->type.dims;
    } else if (field->type.id != VARVE_NULL) {
        vv_guess_state(g, field->type);
    }
    const size_t length = shape->is_batch ? strlen(field->name) : 0;
    return vv_survey_name(survey, field->name, length, &column->name, err);
}

static varve_status sample_row(const vv_arrow_slice *s, size_t row, vv_guess *g, varve_error *err)
{
    const varve_type id = s->field->type.id;
    g->n_values++;
    if (id == VARVE_VECTOR) {
        vv_arrow_range range;
        VV_TRY(vv_arrow_list_range(s, row, &range, err));
        vv_guess_dims(g, range.length);
        g->n_lists++;
    } else if (vv_is_signed(id) || vv_is_unsigned(id)) {
        const vv_element e = { vv_is_signed(id) ? VV_SIGNED : VV_UNSIGNED, s->field->bytes, false };
        const uint64_t bits = vv_arrow_integer(s->array->buffers[1], e, vv_arrow_slot(s, row));
        g->largest = vv_max(g->largest, vv_is_signed(id) && bits >> 63 ? 0 - bits : bits);
    }
    return VARVE_OK;
}

/* Looks on until the column has shown enough values. */
static varve_status sample_column(arrow *a, const struct ArrowArray *batch, size_t index,
                                  vv_guess *g, varve_error *err)
{
    const size_t n_rows = (size_t)batch->length;
    for (size_t first = 0; first < n_rows && g->n_values < SAMPLE_ROWS; first += SAMPLE_ROWS) {
        vv_arrow_slice s;
        vv_arena_reset(&a->scratch);
        VV_TRY(vv_arrow_slice_take(&a->feed->shape, batch, index, first,
                                   vv_min(SAMPLE_ROWS, n_rows - first), &a->scratch, &s, err));
        for (size_t row = 0; row < s.n_rows; row++)
            if (vv_arrow_has_value(&s, row))
                VV_TRY(sample_row(&s, row, g, err));
    }
    return VARVE_OK;
}

/* A column that may be vectors of a new table, and has not shown their dimension; or NULL. */
static const vv_arrow_field *find_unsized(const arrow *a, const vv_ingest_input *input)
{
    const vv_arrow_field *fields = a->feed->shape.fields, *unsized = NULL;
    const char *chosen = input->survey->options->vector;
    bool has_vectors = false;
    for (size_t i = 0; i < input->n_columns; i++)
        has_vectors |= input->columns[i].guess.dims > 0;
    for (size_t i = 0; i < input->n_columns && !input->survey->table; i++) {
        const vv_guess *g = &input->columns[i].guess;
        const bool is_chosen = chosen && vv_name_equal(fields[i].name, chosen);
        if (fields[i].type.id == VARVE_VECTOR && g->n_values == 0 && !g->is_declared &&
            (g->has_fractions || is_chosen || !has_vectors))
            unsized = &fields[i];
    }
    return unsized;
}

static varve_status sample(vv_ingest_reader *reader, vv_ingest_input *input, varve_error *err)
{
    arrow *a = reader->state;
    vv_arrow_feed *feed = a->feed;
    const bool must_count = input->survey->options->attrs && a->stated_rows == VV_UNCOUNTED;
    while (!feed->has_ended) {
        const struct ArrowArray *newest = vv_arrow_feed_at(feed, vv_arrow_feed_queued(feed) - 1);
        for (size_t i = 0; i < input->n_columns; i++)
            VV_TRY(
                in_file(reader, sample_column(a, newest, i, &input->columns[i].guess, err), err));
        const vv_arrow_field *unsized = find_unsized(a, input);
        if (!unsized && !must_count && feed->n_rows >= SAMPLE_ROWS)
            break;
        if (!input->feed)
            vv_arrow_feed_drop(feed);
        const uint64_t n_held = feed->n_rows;
        VV_TRY(pull(reader, err));
        if (unsized && input->feed && n_held >= MAX_HELD_ROWS && !feed->has_ended)
            return vv_fail(err, VARVE_INVALID,
                           "%s: column \"%s\" is NULL in the first %" PRIu64 " rows, so its "
                           "dimension is unknown; create the table first, or give fixed-size lists",
                           input->path, unsized->name, n_held);
    }
    return VARVE_OK;
}

static varve_status survey_arrow(vv_ingest_reader *reader, vv_survey *survey,
                                 vv_ingest_input *input, varve_error *err)
{
    const arrow *a = reader->state;
    const vv_arrow_shape *shape = &a->feed->shape;
    VV_TRY(vv_survey_columns(survey, input, shape->n_fields, err));
    for (size_t i = 0; i < input->n_columns; i++)
        VV_TRY(in_file(reader, state_column(survey, shape, i, &input->columns[i], err), err));
    VV_TRY(sample(reader, input, err));
    for (size_t i = 0; i < input->n_columns; i++) {
        /* With no name and no values it would not be read, and later rows may have some. */
        vv_guess *g = &input->columns[i].guess;
        if (!input->columns[i].name && g->n_values == 0 && !a->feed->has_ended) {
            g->n_values = 1;
            g->n_lists = shape->fields[i].type.id == VARVE_VECTOR;
        }
    }
    input->is_headless = input->n_columns == 1 && shape->fields[0].type.id == VARVE_VECTOR &&
                         input->columns[0].guess.n_lists > 0;
    input->is_sampled = true;
    input->is_uncounted = a->stated_rows == VV_UNCOUNTED && !a->feed->has_ended;
    input->n_rows = a->stated_rows == VV_UNCOUNTED ? a->feed->n_rows : a->stated_rows;
    return VARVE_OK;
}

/* ---- The rows ----------------------------------------------------------------------------- */

/* An array that is used up stays queued while the batch points into it. */
static size_t ready_rows(const vv_ingest_reader *reader)
{
    const arrow *a = reader->state;
    const struct ArrowArray *oldest = vv_arrow_feed_at(a->feed, 0),
                            *next = vv_arrow_feed_at(a->feed, 1);
    if (oldest && a->n_taken < (size_t)oldest->length)
        return (size_t)oldest->length - a->n_taken;
    return next ? (size_t)next->length : 0;
}

/* A lone column is blamed under the name that the table has for it. */
typedef struct blame {
    vv_ingest_reader *reader;
    const char *column;
    bool has_named_row;
} blame;

static varve_status reject(void *context, size_t row, const char *field, varve_error *err)
{
    blame *b = context;
    (void)field;
    const varve_status st = vv_reader_reject(b->reader, row, b->column, err);
    b->has_named_row = st != VARVE_OK;
    return st;
}

/* Cuts the batch short if the column has long strings. */
static varve_status read_column(vv_ingest_reader *reader, size_t index, varve_error *err)
{
    arrow *a = reader->state;
    const vv_input_column *column = &reader->input->columns[index];
    blame b = { reader, column->name, false };
    const vv_arrow_reading reading = { &a->scratch, VV_READ_BATCH_BYTES, reject, &b };
    varve_array *view = &reader->views[reader->n_views++];
    vv_arrow_slice s;
    varve_status st = vv_arrow_slice_take(&a->feed->shape, vv_arrow_feed_at(a->feed, 0), index,
                                          a->n_taken, reader->n_rows, &a->scratch, &s, err);
    if (st == VARVE_OK)
        st = vv_arrow_column(&s, column->type, &reading, view, err);
    view->name = column->name;
    reader->n_rows = s.n_rows;
    return b.has_named_row ? st : in_file(reader, st, err);
}

static varve_status check_vectors(vv_ingest_reader *reader, vv_input_column *column,
                                  const varve_array *view, varve_error *err)
{
    for (size_t row = 0; row < reader->n_rows; row++) {
        const varve_value vector = vv_array_value(view, row);
        column->n_empty += vector.type == VARVE_NULL;
        if (vector.type == VARVE_VECTOR &&
            vv_check_finite(vector.as.vector, vector.length, err) != VARVE_OK)
            VV_TRY(vv_reader_reject(reader, row, column->name, err));
    }
    return VARVE_OK;
}

static varve_status read_columns(vv_ingest_reader *reader, varve_error *err)
{
    vv_input_column *columns = reader->input->columns;
    for (size_t i = 0; i < reader->input->n_columns; i++)
        if (columns[i].type.id != VARVE_NULL)
            VV_TRY(read_column(reader, i, err));
    const varve_array *view = reader->views;
    for (size_t i = 0; i < reader->input->n_columns; view += columns[i++].type.id != VARVE_NULL)
        if (columns[i].type.id == VARVE_VECTOR)
            VV_TRY(check_vectors(reader, &columns[i], view, err));
    return VARVE_OK;
}

static varve_status read_arrow(vv_ingest_reader *reader, size_t max_rows, varve_error *err)
{
    arrow *a = reader->state;
    if (a->n_taken == (size_t)vv_arrow_feed_at(a->feed, 0)->length) {
        vv_arrow_feed_drop(a->feed);
        a->n_taken = 0;
    }
    vv_arena_reset(&a->scratch);
    reader->n_rows = max_rows;
    VV_TRY(read_columns(reader, err));
    a->n_taken += reader->n_rows;
    if (ready_rows(reader) == 0)
        VV_TRY(pull(reader, err));
    return check_count(reader, err);
}

const vv_format vv_format_arrow = { open_arrow, survey_arrow, read_arrow, close_arrow, ready_rows };

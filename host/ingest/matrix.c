#include "host/ingest/matrix.h"

#include <inttypes.h>

#include "base/bits.h"
#include "base/memory.h"
#include "base/task.h"
#include "host/ingest/text_cell.h"

typedef struct matrix {
    vv_matrix_layout layout;
    size_t count_bytes; /* at the start of each row */
    size_t row_bytes;   /* those included */
    vv_buffer raw;
} matrix;

/* ---- Rows --------------------------------------------------------------------------------- */

static varve_status read_at(vv_ingest_reader *reader, uint64_t offset, void *data, size_t bytes,
                            varve_error *err)
{
    size_t done;
    reader->source.position = offset;
    VV_TRY(vv_source_read(&reader->source, data, bytes, &done, err));
    if (done < bytes)
        return vv_input_changed(reader->input, err);
    return VARVE_OK;
}

/* Brings the batch's rows into `raw`, in the file's order. */
static varve_status load(vv_ingest_reader *reader, size_t n_rows, varve_error *err)
{
    matrix *m = reader->state;
    const vv_matrix_layout *l = &m->layout;
    VV_TRY(vv_buffer_reserve(&m->raw, n_rows * m->row_bytes, err));
    if (!l->column_major)
        return read_at(reader, l->start + reader->first_row * m->row_bytes, m->raw.data,
                       n_rows * m->row_bytes, err);
    const size_t run_bytes = n_rows * l->element_bytes;
    for (size_t i = 0; i < l->dims; i++)
        VV_TRY(read_at(reader, l->start + (i * l->n_rows + reader->first_row) * l->element_bytes,
                       (char *)m->raw.data + i * run_bytes, run_bytes, err));
    return VARVE_OK;
}

static varve_status check_count(const vv_ingest_reader *reader, size_t row, const void *head,
                                varve_error *err)
{
    const matrix *m = reader->state;
    int32_t dims;
    memcpy(&dims, head, sizeof dims);
    if (dims == (int64_t)m->layout.dims)
        return VARVE_OK;
    vv_error_set(err, "expected %" PRIu64 " dimensions, as in the first row, found %d",
                 m->layout.dims, dims);
    vv_reader_blame(reader, row, NULL, err);
    return VARVE_INVALID;
}

varve_status vv_matrix_read(vv_ingest_reader *reader, size_t max_rows, varve_error *err)
{
    const matrix *m = reader->state;
    const vv_matrix_layout *l = &m->layout;
    vv_array *array = &reader->arrays[0];
    if (l->dims != array->type.dims || l->n_rows != reader->input->n_rows)
        return vv_input_changed(reader->input, err);
    VV_TRY(load(reader, max_rows, err));
    VV_TRY(vv_buffer_reserve(&array->values, max_rows * l->dims * sizeof(float), err));

    const vv_element element = { l->kind, l->element_bytes, l->big_endian };
    const size_t row_stride = l->column_major ? l->element_bytes : m->row_bytes;
    const size_t stride = l->element_bytes * (l->column_major ? max_rows : 1);
    for (size_t row = 0; row < max_rows; row++) {
        const uint8_t *in = (const uint8_t *)m->raw.data + row * row_stride;
        float *vector = (float *)array->values.data + row * l->dims;
        if (l->counted_rows)
            VV_TRY(check_count(reader, row, in, err));
        vv_elements_to_floats(element, in + m->count_bytes, stride, l->dims, vector);
        if (vv_check_finite(vector, l->dims, err) != VARVE_OK)
            VV_TRY(vv_reader_reject(reader, row, NULL, err));
    }
    array->values.bytes = max_rows * l->dims * sizeof(float);
    array->n_rows = reader->n_rows = max_rows;
    return VARVE_OK;
}

/* ---- The file's size ---------------------------------------------------------------------- */

/* Counted rows that do not add up to the file's size may have changed dimension on the way. */
static varve_status find_changed_count(vv_ingest_reader *reader, uint64_t bytes, varve_error *err)
{
    const matrix *m = reader->state;
    int32_t head;
    for (size_t row = 0; row * m->row_bytes + sizeof head <= bytes; row++) {
        VV_TRY(vv_task_poll(reader->input->survey->options->task, err));
        VV_TRY(read_at(reader, row * m->row_bytes, &head, sizeof head, err));
        VV_TRY(check_count(reader, row, &head, err));
    }
    return VARVE_OK;
}

/* The bytes after the header. A pipe is read only until it shows that it has too many. */
static varve_status measure(vv_ingest_reader *reader, uint64_t *bytes, varve_error *err)
{
    const matrix *m = reader->state;
    const vv_matrix_layout *l = &m->layout;
    vv_source *source = &reader->source;
    uint64_t total = l->start;
    do {
        VV_TRY(vv_source_measure(source, total + VV_READ_BATCH_BYTES, &total, err));
        *bytes = total - vv_min(l->start, total);
        if (source->tap)
            VV_TRY(vv_task_report(reader->input->survey->options->task, "copying",
                                  vv_source_progress(source), source->file_bytes, err));
    } while (source->tap && (l->counted_rows || *bytes / m->row_bytes <= l->n_rows));
    return VARVE_OK;
}

/* Divides the real size, and never multiplies the claimed one. */
static varve_status check_size(vv_ingest_reader *reader, varve_error *err)
{
    matrix *m = reader->state;
    vv_matrix_layout *l = &m->layout;
    uint64_t bytes;
    VV_TRY(measure(reader, &bytes, err));
    const uint64_t whole_rows = bytes / m->row_bytes;
    if (l->counted_rows) {
        l->n_rows = vv_div_up(bytes, m->row_bytes);
        if (whole_rows < l->n_rows)
            VV_TRY(find_changed_count(reader, bytes, err));
    }
    if (whole_rows < l->n_rows) {
        vv_error_set(err,
                     "the file is cut short: expected %" PRIu64 " rows of %zu bytes, found %" PRIu64
                     " bytes",
                     l->n_rows, m->row_bytes, bytes);
        vv_reader_blame(reader, whole_rows, NULL, err);
        return VARVE_INVALID;
    }
    if (bytes > l->n_rows * m->row_bytes)
        return vv_fail(err, VARVE_INVALID,
                       "%s: expected the file to end after row %" PRIu64 ", found %s%" PRIu64
                       " more bytes",
                       reader->input->path, l->n_rows, reader->source.tap ? "at least " : "",
                       bytes - l->n_rows * m->row_bytes);
    return VARVE_OK;
}

varve_status vv_matrix_read_header(vv_ingest_reader *reader, void *data, size_t bytes,
                                   varve_error *err)
{
    size_t done;
    VV_TRY(vv_source_read(&reader->source, data, bytes, &done, err));
    if (done < bytes)
        return vv_fail(err, VARVE_INVALID,
                       "%s: the file is cut short: it ends in its header, after %" PRIu64 " bytes",
                       reader->input->path, reader->source.position);
    return VARVE_OK;
}

varve_status vv_matrix_open(vv_ingest_reader *reader, const vv_matrix_layout *layout,
                            varve_error *err)
{
    if (vv_check_dims(layout->dims, err) != VARVE_OK)
        return vv_fail_in(err, VARVE_INVALID, "%s", reader->input->path);
    matrix *m = reader->state = vv_alloc_zeroed(1, sizeof *m);
    if (!m)
        return vv_no_memory(err);
    m->layout = *layout;
    m->count_bytes = layout->counted_rows ? sizeof(int32_t) : 0;
    m->row_bytes = m->count_bytes + layout->dims * layout->element_bytes;
    return check_size(reader, err);
}

varve_status vv_matrix_survey(vv_ingest_reader *reader, vv_survey *survey, vv_ingest_input *input,
                              varve_error *err)
{
    const matrix *m = reader->state;
    VV_TRY(vv_survey_columns(survey, input, 1, err));
    input->n_rows = m->layout.n_rows;
    input->columns[0].guess = (vv_guess){ .n_values = input->n_rows,
                                          .n_lists = input->n_rows,
                                          .dims = (uint32_t)m->layout.dims,
                                          .is_declared = true };
    return VARVE_OK;
}

void vv_matrix_close(void *state)
{
    matrix *m = state;
    vv_buffer_free(&m->raw);
    vv_free(m);
}

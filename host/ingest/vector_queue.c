#include "host/ingest/vector_queue.h"

#include "base/bits.h"
#include "base/parallel.h"
#include "codecs/list_text.h"
#include "host/ingest/text_cell.h"

/* Guesses. A thread's share of a flush takes about a millisecond, and stays in its L2 cache. */
enum { THREAD_BYTES = 512 << 10, STEP_BYTES = 32 << 10 };

typedef struct entry {
    size_t start, length; /* of its text */
    uint32_t column, row;
    bool failed;
} entry;

typedef struct flush {
    vv_ingest_reader *reader;
    const char *text;
    entry *entries;
    size_t n_entries, n_steps;
} flush;

static varve_status parse(const flush *f, const entry *e, varve_error *err)
{
    const vv_array *array = &f->reader->arrays[e->column];
    const size_t dims = array->type.dims;
    float *vector = (float *)array->values.data + e->row * dims;
    VV_TRY(vv_list_parse(f->text + e->start, e->length, vector, dims, err));
    return vv_check_finite(vector, dims, err);
}

static varve_status parse_step(void *context, size_t step, size_t worker, varve_error *err)
{
    (void)worker, (void)err;
    const flush *f = context;
    const size_t end = (step + 1) * f->n_entries / f->n_steps;
    for (size_t i = step * f->n_entries / f->n_steps; i < end; i++)
        f->entries[i].failed = parse(f, &f->entries[i], NULL) != VARVE_OK;
    return VARVE_OK;
}

varve_status vv_vector_queue_flush(vv_vector_queue *queue, vv_ingest_reader *reader,
                                   varve_error *err)
{
    flush f = { reader, queue->text.data, queue->entries.data, queue->entries.bytes / sizeof(entry),
                vv_div_up(queue->text.bytes, STEP_BYTES) };
    queue->text.bytes = queue->entries.bytes = 0;
    VV_TRY(vv_parallel(f.n_steps, reader->input->survey->threads, parse_step, &f, err));
    /* The bad ones are parsed again for their messages, in the order of the file. */
    for (size_t i = 0; i < f.n_entries; i++) {
        const entry *e = &f.entries[i];
        if (e->failed && parse(&f, e, err) != VARVE_OK)
            VV_TRY(vv_reader_reject(reader, e->row, reader->input->columns[e->column].name, err));
    }
    return VARVE_OK;
}

varve_status vv_vector_queue_add(vv_vector_queue *queue, vv_ingest_reader *reader, size_t column,
                                 const char *text, size_t length, varve_error *err)
{
    vv_array *array = &reader->arrays[column];
    const entry e = { queue->text.bytes, length, (uint32_t)column, (uint32_t)array->n_rows, false };
    const varve_value zeros = vv_vector(NULL, array->type.dims);
    VV_TRY(vv_array_append(array, &zeros, err));
    VV_TRY(vv_buffer_append(&queue->text, text, length, err));
    VV_TRY(vv_buffer_append(&queue->entries, &e, sizeof e, err));
    const bool full = queue->text.bytes >= THREAD_BYTES * reader->input->survey->threads;
    return full ? vv_vector_queue_flush(queue, reader, err) : VARVE_OK;
}

void vv_vector_queue_free(vv_vector_queue *queue)
{
    vv_buffer_free(&queue->text);
    vv_buffer_free(&queue->entries);
}

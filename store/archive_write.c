#include "store/archive_write.h"

#include "base/memory.h"
#include "base/task.h"
#include "store/chunk_cut.h"
#include "store/party_write.h"
#include "store/vector_write.h"

typedef struct builder {
    vv_output *output;
    const vv_rows *rows;
    vv_pack_writer pack;
    vv_batch_entry entry;
    uint32_t *order;
    varve_value *values;
    uint64_t *run_starts;
    vv_buffer chunks;
} builder;

static varve_status sort_refs(builder *b, varve_error *err)
{
    const vv_rows *rows = b->rows;
    VV_TRY(vv_rows_sort(rows, rows->schema->order, rows->schema->n_order, b->order, NULL, err));
    vv_row_ref *unsorted = vv_copy(rows->refs, rows->n * sizeof *unsorted);
    if (!unsorted)
        return vv_no_memory(err);
    for (size_t i = 0; i < rows->n; i++)
        rows->refs[i] = unsorted[b->order[i]];
    vv_free(unsorted);
    return VARVE_OK;
}

static varve_status write_key_index(builder *b, varve_error *err)
{
    const vv_rows *rows = b->rows;
    VV_TRY(vv_rows_sort(rows, rows->schema->key, rows->schema->n_key, b->order, NULL, err));
    VV_TRY(vv_pack_section(&b->pack, VV_SECTION_KEY_INDEX, 0, err));
    return vv_pack_write(&b->pack, b->order, rows->n * sizeof *b->order, err);
}

static void note_times(builder *b)
{
    b->entry.min_time = INT64_MAX;
    b->entry.max_time = INT64_MIN;
    for (size_t i = 0; i < b->rows->n; i++) {
        const int64_t time = b->values[i].as.i;
        b->entry.min_time = time < b->entry.min_time ? time : b->entry.min_time;
        b->entry.max_time = time > b->entry.max_time ? time : b->entry.max_time;
    }
}

static varve_status write_column(builder *b, const vv_column *column, varve_error *err)
{
    const vv_schema *schema = b->rows->schema;
    VV_TRY(vv_task_poll(b->output->task, err));
    if (column->type.id == VARVE_VECTOR)
        return vv_vectors_write(b->output, b->rows, column, &b->pack, err);

    VV_TRY(vv_rows_gather(b->rows, column, b->values, err));
    if (column == schema->time)
        note_times(b);
    const size_t position = vv_column_position(schema->order, schema->n_order, column);
    const vv_party_rows party = {
        .column = column,
        .values = b->values,
        .n = b->rows->n,
        .run_starts = position < schema->n_order ? b->run_starts : NULL,
        .must_run = position < schema->n_sort,
    };
    return vv_party_write(&b->pack, &party, err);
}

/* `run_starts` now has the leading sort column's bounds. */
static varve_status cut_chunks(builder *b, varve_error *err)
{
    const vv_rows *rows = b->rows;
    if (rows->n_batches == 1 && rows->batches[0].archive)
        return vv_chunks_keep(rows, &b->chunks, err);
    return vv_chunks_cut(rows, b->run_starts, vv_db_now_s(b->output->db), &b->chunks, err);
}

static varve_status write_files(builder *b, varve_error *err)
{
    const vv_schema *schema = b->rows->schema;
    VV_TRY(sort_refs(b, err));
    VV_TRY(vv_output_create(b->output, VV_FILE_BATCH, 0, VV_WHOLE_BATCH, &b->pack, err));
    VV_TRY(write_key_index(b, err));
    if (schema->n_order > 0)
        VV_TRY(write_column(b, schema->order[0], err));
    VV_TRY(cut_chunks(b, err));
    for (size_t i = 1; i < schema->n_order; i++)
        VV_TRY(write_column(b, schema->order[i], err));
    for (size_t i = 0; i < schema->n_columns; i++)
        if (vv_column_position(schema->order, schema->n_order, &schema->columns[i]) ==
            schema->n_order)
            VV_TRY(write_column(b, &schema->columns[i], err));
    VV_TRY(vv_output_finish(b->output, &b->pack, err));

    const vv_file_entry usage = vv_directory_reserve(&b->output->db->directory, VV_FILE_USAGE, 0);
    VV_TRY(vv_buffer_append(&b->output->files, &usage, sizeof usage, err));
    vv_usage_create_file(&b->output->db->directory, &usage);
    return VARVE_OK;
}

varve_status vv_archive_write(vv_output *output, vv_schema *schema, const vv_rows *rows,
                              vv_archive **out, varve_error *err)
{
    *out = NULL;
    const size_t first_file = vv_output_count(output);
    builder b = {
        .output = output,
        .rows = rows,
        .entry.n_rows = (uint32_t)rows->n,
        .order = vv_alloc(rows->n, sizeof(uint32_t)),
        .values = vv_alloc(rows->n, sizeof(varve_value)),
        .run_starts = vv_alloc_zeroed(vv_bitmap_words(rows->n), sizeof(uint64_t)),
    };
    varve_status st =
        b.order && b.values && b.run_starts ? write_files(&b, err) : vv_no_memory(err);
    vv_pack_writer_close(&b.pack);
    vv_free(b.order);
    vv_free(b.values);
    vv_free(b.run_starts);

    if (st == VARVE_OK) {
        b.entry.files = (vv_file_entry *)output->files.data + first_file;
        b.entry.n_files = vv_output_count(output) - first_file;
        b.entry.sequence = b.entry.files[0].number;
        b.entry.chunks = b.chunks.data;
        b.entry.n_chunks = b.chunks.bytes / sizeof(vv_chunk_entry);
        st = vv_archive_open(&output->db->directory, schema, &b.entry, out, err);
    }
    if (st == VARVE_OK)
        vv_archive_trust(*out);
    vv_buffer_free(&b.chunks);
    return st;
}

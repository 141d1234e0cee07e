#include "store/archive_write.h"

#include "base/memory.h"
#include "base/task.h"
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

static varve_status write_files(builder *b, varve_error *err)
{
    const vv_schema *schema = b->rows->schema;
    VV_TRY(sort_refs(b, err));
    VV_TRY(vv_output_create(b->output, VV_FILE_BATCH, 0, &b->pack, err));
    VV_TRY(write_key_index(b, err));
    for (size_t i = 0; i < schema->n_order; i++)
        VV_TRY(write_column(b, schema->order[i], err));
    for (size_t i = 0; i < schema->n_columns; i++)
        if (vv_column_position(schema->order, schema->n_order, &schema->columns[i]) ==
            schema->n_order)
            VV_TRY(write_column(b, &schema->columns[i], err));
    VV_TRY(vv_pack_finish(&b->pack, err));
    vv_output_note(b->output, &b->pack);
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
    const varve_status st =
        b.order && b.values && b.run_starts ? write_files(&b, err) : vv_no_memory(err);
    vv_pack_writer_close(&b.pack);
    vv_free(b.order);
    vv_free(b.values);
    vv_free(b.run_starts);
    VV_TRY(st);

    b.entry.files = (vv_file_entry *)output->files.data + first_file;
    b.entry.n_files = vv_output_count(output) - first_file;
    b.entry.sequence = b.entry.files[0].number;
    VV_TRY(vv_archive_open(&output->db->directory, schema, &b.entry, out, err));
    vv_archive_trust(*out);
    return VARVE_OK;
}

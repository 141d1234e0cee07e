#include "store/staging.h"

#include "base/memory.h"
#include "store/party_format.h"

/* A stage whose vectors pass this size moves them to its spools. */
enum { HELD_VECTOR_BYTES = 16 << 20 };

struct vv_staged_column {
    vv_array array; /* a spooled column keeps its validity here, but only its latest values */
    vv_file spool;
    uint64_t spool_bytes;
    vv_party_source source;
};

varve_status vv_staging_init(vv_staging *stage, vv_directory *directory, const vv_schema *schema,
                             varve_error *err)
{
    *stage = (vv_staging){
        .directory = directory,
        .schema = schema,
        .columns = vv_alloc_zeroed(schema->n_columns, sizeof *stage->columns),
        .parties = vv_alloc(schema->n_columns, sizeof *stage->parties),
    };
    if (!stage->columns || !stage->parties)
        return vv_no_memory(err);
    for (size_t i = 0; i < schema->n_columns; i++)
        stage->columns[i].array.type = schema->columns[i].type;
    return VARVE_OK;
}

void vv_staging_clear(vv_staging *stage)
{
    for (size_t i = 0; stage->columns && i < stage->schema->n_columns; i++) {
        vv_array_free(&stage->columns[i].array);
        vv_file_close(&stage->columns[i].spool);
        stage->columns[i].spool_bytes = 0;
    }
    stage->n_rows = stage->scalar_bytes = stage->vector_bytes = stage->spooled_bytes = 0;
}

void vv_staging_free(vv_staging *stage)
{
    vv_staging_clear(stage);
    vv_free(stage->columns);
    vv_free(stage->parties);
}

/* A spool loses its name at once, so that it goes with the process and need never reach the disk.
 */
static varve_status open_spool(vv_directory *directory, vv_file *out, varve_error *err)
{
    const vv_file_entry file = vv_directory_reserve(directory, VV_FILE_SPOOL, 0);
    VV_TRY(vv_file_open(vv_directory_path(directory, &file).text, VV_OPEN_REPLACE, out, err));
    vv_directory_discard(directory, &file, 1);
    return VARVE_OK;
}

static varve_status spill(vv_staging *stage, varve_error *err)
{
    for (size_t i = 0; i < stage->schema->n_columns; i++) {
        struct vv_staged_column *column = &stage->columns[i];
        vv_buffer *values = &column->array.values;
        if (column->array.type.id != VARVE_VECTOR)
            continue;
        if (!column->spool.path)
            VV_TRY(open_spool(stage->directory, &column->spool, err));
        VV_TRY(
            vv_file_write(&column->spool, column->spool_bytes, values->data, values->bytes, err));
        column->spool_bytes += values->bytes;
        values->bytes = 0;
    }
    stage->spooled_bytes = stage->vector_bytes;
    return VARVE_OK;
}

varve_status vv_staging_add(vv_staging *stage, const varve_value *row, varve_error *err)
{
    for (size_t i = 0; i < stage->schema->n_columns; i++) {
        vv_array *array = &stage->columns[i].array;
        const size_t before = vv_array_bytes(array);
        VV_TRY(vv_array_append(array, &row[i], err));
        const size_t added = vv_array_bytes(array) - before;
        *(array->type.id == VARVE_VECTOR ? &stage->vector_bytes : &stage->scalar_bytes) += added;
    }
    stage->n_rows++;
    const bool full = stage->vector_bytes - stage->spooled_bytes >= HELD_VECTOR_BYTES;
    return full ? spill(stage, err) : VARVE_OK;
}

static vv_party party_of(struct vv_staged_column *staged, const vv_column *column)
{
    const vv_array *array = &staged->array;
    const varve_array view = vv_array_view(array, column->name);
    const uint32_t n = (uint32_t)array->n_rows;
    staged->source.spool = &staged->spool;
    vv_party party = {
        .column = column,
        .mode = view.validity ? VV_MODE_NULLABLE : VV_MODE_PLAIN,
        .cell = vv_cell_in_memory(column->type.id),
        .n_rows = n,
        .n_entries = n,
        .values = view.values,
        .validity = (const uint64_t *)view.validity,
        .source = staged->spool.path ? &staged->source : NULL,
    };
    if (column->type.id == VARVE_STRING)
        party.strings = (vv_strings){ view.offsets + 1, view.values, array->values.bytes, n, NULL };
    return party;
}

varve_status vv_staging_batch(vv_staging *stage, vv_batch *out, varve_error *err)
{
    if (stage->spooled_bytes > 0)
        VV_TRY(spill(stage, err));
    for (size_t i = 0; i < stage->schema->n_columns; i++)
        stage->parties[i] = party_of(&stage->columns[i], &stage->schema->columns[i]);
    *out = (vv_batch){ .parties = stage->parties, .n_rows = (uint32_t)stage->n_rows };
    return VARVE_OK;
}

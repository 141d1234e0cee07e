#include "store/input.h"

#include <inttypes.h>

#include "base/bits.h"
#include "base/memory.h"
#include "store/array.h"
#include "store/embed.h"

static varve_status check_array(const varve_array *array, const vv_column *column, size_t n_rows,
                                varve_error *err)
{
    const varve_value sample = { .type = array->type, .unit = array->unit };
    VV_TRY(vv_value_check(&sample, err));
    if (array->type == VARVE_VECTOR && column->type.id != VARVE_VECTOR)
        return vv_fail(err, VARVE_INVALID, "expected %s, found vectors",
                       vv_type_spell(column->type).text);
    if (array->type == VARVE_VECTOR && array->dims != column->type.dims)
        return vv_fail(err, VARVE_INVALID, "expected %" PRIu32 " dimensions, found %" PRIu64,
                       column->type.dims, array->dims);
    if (n_rows == 0 || array->type == VARVE_NULL)
        return VARVE_OK;
    if (!array->values || (array->type == VARVE_STRING && !array->offsets))
        return vv_fail(err, VARVE_INVALID, "its %s are NULL", array->values ? "offsets" : "values");
    for (size_t row = 0; row < n_rows && array->type == VARVE_STRING; row++)
        if (array->offsets[row] > array->offsets[row + 1])
            return vv_fail(err, VARVE_INVALID, "its offsets fall after row %zu", row);
    return VARVE_OK;
}

varve_status vv_input_match(const vv_schema *schema, const varve_array *arrays, size_t n_arrays,
                            size_t n_rows, int64_t now_ns, vv_input *out, varve_error *err)
{
    *out = (vv_input){ .schema = schema,
                       .arrays = vv_alloc_zeroed(schema->n_columns, sizeof(varve_array *)),
                       .n_rows = n_rows,
                       .now_ns = now_ns };
    if (!out->arrays)
        return vv_no_memory(err);
    for (size_t i = 0; i < n_arrays; i++) {
        const vv_column *column = NULL;
        VV_TRY(vv_schema_find(schema, arrays[i].name, &column, err));
        const varve_array **slot = &out->arrays[vv_column_index(schema, column)];
        if (*slot)
            return vv_fail(err, VARVE_INVALID, "column \"%s\" is given twice", column->name);
        *slot = &arrays[i];
        if (check_array(&arrays[i], column, n_rows, err) != VARVE_OK)
            return vv_fail_in(err, VARVE_INVALID, "column \"%s\"", column->name);
    }
    return VARVE_OK;
}

void vv_input_free(vv_input *input)
{
    vv_free((void *)input->arrays);
    input->arrays = NULL;
    vv_arena_free(&input->made);
}

/* Lists the texts that are there, and marks their rows. One at fault is reported with its row. */
static size_t list_texts(const vv_input *input, varve_value *texts, uint64_t *validity)
{
    const size_t column = vv_column_index(input->schema, input->schema->text.column);
    size_t n = 0;
    for (size_t row = 0; row < input->n_rows; row++) {
        if (vv_input_value(input, column, row, &texts[n], NULL) == VARVE_OK &&
            texts[n].type == VARVE_STRING) {
            vv_bit_set(validity, row);
            n++;
        }
    }
    return n;
}

static varve_status make_vectors(vv_input *input, const varve_task *task, varve_error *err)
{
    const vv_column *column = input->schema->text.vector;
    const size_t n_rows = input->n_rows, dims = column->type.dims;
    varve_array *array = vv_arena_alloc(&input->made, 1, sizeof *array);
    varve_value *texts = vv_arena_alloc(&input->made, n_rows, sizeof *texts);
    float *vectors = vv_arena_alloc(&input->made, n_rows, dims * sizeof *vectors);
    uint64_t *validity =
        vv_arena_alloc_zeroed(&input->made, vv_bitmap_words(n_rows), sizeof *validity);
    if (!array || !texts || !vectors || !validity)
        return vv_no_memory(err);
    size_t n = list_texts(input, texts, validity);
    VV_TRY(vv_embed(input->schema, VARVE_TEXT_DOCUMENT, texts, n, task, vectors, err));

    /* From the last, each vector moves up to its row, past those that have no text. */
    for (size_t row = n_rows; row-- > n;)
        if (vv_bit(validity, row))
            memcpy(vectors + row * dims, vectors + --n * dims, dims * sizeof *vectors);
    *array = (varve_array){ .name = column->name,
                            .type = VARVE_VECTOR,
                            .dims = dims,
                            .values = vectors,
                            .validity = (const uint8_t *)validity };
    input->arrays[vv_column_index(input->schema, column)] = array;
    return VARVE_OK;
}

varve_status vv_input_embed(vv_input *input, bool whole, const varve_task *task, varve_error *err)
{
    const vv_schema *schema = input->schema;
    const vv_column *text = schema->text.column;
    if (!text || input->arrays[vv_column_index(schema, schema->text.vector)])
        return VARVE_OK;
    const bool changes_text = input->arrays[vv_column_index(schema, text)] &&
                              vv_column_position(schema->key, schema->n_key, text) == schema->n_key;
    return whole || changes_text ? make_vectors(input, task, err) : VARVE_OK;
}

varve_status vv_column_accept(const vv_column *column, const varve_value *given, int64_t now_ns,
                              varve_value *out, varve_error *err)
{
    if (!given)
        *out = vv_column_default(column, now_ns);
    else if (vv_value_cast(given, column->type, out, err) != VARVE_OK)
        return vv_fail_in(err, VARVE_INVALID, "column \"%s\"", column->name);
    const bool counts = vv_column_counts(column);
    if (out->type == VARVE_NULL && column->not_null && (given || !counts))
        return vv_fail(err, VARVE_INVALID, "column \"%s\" %s", column->name,
                       given ? "cannot be NULL" : "is missing, and has no default");
    if (counts && out->type != VARVE_NULL && (out->as.i < 0 || out->as.i > INT64_MAX / 2))
        return vv_fail(err, VARVE_INVALID, "column \"%s\" must be from 0 to 2^62 - 1",
                       column->name);
    return VARVE_OK;
}

varve_status vv_input_value(const vv_input *input, size_t index, size_t row, varve_value *out,
                            varve_error *err)
{
    const varve_array *array = input->arrays[index];
    if (array)
        *out = vv_array_value(array, row);
    return vv_column_accept(&input->schema->columns[index], array ? out : NULL, input->now_ns, out,
                            err);
}

varve_status vv_input_row(const vv_input *input, size_t row, varve_value *out, varve_error *err)
{
    for (size_t column = 0; column < input->schema->n_columns; column++)
        VV_TRY(vv_input_value(input, column, row, &out[column], err));
    return VARVE_OK;
}

varve_status vv_input_check(const vv_input *input, size_t *bad_row, varve_error *err)
{
    for (*bad_row = 0; *bad_row < input->n_rows; ++*bad_row) {
        varve_value value;
        for (size_t column = 0; column < input->schema->n_columns; column++)
            VV_TRY(vv_input_value(input, column, *bad_row, &value, err));
    }
    *bad_row = SIZE_MAX;
    return VARVE_OK;
}

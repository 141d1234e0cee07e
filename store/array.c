#include "store/array.h"

#include "base/bits.h"
#include "store/cell.h"

/* Bits past the last row are kept set, so that only a NULL touches the bitmap. */
static varve_status extend_validity(vv_array *array, varve_error *err)
{
    const size_t had = array->validity.bytes;
    const size_t needed = vv_bitmap_words(array->n_rows + 1) * sizeof(uint64_t);
    if (needed <= had)
        return VARVE_OK;
    VV_TRY(vv_buffer_append(&array->validity, NULL, needed - had, err));
    memset((char *)array->validity.data + had, 0xFF, needed - had);
    return VARVE_OK;
}

static varve_status append_string(vv_array *array, const varve_value *value, varve_error *err)
{
    if (array->offsets.bytes == 0)
        VV_TRY(vv_buffer_append(&array->offsets, NULL, sizeof(uint64_t), err));
    VV_TRY(vv_buffer_reserve(&array->offsets, sizeof(uint64_t), err));
    VV_TRY(vv_buffer_append(&array->values, value->as.text, vv_value_bytes(value), err));
    ((uint64_t *)array->offsets.data)[array->n_rows + 1] = array->values.bytes;
    array->offsets.bytes += sizeof(uint64_t);
    return VARVE_OK;
}

varve_status vv_array_append(vv_array *array, const varve_value *value, varve_error *err)
{
    const bool is_null = value->type == VARVE_NULL;
    if (is_null || array->validity.bytes > 0)
        VV_TRY(extend_validity(array, err));

    const size_t bytes = vv_type_bytes(array->type);
    if (array->type.id == VARVE_STRING) {
        VV_TRY(append_string(array, value, err));
    } else if (array->type.id == VARVE_VECTOR) {
        VV_TRY(vv_buffer_append(&array->values, is_null ? NULL : value->as.vector, bytes, err));
    } else {
        VV_TRY(vv_buffer_reserve(&array->values, bytes, err));
        vv_cell_write(array->values.data, array->n_rows, bytes, value);
        array->values.bytes += bytes;
    }
    if (is_null)
        vv_bit_clear(array->validity.data, array->n_rows);
    array->n_rows++;
    return VARVE_OK;
}

varve_status vv_array_reserve(vv_array *array, size_t n, size_t text_bytes, varve_error *err)
{
    if (array->type.id != VARVE_STRING)
        return vv_buffer_reserve(&array->values, n * vv_type_bytes(array->type), err);
    VV_TRY(vv_buffer_reserve(&array->offsets, (n + 1) * sizeof(uint64_t), err));
    return vv_buffer_reserve(&array->values, text_bytes, err);
}

varve_status vv_array_append_cells(vv_array *array, const void *cells, size_t n, varve_error *err)
{
    VV_TRY(vv_buffer_append(&array->values, cells, n * vv_type_bytes(array->type), err));
    array->n_rows += n;
    return VARVE_OK;
}

varve_array vv_array_view(const vv_array *array, const char *name)
{
    static const uint64_t nothing[1];
    const uint64_t *offsets = array->offsets.bytes ? array->offsets.data : nothing;
    return (varve_array){
        .name = name,
        .type = array->type.id,
        .unit = array->type.unit,
        .dims = array->type.dims,
        .values = array->values.data ? array->values.data : nothing,
        .offsets = array->type.id == VARVE_STRING ? offsets : NULL,
        .validity = array->validity.bytes ? array->validity.data : NULL,
    };
}

varve_value vv_array_value(const varve_array *view, size_t row)
{
    if (view->type == VARVE_NULL || !vv_array_bit(view->validity, row))
        return vv_null();
    if (view->type == VARVE_STRING)
        return vv_text((const char *)view->values + view->offsets[row],
                       view->offsets[row + 1] - view->offsets[row]);
    if (view->type == VARVE_VECTOR)
        return vv_vector((const float *)view->values + row * view->dims, view->dims);

    varve_value value = { .type = view->type };
    if (view->type == VARVE_TIMESTAMP)
        value.unit = view->unit;
    const varve_type kind = vv_is_float(view->type)    ? VARVE_FLOAT64
                            : vv_is_signed(view->type) ? VARVE_INT64
                                                       : VARVE_UINT64;
    vv_cell_read(view->values, row, vv_type_bytes((vv_type){ .id = view->type }), kind, &value);
    return value;
}

size_t vv_array_bytes(const vv_array *array)
{
    return array->values.bytes + array->offsets.bytes + array->validity.bytes;
}

void vv_array_truncate(vv_array *array, size_t n_rows)
{
    if (n_rows >= array->n_rows)
        return;
    if (array->type.id == VARVE_STRING) {
        array->values.bytes = ((const uint64_t *)array->offsets.data)[n_rows];
        array->offsets.bytes = (n_rows + 1) * sizeof(uint64_t);
    } else {
        array->values.bytes = n_rows * vv_type_bytes(array->type);
    }
    array->validity.bytes =
        vv_min(array->validity.bytes, vv_bitmap_words(n_rows) * sizeof(uint64_t));
    for (size_t row = n_rows; row < 8 * array->validity.bytes; row++)
        vv_bit_set(array->validity.data, row);
    array->n_rows = n_rows;
}

void vv_array_free(vv_array *array)
{
    vv_buffer_free(&array->values);
    vv_buffer_free(&array->offsets);
    vv_buffer_free(&array->validity);
    array->n_rows = 0;
}

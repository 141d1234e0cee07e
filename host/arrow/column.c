#include "host/arrow/column.h"

enum { DAY_MS = 86400000 };

static void copy_cell(const vv_arrow_field *field, const char *cells, size_t slot, void *out)
{
    const char *cell = cells + slot * field->bytes;
    switch (field->layout) {
    case VV_ARROW_BITS: *(uint8_t *)out = vv_array_bit((const uint8_t *)cells, slot); break;
    case VV_ARROW_DAYS: *(int64_t *)out = vv_arrow_offset(cell, field->bytes, 0) * DAY_MS; break;
    case VV_ARROW_HALVES:
        vv_elements_to_floats((vv_element){ VV_FLOATS, field->bytes, false }, cell, 0, 1, out);
        break;
    default: memcpy(out, cell, field->bytes); break;
    }
}

static varve_status read_cells(const vv_arrow_slice *s, vv_arena *arena, varve_array *out,
                               varve_error *err)
{
    const char *cells = s->array->buffers[1];
    const size_t bytes = vv_type_bytes(s->field->type);
    if (s->field->layout == VV_ARROW_CELLS && !s->slots && vv_is_aligned(cells, bytes)) {
        out->values = cells + s->first * bytes;
        return VARVE_OK;
    }
    char *copy = vv_arena_alloc_zeroed(arena, s->n_rows, bytes);
    if (!copy)
        return vv_no_memory(err);
    for (size_t row = 0; row < s->n_rows; row++)
        if (vv_arrow_has_value(s, row))
            copy_cell(s->field, cells, vv_arrow_slot(s, row), copy + row * bytes);
    out->values = copy;
    return VARVE_OK;
}

varve_status vv_arrow_column(vv_arrow_slice *s, vv_type wanted, const vv_arrow_reading *reading,
                             varve_array *out, varve_error *err)
{
    const vv_type type = s->field->type;
    *out = (varve_array){
        .name = s->field->name, .type = type.id, .unit = type.unit, .validity = s->validity
    };
    switch (type.id) {
    case VARVE_NULL: return VARVE_OK;
    case VARVE_STRING: return vv_arrow_text(s, reading, out, err);
    case VARVE_VECTOR:
        return wanted.id == VARVE_STRING
                   ? vv_arrow_lists_as_text(s, reading, out, err)
                   : vv_arrow_vectors(s, type.dims ? type.dims : wanted.dims, reading, out, err);
    default: return read_cells(s, reading->arena, out, err);
    }
}

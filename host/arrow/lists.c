/* Lists of numbers: as vectors, or as the text that a file would have had. */
#include "host/arrow/column.h"

static const struct ArrowArray *elements_of(const vv_arrow_slice *s)
{
    return s->array->children[0];
}

/* The range counts from the start of the elements' buffers. */
varve_status vv_arrow_list_range(const vv_arrow_slice *s, size_t row, vv_arrow_range *out,
                                 varve_error *err)
{
    const size_t slot = vv_arrow_slot(s, row), size = s->field->type.dims;
    if (size > 0)
        *out = (vv_arrow_range){ slot * size, size };
    else
        VV_TRY(vv_arrow_slot_range(s, slot, elements_of(s)->length, out, err));
    out->begin += (size_t)elements_of(s)->offset;
    return VARVE_OK;
}

static const char *element_at(const vv_arrow_slice *s, size_t slot)
{
    return (const char *)elements_of(s)->buffers[1] + slot * s->field->element.bytes;
}

/* ---- Vectors ------------------------------------------------------------------------------ */

/* Boyer and Moore's vote, so that it is the odd row that gets the blame. 0 if all are NULL. */
static varve_status usual_length(const vv_arrow_slice *s, size_t *out, varve_error *err)
{
    bool has_lists = false;
    for (size_t row = 0, lead = 0; row < s->n_rows; row++) {
        vv_arrow_range range;
        if (!vv_arrow_has_value(s, row))
            continue;
        VV_TRY(vv_arrow_list_range(s, row, &range, err));
        *out = lead ? *out : range.length;
        lead = *out == range.length ? lead + 1 : lead - 1;
        has_lists = true;
    }
    if (has_lists && (*out == 0 || *out > VARVE_MAX_DIMS))
        return vv_fail(err, VARVE_INVALID,
                       "column \"%s\": expected from 1 to %d dimensions, found %zu", s->field->name,
                       VARVE_MAX_DIMS, *out);
    return VARVE_OK;
}

static varve_status check_list(const vv_arrow_slice *s, vv_arrow_range range, size_t dims,
                               varve_error *err)
{
    if (range.length != dims)
        return vv_fail(err, VARVE_INVALID, "expected %zu dimensions, found %zu", dims,
                       range.length);
    const uint8_t *validity = vv_arrow_validity(elements_of(s));
    for (size_t i = 0; validity && i < dims; i++)
        if (!vv_array_bit(validity, range.begin + i))
            return vv_fail(err, VARVE_INVALID,
                           "expected a number as element %zu of %zu, found NULL", i + 1, dims);
    return VARVE_OK;
}

/* Checks the rows, and sets `*matrix` if they, NULLs and all, already lie as one. */
static varve_status find_matrix(const vv_arrow_slice *s, size_t dims,
                                const vv_arrow_reading *reading, const void **matrix,
                                varve_error *err)
{
    const vv_element e = s->field->element;
    bool is_matrix = e.kind == VV_FLOATS && e.bytes == sizeof(float) && !s->slots &&
                     vv_is_aligned(elements_of(s)->buffers[1], sizeof(float));
    size_t start = 0;
    for (size_t row = 0; row < s->n_rows; row++) {
        vv_arrow_range range = { 0 };
        if (vv_arrow_has_value(s, row)) {
            VV_TRY(vv_arrow_list_range(s, row, &range, err));
            if (check_list(s, range, dims, err) != VARVE_OK)
                VV_TRY(reading->reject(reading->context, row, s->field->name, err));
        } else if (is_matrix) {
            is_matrix = vv_arrow_list_range(s, row, &range, NULL) == VARVE_OK;
        }
        start = row == 0 ? range.begin : start;
        is_matrix &= range.length == dims && range.begin == start + row * dims;
    }
    *matrix = is_matrix ? element_at(s, start) : NULL;
    return VARVE_OK;
}

static varve_status copy_matrix(const vv_arrow_slice *s, size_t dims, vv_arena *arena,
                                const void **out, varve_error *err)
{
    const vv_element e = s->field->element;
    float *matrix = vv_arena_alloc(arena, s->n_rows, dims * sizeof(float));
    if (!matrix)
        return vv_no_memory(err);
    for (size_t row = 0; row < s->n_rows; row++) {
        vv_arrow_range range = { 0 };
        if (vv_arrow_has_value(s, row))
            VV_TRY(vv_arrow_list_range(s, row, &range, err));
        if (range.length == dims)
            vv_elements_to_floats(e, element_at(s, range.begin), e.bytes, dims,
                                  matrix + row * dims);
        else
            memset(matrix + row * dims, 0, dims * sizeof(float));
    }
    *out = matrix;
    return VARVE_OK;
}

varve_status vv_arrow_vectors(const vv_arrow_slice *s, size_t dims, const vv_arrow_reading *reading,
                              varve_array *out, varve_error *err)
{
    if (dims == 0)
        VV_TRY(usual_length(s, &dims, err));
    out->dims = dims;
    if (dims == 0) {
        out->type = VARVE_NULL;
        return VARVE_OK;
    }
    VV_TRY(find_matrix(s, dims, reading, &out->values, err));
    return out->values ? VARVE_OK : copy_matrix(s, dims, reading->arena, &out->values, err);
}

/* ---- Text --------------------------------------------------------------------------------- */

static varve_value element_value(const vv_arrow_slice *s, size_t slot)
{
    const vv_element e = s->field->element;
    if (!vv_array_bit(vv_arrow_validity(elements_of(s)), slot))
        return vv_string("null");
    if (e.kind == VV_FLOATS && e.bytes < sizeof(double)) {
        float narrow;
        vv_elements_to_floats(e, element_at(s, slot), 0, 1, &narrow);
        return (varve_value){ .type = VARVE_FLOAT32, .as.f = narrow };
    }
    static const varve_type types[] = {
        [VV_FLOATS] = VARVE_FLOAT64, [VV_SIGNED] = VARVE_INT64, [VV_UNSIGNED] = VARVE_UINT64
    };
    return (varve_value){ .type = types[e.kind],
                          .as.u = vv_arrow_integer(element_at(s, slot), e, 0) };
}

/* One that is too long for a string is cut, and the table refuses it. */
static varve_status spell_list(const vv_arrow_slice *s, size_t row, vv_buffer *text,
                               varve_error *err)
{
    const size_t limit = text->bytes + VARVE_MAX_STRING_BYTES;
    vv_arrow_range range;
    VV_TRY(vv_arrow_list_range(s, row, &range, err));
    VV_TRY(vv_buffer_append(text, "[", 1, err));
    for (size_t i = 0; i < range.length && text->bytes <= limit; i++) {
        const varve_value number = element_value(s, range.begin + i);
        char digits[40] = ",";
        const size_t length = vv_value_format(&number, digits + 1, sizeof digits - 1);
        VV_TRY(vv_buffer_append(text, digits + (i == 0), length + (i > 0), err));
    }
    return vv_buffer_append(text, "]", 1, err);
}

varve_status vv_arrow_lists_as_text(vv_arrow_slice *s, const vv_arrow_reading *reading,
                                    varve_array *out, varve_error *err)
{
    uint64_t *offsets = vv_arena_alloc_zeroed(reading->arena, s->n_rows + 1, sizeof *offsets);
    varve_status st = offsets ? VARVE_OK : vv_no_memory(err);
    vv_buffer text = { 0 };
    size_t n = 0;
    while (st == VARVE_OK && n < s->n_rows && text.bytes < reading->text_bytes) {
        if (vv_arrow_has_value(s, n))
            st = spell_list(s, n, &text, err);
        offsets[++n] = text.bytes;
    }
    s->n_rows = n;
    out->type = VARVE_STRING;
    out->offsets = offsets;
    out->values = st == VARVE_OK ? vv_arena_copy(reading->arena, text.data, text.bytes) : NULL;
    vv_buffer_free(&text);
    return st == VARVE_OK && !out->values ? vv_no_memory(err) : st;
}

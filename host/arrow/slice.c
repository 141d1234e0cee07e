#include "host/arrow/slice.h"

#include <inttypes.h>

#include "base/bits.h"

uint64_t vv_arrow_integer(const void *cells, vv_element element, size_t i)
{
    const size_t unused_bits = 64 - 8 * element.bytes;
    uint64_t bits = 0;
    memcpy(&bits, (const char *)cells + i * element.bytes, element.bytes);
    return element.kind == VV_SIGNED ? (uint64_t)((int64_t)(bits << unused_bits) >> unused_bits)
                                     : bits;
}

varve_status vv_arrow_slot_range(const vv_arrow_slice *s, size_t slot, int64_t limit,
                                 vv_arrow_range *out, varve_error *err)
{
    const size_t bytes = s->field->bytes;
    const int64_t begin = vv_arrow_offset(s->array->buffers[1], bytes, slot);
    int64_t end = 0;
    if (s->field->layout != VV_ARROW_LIST_VIEWS)
        end = vv_arrow_offset(s->array->buffers[1], bytes, slot + 1);
    else if (__builtin_add_overflow(begin, vv_arrow_offset(s->array->buffers[2], bytes, slot),
                                    &end))
        end = -1;
    if (begin < 0 || end < begin || end > limit)
        return vv_fail(err, VARVE_INVALID,
                       "column \"%s\": expected offsets that rise within 0 to %" PRId64
                       ", found %" PRId64 " and then %" PRId64,
                       s->field->name, limit, begin, end);
    *out = (vv_arrow_range){ (size_t)begin, (size_t)(end - begin) };
    return VARVE_OK;
}

/* A bitmap that starts within a byte is the only kind that is copied. */
static varve_status take_validity(vv_arrow_slice *s, vv_arena *arena, varve_error *err)
{
    const uint8_t *bits = vv_arrow_validity(s->array);
    if (!bits || s->first % 8 == 0) {
        s->validity = bits ? bits + s->first / 8 : NULL;
        return VARVE_OK;
    }
    uint64_t *shifted = vv_arena_alloc_zeroed(arena, vv_bitmap_words(s->n_rows), sizeof *shifted);
    if (!shifted)
        return vv_no_memory(err);
    for (size_t row = 0; row < s->n_rows; row++)
        if (vv_array_bit(bits, s->first + row))
            vv_bit_set(shifted, row);
    s->validity = (const uint8_t *)shifted;
    return VARVE_OK;
}

/* A row is NULL if its index is, or the value that it picks. */
static varve_status look_up(vv_arrow_slice *s, vv_arena *arena, varve_error *err)
{
    const struct ArrowArray *indexes = s->array, *values = indexes->dictionary;
    size_t *slots = vv_arena_alloc_zeroed(arena, s->n_rows, sizeof *slots);
    uint64_t *validity = vv_arena_alloc_zeroed(arena, vv_bitmap_words(s->n_rows), sizeof *validity);
    if (!slots || !validity)
        return vv_no_memory(err);
    for (size_t row = 0; row < s->n_rows; row++) {
        if (!vv_array_bit(vv_arrow_validity(indexes), s->first + row))
            continue;
        const uint64_t index =
            vv_arrow_integer(indexes->buffers[1], s->field->index, s->first + row);
        if (index >= (uint64_t)values->length)
            return vv_fail(err, VARVE_INVALID,
                           "column \"%s\": expected an index into a dictionary of %" PRId64
                           " values, found %" PRId64,
                           s->field->name, values->length, (int64_t)index);
        slots[row] = (size_t)values->offset + index;
        if (vv_array_bit(vv_arrow_validity(values), slots[row]))
            vv_bit_set(validity, row);
    }
    s->array = values;
    s->slots = slots;
    s->validity = (const uint8_t *)validity;
    return VARVE_OK;
}

varve_status vv_arrow_slice_take(const vv_arrow_shape *shape, const struct ArrowArray *array,
                                 size_t column, size_t first_row, size_t n_rows, vv_arena *arena,
                                 vv_arrow_slice *out, varve_error *err)
{
    *out = (vv_arrow_slice){ .field = &shape->fields[column],
                             .array = array,
                             .n_rows = n_rows,
                             .first = (size_t)array->offset + first_row };
    if (shape->is_batch) {
        out->array = array->children[column];
        out->first += (size_t)out->array->offset;
    }
    if (out->field->layout == VV_ARROW_NULLS)
        return VARVE_OK;
    return out->field->index.bytes ? look_up(out, arena, err) : take_validity(out, arena, err);
}

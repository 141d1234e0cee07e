/* Strings. Those that lie end to end stay where they are; views and dictionaries are gathered. */
#include "host/arrow/column.h"

#include <inttypes.h>

#include "codecs/utf8.h"

enum { INLINE_BYTES = 12 };

/* A short string lies in the view, from `prefix` on. */
typedef struct text_view {
    int32_t length;
    char prefix[4];
    int32_t buffer, offset;
} text_view;

/* The array's last offset is all that tells the size of its bytes. */
static varve_status find_by_offsets(const vv_arrow_slice *s, size_t slot, varve_value *out,
                                    varve_error *err)
{
    const struct ArrowArray *a = s->array;
    const char *bytes = a->buffers[2];
    const size_t end = (size_t)(a->offset + a->length);
    const int64_t limit = bytes ? vv_arrow_offset(a->buffers[1], s->field->bytes, end) : 0;
    vv_arrow_range range;
    VV_TRY(vv_arrow_slot_range(s, slot, limit, &range, err));
    *out = vv_text((bytes ? bytes : "") + range.begin, range.length);
    return VARVE_OK;
}

/* The buffers of bytes come after the views, and the last buffer has their sizes. */
static varve_status find_by_view(const vv_arrow_slice *s, size_t slot, varve_value *out,
                                 varve_error *err)
{
    const struct ArrowArray *a = s->array;
    const char *at = (const char *)a->buffers[1] + slot * sizeof(text_view);
    text_view v;
    memcpy(&v, at, sizeof v);
    if (v.length >= 0 && v.length <= INLINE_BYTES) {
        *out = vv_text(at + offsetof(text_view, prefix), (size_t)v.length);
        return VARVE_OK;
    }
    const void *sizes = a->buffers[a->n_buffers - 1];
    const bool has_buffer = sizes && v.buffer >= 0 && v.buffer < a->n_buffers - 3;
    const char *bytes = has_buffer ? a->buffers[2 + (size_t)v.buffer] : NULL;
    if (!bytes || v.length < 0 || v.offset < 0 ||
        (int64_t)v.offset + v.length > vv_arrow_offset(sizes, sizeof(int64_t), (size_t)v.buffer))
        return vv_fail(
            err, VARVE_INVALID,
            "column \"%s\": expected a string within the buffers, found a view of %" PRId32
            " bytes at %" PRId32 " in buffer %" PRId32 " of %" PRId64,
            s->field->name, v.length, v.offset, v.buffer, a->n_buffers - 3);
    *out = vv_text(bytes + v.offset, (size_t)v.length);
    return VARVE_OK;
}

static varve_status find_text(const vv_arrow_slice *s, size_t row, varve_value *out,
                              varve_error *err)
{
    return s->field->layout == VV_ARROW_TEXT ? find_by_offsets(s, vv_arrow_slot(s, row), out, err)
                                             : find_by_view(s, vv_arrow_slot(s, row), out, err);
}

static varve_status check_row(const vv_arrow_slice *s, size_t row, const vv_arrow_reading *reading,
                              varve_value *text, varve_error *err)
{
    VV_TRY(find_text(s, row, text, err));
    if (vv_arrow_has_value(s, row) && vv_utf8_check(text->as.text, text->length, err) != VARVE_OK)
        return reading->reject(reading->context, row, s->field->name, err);
    return VARVE_OK;
}

static varve_status borrow(const vv_arrow_slice *s, const vv_arrow_reading *reading,
                           varve_array *out, varve_error *err)
{
    varve_value text;
    for (size_t row = 0; row < s->n_rows; row++)
        VV_TRY(check_row(s, row, reading, &text, err));
    const void *offsets = s->array->buffers[1];
    out->values = s->array->buffers[2] ? s->array->buffers[2] : "";
    if (s->field->bytes == sizeof(uint64_t) && vv_is_aligned(offsets, sizeof(uint64_t))) {
        out->offsets = (const uint64_t *)offsets + s->first;
        return VARVE_OK;
    }
    uint64_t *wide = vv_arena_alloc(reading->arena, s->n_rows + 1, sizeof *wide);
    for (size_t row = 0; wide && row <= s->n_rows; row++)
        wide[row] = (uint64_t)vv_arrow_offset(offsets, s->field->bytes, s->first + row);
    out->offsets = wide;
    return wide ? VARVE_OK : vv_no_memory(err);
}

static varve_status gather(vv_arrow_slice *s, const vv_arrow_reading *reading, varve_array *out,
                           varve_error *err)
{
    uint64_t *offsets = vv_arena_alloc_zeroed(reading->arena, s->n_rows + 1, sizeof *offsets);
    const char **starts = (const char **)vv_arena_alloc(reading->arena, s->n_rows, sizeof *starts);
    if (!offsets || !starts)
        return vv_no_memory(err);
    size_t n = 0;
    for (; n < s->n_rows && offsets[n] < reading->text_bytes; n++) {
        varve_value text = vv_text("", 0);
        if (vv_arrow_has_value(s, n))
            VV_TRY(check_row(s, n, reading, &text, err));
        starts[n] = text.as.text;
        offsets[n + 1] = offsets[n] + text.length;
    }
    s->n_rows = n;
    char *bytes = vv_arena_alloc(reading->arena, offsets[n] + 1, 1);
    for (size_t row = 0; bytes && row < n; row++)
        memcpy(bytes + offsets[row], starts[row], offsets[row + 1] - offsets[row]);
    out->values = bytes;
    out->offsets = offsets;
    return bytes ? VARVE_OK : vv_no_memory(err);
}

varve_status vv_arrow_text(vv_arrow_slice *s, const vv_arrow_reading *reading, varve_array *out,
                           varve_error *err)
{
    return s->field->layout == VV_ARROW_TEXT && !s->slots ? borrow(s, reading, out, err)
                                                          : gather(s, reading, out, err);
}

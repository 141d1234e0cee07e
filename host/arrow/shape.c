#include "host/arrow/shape.h"

#include <inttypes.h>

#include "base/bits.h"
#include "codecs/number.h"
#include "store/array.h"

/* More than any memory holds, and few enough that no product with a dimension overflows. */
static const int64_t max_slots = INT64_C(1) << 46;

/* ---- Types -------------------------------------------------------------------------------- */

/* Any parameter may follow a colon. The first for a type is the one given out. */
static const struct known_format {
    const char *format;
    vv_arrow_layout layout;
    varve_type id;
    uint8_t bytes;
    varve_time_unit unit;
} known[] = {
    { "n", VV_ARROW_NULLS, VARVE_NULL, 0, 0 },
    { "b", VV_ARROW_BITS, VARVE_BOOL, 0, 0 },
    { "c", VV_ARROW_CELLS, VARVE_INT8, 1, 0 },
    { "s", VV_ARROW_CELLS, VARVE_INT16, 2, 0 },
    { "i", VV_ARROW_CELLS, VARVE_INT32, 4, 0 },
    { "l", VV_ARROW_CELLS, VARVE_INT64, 8, 0 },
    { "C", VV_ARROW_CELLS, VARVE_UINT8, 1, 0 },
    { "S", VV_ARROW_CELLS, VARVE_UINT16, 2, 0 },
    { "I", VV_ARROW_CELLS, VARVE_UINT32, 4, 0 },
    { "L", VV_ARROW_CELLS, VARVE_UINT64, 8, 0 },
    { "f", VV_ARROW_CELLS, VARVE_FLOAT32, 4, 0 },
    { "g", VV_ARROW_CELLS, VARVE_FLOAT64, 8, 0 },
    { "e", VV_ARROW_HALVES, VARVE_FLOAT32, 2, 0 },
    { "U", VV_ARROW_TEXT, VARVE_STRING, 8, 0 },
    { "u", VV_ARROW_TEXT, VARVE_STRING, 4, 0 },
    { "vu", VV_ARROW_TEXT_VIEWS, VARVE_STRING, 16, 0 },
    { "tss:UTC", VV_ARROW_CELLS, VARVE_TIMESTAMP, 8, VARVE_SECONDS },
    { "tsm:UTC", VV_ARROW_CELLS, VARVE_TIMESTAMP, 8, VARVE_MILLISECONDS },
    { "tsu:UTC", VV_ARROW_CELLS, VARVE_TIMESTAMP, 8, VARVE_MICROSECONDS },
    { "tsn:UTC", VV_ARROW_CELLS, VARVE_TIMESTAMP, 8, VARVE_NANOSECONDS },
    { "tdm", VV_ARROW_CELLS, VARVE_TIMESTAMP, 8, VARVE_MILLISECONDS },
    { "tdD", VV_ARROW_DAYS, VARVE_TIMESTAMP, 4, VARVE_MILLISECONDS },
    { "+l", VV_ARROW_LISTS, VARVE_VECTOR, 4, 0 },
    { "+L", VV_ARROW_LISTS, VARVE_VECTOR, 8, 0 },
    { "+vl", VV_ARROW_LIST_VIEWS, VARVE_VECTOR, 4, 0 },
    { "+vL", VV_ARROW_LIST_VIEWS, VARVE_VECTOR, 8, 0 },
    { "+w:", VV_ARROW_FIXED_LISTS, VARVE_VECTOR, 0, 0 },
};

static const struct known_format *find_format(const char *format)
{
    for (const struct known_format *k = known; k < known + VV_COUNT(known); k++)
        if (strncmp(format, k->format, strcspn(k->format, ":") + 1) == 0)
            return k;
    return NULL;
}

const char *vv_arrow_format(vv_type type)
{
    const struct known_format *k = known;
    while (k->id != type.id || k->unit != type.unit)
        k++;
    return k->format;
}

static const char *describe(const struct ArrowSchema *schema)
{
    static const char *const names[][2] = {
        { "n", "null" },
        { "b", "bool" },
        { "u", "string" },
        { "U", "string" },
        { "vu", "string view" },
        { "z", "binary" },
        { "Z", "binary" },
        { "vz", "binary view" },
        { "w:", "fixed-size binary" },
        { "d:", "decimal" },
        { "td", "date" },
        { "tt", "time of day" },
        { "ts", "timestamp" },
        { "tD", "duration" },
        { "ti", "interval" },
        { "+s", "struct" },
        { "+m", "map" },
        { "+u", "union" },
        { "+r", "run-end encoded" },
        { "+", "list" },
    };
    for (size_t i = 0; i < VV_COUNT(names); i++)
        if (strncmp(schema->format, names[i][0], strlen(names[i][0])) == 0)
            return names[i][1];
    return schema->dictionary ? "dictionary" : find_format(schema->format) ? "float" : "unknown";
}

static varve_status refuse(const char *expected, const struct ArrowSchema *found, varve_error *err)
{
    return vv_fail(err, VARVE_INVALID, "expected %s, found the Arrow type %s (\"%.32s\")", expected,
                   describe(found), found->format);
}

static varve_status check_schema(const struct ArrowSchema *schema, varve_error *err)
{
    if (!schema || !schema->release)
        return vv_fail(err, VARVE_INVALID, "the Arrow schema %s",
                       schema ? "was released" : "is NULL");
    if (!schema->format || schema->n_children < 0 || (schema->n_children > 0 && !schema->children))
        return vv_fail(err, VARVE_INVALID, "the Arrow schema lacks its %s",
                       schema->format ? "children" : "format");
    return VARVE_OK;
}

static bool read_number(const char *format, vv_element *out)
{
    const struct known_format *k = find_format(format);
    if (!k || !vv_is_number(k->id))
        return false;
    out->kind = vv_is_float(k->id) ? VV_FLOATS : vv_is_signed(k->id) ? VV_SIGNED : VV_UNSIGNED;
    out->bytes = k->bytes;
    return true;
}

static varve_status read_list(const struct ArrowSchema *schema, vv_arrow_field *field,
                              varve_error *err)
{
    const struct ArrowSchema *child = schema->children[0];
    VV_TRY(check_schema(child, err));
    if (child->dictionary || !read_number(child->format, &field->element))
        return refuse("numbers in a list", child, err);
    if (field->layout != VV_ARROW_FIXED_LISTS)
        return VARVE_OK;
    const char *size = schema->format + strlen("+w:");
    uint64_t dims = 0;
    if (!vv_parse_uint(size, strlen(size), &dims) || dims == 0 || dims > VARVE_MAX_DIMS)
        return vv_fail(err, VARVE_INVALID, "expected from 1 to %d dimensions, found %.32s",
                       VARVE_MAX_DIMS, size);
    field->type.dims = (uint32_t)dims;
    return VARVE_OK;
}

static varve_status read_type(const struct ArrowSchema *schema, vv_arrow_field *field,
                              varve_error *err)
{
    if (schema->dictionary) {
        if (!read_number(schema->format, &field->index) || field->index.kind == VV_FLOATS)
            return refuse("integers as the indexes of a dictionary", schema, err);
        schema = schema->dictionary;
        VV_TRY(check_schema(schema, err));
    }
    const struct known_format *k = find_format(schema->format);
    if (!k || schema->dictionary)
        return refuse("bools, numbers, strings, timestamps, dates or lists of numbers", schema,
                      err);
    field->layout = k->layout;
    field->type = (vv_type){ .id = k->id, .unit = k->unit };
    field->bytes = k->bytes;
    const int n_children = k->id == VARVE_VECTOR;
    if (schema->n_children != n_children)
        return vv_fail(err, VARVE_INVALID,
                       "expected %d children of the type \"%.32s\", found %" PRId64, n_children,
                       schema->format, schema->n_children);
    return n_children ? read_list(schema, field, err) : VARVE_OK;
}

static varve_status read_field(const struct ArrowSchema *schema, vv_arena *arena,
                               vv_arrow_field *field, varve_error *err)
{
    VV_TRY(check_schema(schema, err));
    const char *name = schema->name ? schema->name : "";
    field->name = vv_arena_copy(arena, name, strlen(name));
    if (!field->name)
        return vv_no_memory(err);
    const varve_status st = read_type(schema, field, err);
    return st == VARVE_OK ? st : vv_fail_in(err, st, "column \"%s\"", name);
}

varve_status vv_arrow_shape_read(const struct ArrowSchema *schema, vv_arena *arena,
                                 vv_arrow_shape *out, varve_error *err)
{
    VV_TRY(check_schema(schema, err));
    const bool is_batch = strcmp(schema->format, "+s") == 0;
    const size_t n = is_batch ? (size_t)schema->n_children : 1;
    if (n == 0 || n > VARVE_MAX_COLUMNS)
        return vv_fail(err, VARVE_INVALID, "expected from 1 to %d columns, found %zu",
                       VARVE_MAX_COLUMNS, n);
    vv_arrow_field *fields = vv_arena_alloc_zeroed(arena, n, sizeof *fields);
    if (!fields)
        return vv_no_memory(err);
    for (size_t i = 0; i < n; i++)
        VV_TRY(read_field(is_batch ? schema->children[i] : schema, arena, &fields[i], err));
    *out = (vv_arrow_shape){ fields, n, is_batch };
    return VARVE_OK;
}

/* ---- Arrays ------------------------------------------------------------------------------- */

/* What one level of an array must have. */
typedef struct parts {
    int64_t least_buffers, most_buffers;
    int64_t n_filled; /* of the buffers after the validity, those that any slot needs */
    int64_t n_children;
    bool has_dictionary;
} parts;

static const parts parts_of[] = {
    [VV_ARROW_NULLS] = { 0, 1, 0, 0, false }, /* some writers give it a validity */
    [VV_ARROW_BITS] = { 2, 2, 1, 0, false },
    [VV_ARROW_CELLS] = { 2, 2, 1, 0, false },
    [VV_ARROW_HALVES] = { 2, 2, 1, 0, false },
    [VV_ARROW_DAYS] = { 2, 2, 1, 0, false },
    [VV_ARROW_TEXT] = { 3, 3, 1, 0, false },
    [VV_ARROW_TEXT_VIEWS] = { 3, INT32_MAX, 1, 0, false },
    [VV_ARROW_LISTS] = { 2, 2, 1, 1, false },
    [VV_ARROW_LIST_VIEWS] = { 3, 3, 2, 1, false },
    [VV_ARROW_FIXED_LISTS] = { 1, 1, 0, 1, false },
};

static varve_status miscounted(const char *what, int64_t expected, int64_t found, varve_error *err)
{
    return vv_fail(err, VARVE_INVALID, "expected %" PRId64 " %s in the Arrow array, found %" PRId64,
                   expected, what, found);
}

static varve_status check_parts(const struct ArrowArray *a, parts p, varve_error *err)
{
    if (a->n_buffers < p.least_buffers || a->n_buffers > p.most_buffers)
        return miscounted("buffers", p.least_buffers, a->n_buffers, err);
    if (p.least_buffers > 0 && !a->buffers)
        return miscounted("buffers", p.least_buffers, 0, err);
    if (a->n_children != p.n_children || (p.n_children > 0 && !a->children))
        return miscounted("children", p.n_children, a->children ? a->n_children : 0, err);
    if (!a->dictionary == p.has_dictionary)
        return miscounted("dictionaries", p.has_dictionary, !p.has_dictionary, err);
    for (int64_t i = a->null_count > 0 ? 0 : 1; i <= p.n_filled && i < p.least_buffers; i++)
        if (!a->buffers[i] && a->length > 0)
            return vv_fail(err, VARVE_INVALID, "buffer %" PRId64 " of the Arrow array is NULL", i);
    return VARVE_OK;
}

static varve_status check_level(const struct ArrowArray *a, parts p, int64_t least_length,
                                varve_error *err)
{
    if (!a || !a->release)
        return vv_fail(err, VARVE_INVALID, "the Arrow array %s", a ? "was released" : "is NULL");
    if (a->length < 0 || a->offset < 0 || a->length > max_slots || a->offset > max_slots)
        return vv_fail(err, VARVE_INVALID,
                       "expected a length and an offset from 0 to 2^46, found %" PRId64
                       " and %" PRId64,
                       a->length, a->offset);
    if (a->length < least_length)
        return miscounted("or more values", least_length, a->length, err);
    return check_parts(a, p, err);
}

static varve_status check_field(const vv_arrow_field *field, const struct ArrowArray *a,
                                int64_t least_length, varve_error *err)
{
    if (field->index.bytes) {
        VV_TRY(check_level(a, (parts){ 2, 2, 1, 0, true }, least_length, err));
        a = a->dictionary;
        least_length = 0;
    }
    VV_TRY(check_level(a, parts_of[field->layout], least_length, err));
    if (field->type.id != VARVE_VECTOR)
        return VARVE_OK;
    const int64_t n_elements = a->length ? (a->offset + a->length) * field->type.dims : 0;
    const varve_status st = check_level(a->children[0], parts_of[VV_ARROW_CELLS], n_elements, err);
    return st == VARVE_OK ? st : vv_fail_in(err, st, "its elements");
}

static varve_status check_batch(const struct ArrowArray *a, size_t n_fields, varve_error *err)
{
    VV_TRY(check_level(a, (parts){ 1, 1, 0, (int64_t)n_fields, false }, 0, err));
    const uint8_t *validity = a->null_count != 0 ? a->buffers[0] : NULL;
    for (int64_t at = a->offset; validity && at < a->offset + a->length; at++)
        if (!vv_array_bit(validity, (size_t)at))
            return vv_fail(err, VARVE_INVALID,
                           "expected a record batch, found a struct that is NULL at index %" PRId64,
                           at - a->offset);
    return VARVE_OK;
}

varve_status vv_arrow_shape_check(const vv_arrow_shape *shape, const struct ArrowArray *array,
                                  varve_error *err)
{
    if (!shape->is_batch)
        return check_field(shape->fields, array, 0, err);
    VV_TRY(check_batch(array, shape->n_fields, err));
    const int64_t n_slots = array->length ? array->offset + array->length : 0;
    for (size_t i = 0; i < shape->n_fields; i++)
        if (check_field(&shape->fields[i], array->children[i], n_slots, err) != VARVE_OK)
            return vv_fail_in(err, VARVE_INVALID, "column \"%s\"", shape->fields[i].name);
    return VARVE_OK;
}

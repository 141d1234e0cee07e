/* Entry points for Arrow, but for the import of a stream. */
#include "base/memory.h"
#include "base/name.h"
#include "host/api/handles.h"
#include "host/arrow/codec.h"
#include "host/arrow/column.h"
#include "host/arrow/give.h"
#include "host/arrow/stream.h"

/* ---- In ----------------------------------------------------------------------------------- */

typedef struct owned_rows {
    varve_arrow_rows rows;
    vv_arena arena;
} owned_rows;

static varve_status blame_row(void *context, size_t row, const char *column, varve_error *err)
{
    (void)context;
    return vv_fail_in(err, VARVE_INVALID, "row %zu (index %zu), column \"%s\"", row + 1, row,
                      column);
}

/* The buffers of an array with no rows need not be there. */
static varve_array empty_column(const vv_arrow_field *field)
{
    const bool is_unsized = field->type.id == VARVE_VECTOR && field->type.dims == 0;
    const vv_array empty = { .type = is_unsized ? (vv_type){ 0 } : field->type };
    return vv_array_view(&empty, field->name);
}

static varve_status read_rows(const struct ArrowSchema *schema, const struct ArrowArray *array,
                              owned_rows *out, varve_error *err)
{
    vv_arrow_shape shape;
    VV_TRY(vv_arrow_shape_read(schema, &out->arena, &shape, err));
    VV_TRY(vv_arrow_shape_check(&shape, array, err));
    varve_array *arrays = vv_arena_alloc(&out->arena, shape.n_fields, sizeof *arrays);
    if (!arrays)
        return vv_no_memory(err);
    out->rows = (varve_arrow_rows){ arrays, shape.n_fields, (size_t)array->length };
    const vv_arrow_reading reading = { &out->arena, SIZE_MAX, blame_row, NULL };
    for (size_t i = 0; i < shape.n_fields; i++) {
        vv_arrow_slice s;
        arrays[i] = empty_column(&shape.fields[i]);
        if (array->length == 0)
            continue;
        VV_TRY(vv_arrow_slice_take(&shape, array, i, 0, out->rows.n_rows, &out->arena, &s, err));
        VV_TRY(vv_arrow_column(&s, (vv_type){ 0 }, &reading, &arrays[i], err));
    }
    return VARVE_OK;
}

varve_status varve_arrow_read(const struct ArrowSchema *schema, const struct ArrowArray *array,
                              varve_arrow_rows **out, varve_error *err)
{
    VV_REQUIRE_OUT(out, err);
    owned_rows *owned = vv_alloc_zeroed(1, sizeof *owned);
    if (!owned)
        return vv_no_memory(err);
    const varve_status st = read_rows(schema, array, owned, err);
    if (st == VARVE_OK)
        *out = &owned->rows;
    else
        varve_arrow_rows_free(&owned->rows);
    return st;
}

void varve_arrow_rows_free(varve_arrow_rows *rows)
{
    if (rows)
        vv_arena_free(&((owned_rows *)rows)->arena);
    vv_free(rows);
}

static varve_status find_vectors(const varve_arrow_rows *rows, const char *name,
                                 const varve_array **out, varve_error *err)
{
    size_t n_found = 0;
    for (const varve_array *a = rows->arrays; a < rows->arrays + rows->n_arrays; a++) {
        if (a->type != VARVE_VECTOR)
            continue;
        *out = a;
        n_found++;
        if (name && vv_name_equal(a->name, name))
            return VARVE_OK;
    }
    if (n_found == 1)
        return VARVE_OK;
    if (n_found > 1 && name)
        return vv_fail(err, VARVE_INVALID,
                       "expected \"%s\" among the %zu columns of vectors in the queries", name,
                       n_found);
    return vv_fail(err, VARVE_INVALID, "expected one column of vectors in the queries, found %zu",
                   n_found);
}

varve_status varve_arrow_queries(const varve_arrow_rows *rows, const char *column,
                                 const float **queries, size_t *dims, varve_error *err)
{
    VV_REQUIRE_OUT(queries, err);
    VV_REQUIRE(dims, err);
    *dims = 0;
    VV_REQUIRE(rows, err);
    const varve_array *vectors = NULL;
    VV_TRY(find_vectors(rows, column, &vectors, err));
    for (size_t row = 0; row < rows->n_rows; row++)
        if (!vv_array_bit(vectors->validity, row))
            return vv_fail(err, VARVE_INVALID, "query %zu: expected a vector, found NULL", row);
    *queries = vectors->values;
    *dims = vectors->dims;
    return VARVE_OK;
}

/* ---- Out ---------------------------------------------------------------------------------- */

varve_status varve_arrow_from_result(const varve_result *result, struct ArrowSchema *schema,
                                     struct ArrowArray *array, varve_error *err)
{
    if (schema)
        schema->release = NULL;
    if (array)
        array->release = NULL;
    VV_REQUIRE(result, err);
    if (schema)
        VV_TRY(vv_arrow_give_schema(result, schema, err));
    const varve_status st = array ? vv_arrow_give_array(result, array, err) : VARVE_OK;
    if (st != VARVE_OK && schema)
        schema->release(schema);
    return st;
}

varve_status varve_arrow_from_source(varve_result_source source, struct ArrowArrayStream *out,
                                     varve_error *err)
{
    if (out && source.next)
        return vv_arrow_give_stream(source, out, err);
    if (out)
        out->release = NULL;
    if (source.close)
        source.close(source.context);
    return vv_fail(err, VARVE_INVALID, "%s: %s is NULL", __func__, out ? "source.next" : "out");
}

/* A borrowed cursor or statement. */
typedef struct lender {
    varve_cursor *cursor;
    varve_statement *statement;
    varve_step_options options;
} lender;

static varve_status next_rows(void *context, varve_result **out, varve_error *err)
{
    lender *l = context;
    return l->statement ? varve_statement_step(l->statement, &l->options, out, err)
                        : varve_cursor_next(l->cursor, out, err);
}

static void give_back(void *context)
{
    varve_statement_reset(((lender *)context)->statement);
    vv_free(context);
}

static varve_status lend(lender from, struct ArrowArrayStream *out, varve_error *err)
{
    lender *l = vv_copy(&from, sizeof from);
    return l ? vv_arrow_give_stream((varve_result_source){ next_rows, give_back, l }, out, err)
             : vv_no_memory(err);
}

varve_status varve_arrow_from_cursor(varve_cursor *cursor, struct ArrowArrayStream *out,
                                     varve_error *err)
{
    VV_REQUIRE(out, err);
    out->release = NULL;
    VV_REQUIRE(cursor, err);
    return lend((lender){ .cursor = cursor }, out, err);
}

varve_status varve_arrow_from_statement(varve_statement *statement,
                                        const varve_step_options *options,
                                        struct ArrowArrayStream *out, varve_error *err)
{
    VV_REQUIRE(out, err);
    out->release = NULL;
    VV_REQUIRE(statement, err);
    lender from = { .statement = statement };
    VV_TRY(vv_options_read(options, &from.options, sizeof from.options, err));
    from.options.struct_size = sizeof from.options;
    varve_statement_reset(statement);
    return lend(from, out, err);
}

void varve_arrow_set_codec(const varve_arrow_codec *codec)
{
    vv_arrow_codec_set(codec);
}

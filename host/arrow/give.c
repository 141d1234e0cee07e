#include "host/arrow/give.h"

#include <inttypes.h>
#include <stdio.h>

#include "base/arena.h"
#include "base/bits.h"
#include "base/memory.h"
#include "codecs/utf8.h"
#include "host/arrow/slice.h"

/* The memory of a tree of schemas or arrays. A consumer may move a child out and keep it after its
 * parent, so each node has a reference. */
typedef struct keeper {
    vv_references references;
    vv_arena arena;
    varve_result *result; /* or NULL */
} keeper;

static keeper *keeper_create(const varve_result *result)
{
    keeper *k = vv_alloc(1, sizeof *k);
    if (k)
        *k = (keeper){ .references = 1, .result = result ? vv_result_share(result) : NULL };
    return k;
}

static void keeper_free(keeper *k)
{
    vv_result_free(k->result);
    vv_arena_free(&k->arena);
    vv_free(k);
}

static keeper *keeper_retain(keeper *k)
{
    vv_retain(&k->references);
    return k;
}

static void keeper_release(keeper *k)
{
    if (vv_release(&k->references))
        keeper_free(k);
}

/* Hands the keeper over to the nodes, or frees it with them if the tree is not whole. */
static varve_status keeper_finish(keeper *k, bool is_whole, varve_error *err)
{
    if (is_whole)
        keeper_release(k);
    else if (k)
        keeper_free(k);
    return is_whole ? VARVE_OK : vv_no_memory(err);
}

/* ---- Schemas ------------------------------------------------------------------------------ */

static void release_schema(struct ArrowSchema *schema)
{
    for (int64_t i = 0; i < schema->n_children; i++)
        if (schema->children[i]->release)
            schema->children[i]->release(schema->children[i]);
    schema->release = NULL;
    keeper_release(schema->private_data);
}

/* This and the like below are false if memory is short. */
static bool begin_schema(keeper *k, const char *name, const char *format, size_t n_children,
                         struct ArrowSchema *out)
{
    struct ArrowSchema *children = vv_arena_alloc(&k->arena, n_children, sizeof *children);
    *out = (struct ArrowSchema){ .format = vv_arena_copy(&k->arena, format, strlen(format)),
                                 .name = vv_arena_copy(&k->arena, name, strlen(name)),
                                 .flags = ARROW_FLAG_NULLABLE,
                                 .n_children = (int64_t)n_children,
                                 .children = (struct ArrowSchema **)vv_arena_alloc(
                                     &k->arena, n_children, sizeof(void *)),
                                 .release = release_schema,
                                 .private_data = keeper_retain(k) };
    if (!children || !out->children)
        return false;
    for (size_t i = 0; i < n_children; i++)
        out->children[i] = &children[i];
    return out->format && out->name;
}

static bool describe_column(keeper *k, const char *name, vv_type type, struct ArrowSchema *out)
{
    if (type.id != VARVE_VECTOR)
        return begin_schema(k, name, vv_arrow_format(type), 0, out);
    char format[16];
    (void)snprintf(format, sizeof format, "+w:%" PRIu32, type.dims);
    return begin_schema(k, name, format, 1, out) &&
           begin_schema(k, "item", "f", 0, out->children[0]);
}

varve_status vv_arrow_give_schema(const varve_result *result, struct ArrowSchema *out,
                                  varve_error *err)
{
    struct ArrowSchema root = { 0 };
    keeper *k = keeper_create(NULL);
    bool is_whole = k && begin_schema(k, "", "+s", result->n_columns, &root);
    for (size_t i = 0; is_whole && i < result->n_columns; i++)
        is_whole =
            describe_column(k, result->views[i].name, result->arrays[i].type, root.children[i]);
    root.flags = 0;
    *out = is_whole ? root : (struct ArrowSchema){ 0 };
    return keeper_finish(k, is_whole, err);
}

/* ---- Arrays ------------------------------------------------------------------------------- */

static void release_array(struct ArrowArray *array)
{
    for (int64_t i = 0; i < array->n_children; i++)
        if (array->children[i]->release)
            array->children[i]->release(array->children[i]);
    array->release = NULL;
    keeper_release(array->private_data);
}

static bool begin_array(keeper *k, size_t length, size_t n_buffers, size_t n_children,
                        struct ArrowArray *out)
{
    struct ArrowArray *children = vv_arena_alloc(&k->arena, n_children, sizeof *children);
    *out = (struct ArrowArray){
        .length = (int64_t)length,
        .n_buffers = (int64_t)n_buffers,
        .n_children = (int64_t)n_children,
        .buffers = (const void **)vv_arena_alloc_zeroed(&k->arena, n_buffers, sizeof(void *)),
        .children = (struct ArrowArray **)vv_arena_alloc(&k->arena, n_children, sizeof(void *)),
        .release = release_array,
        .private_data = keeper_retain(k)
    };
    if (!children || !out->children)
        return false;
    for (size_t i = 0; i < n_children; i++)
        out->children[i] = &children[i];
    return out->buffers != NULL;
}

static const void *pack_bools(keeper *k, const uint8_t *bools, size_t n)
{
    uint64_t *bits = vv_arena_alloc_zeroed(&k->arena, vv_bitmap_words(n), sizeof *bits);
    for (size_t i = 0; bits && i < n; i++)
        if (bools[i])
            vv_bit_set(bits, i);
    return bits;
}

static bool lend_values(keeper *k, const varve_array *column, size_t n_rows, struct ArrowArray *out)
{
    if (column->type == VARVE_VECTOR) {
        if (!begin_array(k, n_rows, 1, 1, out) ||
            !begin_array(k, n_rows * column->dims, 2, 0, out->children[0]))
            return false;
        out->children[0]->buffers[1] = column->values;
        return true;
    }
    const bool is_text = column->type == VARVE_STRING;
    if (!begin_array(k, n_rows, is_text ? 3 : 2, 0, out))
        return false;
    if (is_text)
        out->buffers[1] = column->offsets;
    const void **values = &out->buffers[out->n_buffers - 1];
    *values = column->type == VARVE_BOOL ? pack_bools(k, column->values, n_rows) : column->values;
    return *values != NULL;
}

static bool lend_column(keeper *k, const varve_array *column, size_t n_rows, struct ArrowArray *out)
{
    const bool has_values = column->type != VARVE_NULL;
    if (!(has_values ? lend_values(k, column, n_rows, out) : begin_array(k, n_rows, 0, 0, out)))
        return false;
    if (has_values)
        out->buffers[0] = column->validity;
    else
        out->null_count = out->length;
    for (size_t row = 0; has_values && column->validity && row < n_rows; row++)
        out->null_count += !vv_array_bit(column->validity, row);
    return true;
}

/* The library stores any bytes as a string, but Arrow's readers trust theirs to be UTF-8. */
static varve_status check_text(const varve_array *column, size_t n_rows, varve_error *err)
{
    for (size_t row = 0; column->type == VARVE_STRING && row < n_rows; row++) {
        const varve_value text = vv_array_value(column, row);
        if (vv_utf8_check(text.as.text, text.length, err) != VARVE_OK)
            return vv_fail_in(err, VARVE_INVALID, "column \"%s\"", column->name);
    }
    return VARVE_OK;
}

varve_status vv_arrow_give_array(const varve_result *result, struct ArrowArray *out,
                                 varve_error *err)
{
    struct ArrowArray root = *out = (struct ArrowArray){ 0 };
    for (size_t i = 0; i < result->n_columns; i++)
        VV_TRY(check_text(&result->views[i], result->n_rows, err));
    keeper *k = keeper_create(result);
    bool is_whole = k && begin_array(k, result->n_rows, 1, result->n_columns, &root);
    for (size_t i = 0; is_whole && i < result->n_columns; i++)
        is_whole = lend_column(k, &result->views[i], result->n_rows, root.children[i]);
    if (is_whole)
        *out = root;
    return keeper_finish(k, is_whole, err);
}

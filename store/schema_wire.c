#include "store/schema_wire.h"

#include "base/memory.h"

enum { NOT_NULL = 1, HIDDEN = 2, RULE_SHIFT = 2 };
enum { MAX_SETTINGS = 64 };

void vv_put_value(vv_writer *w, vv_type type, const varve_value *value)
{
    vv_put_u8(w, value->type != VARVE_NULL);
    if (value->type == VARVE_NULL)
        return;
    if (type.id == VARVE_STRING)
        vv_put_u32(w, (uint32_t)value->length);
    else if (type.id == VARVE_VECTOR)
        vv_put_padding(w, sizeof(float));
    else
        vv_put_u64(w, value->as.u);
    if (vv_value_bytes(value) > 0)
        vv_put(w, value->as.text, vv_value_bytes(value));
}

void vv_put_formatted(vv_writer *w, const varve_value *value)
{
    const size_t length = vv_value_format(value, NULL, 0);
    vv_put(w, NULL, length + 1);
    if (w->failed)
        return;
    w->buffer.bytes--;
    vv_value_format(value, (char *)w->buffer.data + w->buffer.bytes - length, length + 1);
}

varve_value vv_get_value(vv_reader *r, vv_type type)
{
    if (!vv_get_u8(r))
        return vv_null();
    varve_value value = { .type = type.id, .unit = type.unit };
    if (type.id == VARVE_STRING) {
        value.length = vv_get_below(r, VARVE_MAX_STRING_BYTES + 1);
        value.as.text = vv_get(r, value.length);
    } else if (type.id == VARVE_VECTOR) {
        vv_get_padding(r, sizeof(float));
        value.length = type.dims;
        value.as.vector = vv_get(r, vv_value_bytes(&value));
    } else {
        value.as.u = vv_get_u64(r);
    }
    return r->failed ? vv_null() : value;
}

static void put_column(vv_writer *w, const vv_column *column)
{
    vv_put_name(w, column->name);
    vv_put_u32(w, column->id);
    vv_put_u32(w, column->type.dims);
    vv_put_u8(w, (uint8_t)column->type.id);
    vv_put_u8(w, (uint8_t)column->type.unit);
    vv_put_u8(w, (uint8_t)column->metric);
    vv_put_u8(w, (uint8_t)((column->not_null ? NOT_NULL : 0) | (column->hidden ? HIDDEN : 0) |
                           column->default_rule << RULE_SHIFT));
    vv_put_value(w, column->type, &column->default_value);
}

static void get_column(vv_reader *r, vv_column *column)
{
    column->name = vv_get_name(r);
    column->id = vv_get_u32(r);
    column->type.dims = vv_get_u32(r);
    column->type.id = vv_get_u8(r);
    column->type.unit = vv_get_u8(r);
    column->metric = vv_get_u8(r);
    const uint8_t flags = vv_get_u8(r);
    column->not_null = flags & NOT_NULL;
    column->hidden = flags & HIDDEN;
    column->default_rule = flags >> RULE_SHIFT;
    column->default_value = vv_get_value(r, column->type);
}

static void put_list(vv_writer *w, const vv_schema *schema, const vv_column *const *list, size_t n)
{
    vv_put_u32(w, (uint32_t)n);
    for (size_t i = 0; i < n; i++)
        vv_put_u32(w, (uint32_t)vv_column_index(schema, list[i]));
}

static size_t get_list(vv_reader *r, const vv_schema *draft, const vv_column **list, size_t most)
{
    const size_t n = vv_get_below(r, most + 1);
    for (size_t i = 0; i < n; i++)
        list[i] = &draft->columns[vv_get_below(r, draft->n_columns)];
    return n;
}

static void put_indexes(vv_writer *w, const vv_schema *schema)
{
    vv_put_u32(w, (uint32_t)schema->n_indexes);
    for (size_t i = 0; i < schema->n_indexes; i++) {
        const vv_index *index = &schema->indexes[i];
        vv_put_name(w, index->name);
        vv_put_u32(w, index->id);
        vv_put_u32(w, index->column_id);
        vv_put_u8(w, index->automatic);
        vv_put(w, &index->options, sizeof index->options);
    }
}

/* False if memory is short. The caller frees `draft->indexes`. */
static bool get_indexes(vv_reader *r, vv_schema *draft)
{
    draft->n_indexes = vv_get_below(r, VV_MAX_INDEXES + 1);
    draft->indexes = vv_alloc_zeroed(draft->n_indexes, sizeof(vv_index));
    for (size_t i = 0; draft->indexes && i < draft->n_indexes; i++) {
        vv_index *index = &draft->indexes[i];
        index->name = vv_get_name(r);
        index->id = vv_get_u32(r);
        index->column_id = vv_get_u32(r);
        index->automatic = vv_get_u8(r) != 0;
        const void *options = vv_get(r, sizeof index->options);
        if (options)
            memcpy(&index->options, options, sizeof index->options);
        r->failed |= !vv_index_options_are_sound(&index->options);
    }
    return draft->indexes != NULL;
}

void vv_put_schema(vv_writer *w, const vv_schema *schema)
{
    vv_put_name(w, schema->name);
    vv_put_u32(w, schema->version);
    vv_put_u32(w, schema->next_column_id);
    vv_put_u32(w, (uint32_t)schema->n_columns);
    for (size_t i = 0; i < schema->n_columns; i++)
        put_column(w, &schema->columns[i]);
    put_list(w, schema, schema->key, schema->n_key);
    put_list(w, schema, schema->order, schema->n_sort);
    put_list(w, schema, &schema->time, schema->time != NULL);
    vv_put_u32(w, (uint32_t)schema->n_given);
    for (size_t i = 0; i < schema->n_given; i++) {
        vv_put_name(w, schema->given[i].name);
        vv_put_name(w, schema->given[i].value);
    }
    put_indexes(w, schema);
}

varve_status vv_get_schema(vv_reader *r, vv_schema **out, varve_error *err)
{
    *out = NULL;
    vv_schema draft = { .name = vv_get_name(r) };
    draft.version = vv_get_u32(r);
    draft.next_column_id = vv_get_u32(r);
    draft.n_columns = vv_get_below(r, VARVE_MAX_COLUMNS + 2);
    draft.columns = vv_alloc(draft.n_columns, sizeof(vv_column));
    if (!draft.columns)
        return vv_no_memory(err);
    for (size_t i = 0; i < draft.n_columns; i++)
        get_column(r, &draft.columns[i]);
    draft.n_key = get_list(r, &draft, draft.key, VARVE_MAX_KEY_COLUMNS);
    draft.n_sort = get_list(r, &draft, draft.order, VARVE_MAX_SORT_COLUMNS);
    get_list(r, &draft, &draft.time, 1);
    varve_setting given[MAX_SETTINGS];
    draft.given = given;
    draft.n_given = vv_get_below(r, MAX_SETTINGS + 1);
    for (size_t i = 0; i < draft.n_given; i++) {
        given[i].name = vv_get_name(r);
        given[i].value = vv_get_name(r);
    }

    varve_status st = get_indexes(r, &draft) ? VARVE_OK : vv_no_memory(err);
    if (st == VARVE_OK)
        st = !r->failed && draft.n_key > 0 ? vv_schema_build(&draft, out, err) : VARVE_INVALID;
    vv_free(draft.indexes);
    vv_free(draft.columns);
    r->failed = st != VARVE_OK;
    return st == VARVE_NOMEM ? st : VARVE_OK;
}

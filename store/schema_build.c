/* Checking a draft, and copying it into a schema. */
#include <inttypes.h>

#include "base/memory.h"
#include "base/name.h"
#include "codecs/vector_text.h"
#include "store/schema.h"

static varve_status copy_name(vv_schema *schema, const char *kind, const char *name,
                              const char **out, varve_error *err)
{
    const size_t length = name ? strnlen(name, VARVE_MAX_NAME_BYTES + 1) : 0;
    if (length == 0)
        return vv_fail(err, VARVE_INVALID, "a %s needs a name", kind);
    if (length > VARVE_MAX_NAME_BYTES)
        return vv_fail(err, VARVE_INVALID, "the %s name \"%.40s...\" is longer than %d bytes", kind,
                       name, VARVE_MAX_NAME_BYTES);
    *out = vv_arena_copy(&schema->arena, name, length);
    return *out ? VARVE_OK : vv_no_memory(err);
}

static varve_status check_type(const vv_column *column, varve_error *err)
{
    const vv_type type = column->type;
    const bool is_vector = type.id == VARVE_VECTOR;
    if (type.id == VARVE_NULL || type.id > VARVE_VECTOR)
        return vv_fail(err, VARVE_INVALID, "%" PRIu32 " is not a column type", type.id);
    if (type.unit > VARVE_NANOSECONDS)
        return vv_fail(err, VARVE_INVALID, "%" PRIu32 " is not a time unit", type.unit);
    if (column->metric > VARVE_DOT)
        return vv_fail(err, VARVE_INVALID, "%" PRIu32 " is not a metric", column->metric);
    if (is_vector && (type.dims == 0 || type.dims > VARVE_MAX_DIMS))
        return vv_fail(err, VARVE_INVALID, "a vector has 1 to %d dimensions, not %" PRIu32,
                       VARVE_MAX_DIMS, type.dims);
    if (!is_vector && (type.dims != 0 || column->metric != VARVE_METRIC_DEFAULT))
        return vv_fail(err, VARVE_INVALID, "only a vector has dimensions and a metric");
    if (type.id != VARVE_TIMESTAMP && type.unit != 0)
        return vv_fail(err, VARVE_INVALID, "only a timestamp has a unit");
    return VARVE_OK;
}

static varve_status check_rule(const vv_column *column, bool is_lone_key, varve_error *err)
{
    const varve_default_rule rule = column->default_rule;
    if (rule > VARVE_DEFAULT_SERIAL)
        return vv_fail(err, VARVE_INVALID, "%" PRIu64 " is not a rule for defaults", rule);
    if (rule == VARVE_DEFAULT_NOW && column->type.id != VARVE_TIMESTAMP)
        return vv_fail(err, VARVE_INVALID, "only a timestamp can default to the time");
    if (rule == VARVE_DEFAULT_SERIAL && (!is_lone_key || column->type.id != VARVE_INT64 ||
                                         column->default_value.type != VARVE_NULL))
        return vv_fail(
            err, VARVE_INVALID,
            "a serial column must be a BIGINT, the whole key, and have no other default");
    return VARVE_OK;
}

static varve_status copy_default(vv_schema *schema, vv_column *column, varve_error *err)
{
    varve_value *value = &column->default_value;
    vv_buffer floats = { 0 };
    varve_status st = vv_value_check(value, err);
    if (st == VARVE_OK && column->type.id == VARVE_VECTOR && value->type == VARVE_STRING) {
        size_t dims = 0;
        st = vv_parse_vector(value->as.text, value->length, &floats, &dims, err);
        *value = vv_vector(floats.data, dims);
    }
    if (st == VARVE_OK)
        st = vv_value_cast(value, column->type, value, err);
    if (st == VARVE_OK && (value->type == VARVE_STRING || value->type == VARVE_VECTOR)) {
        value->as.text = vv_arena_copy(&schema->arena, value->as.text, vv_value_bytes(value));
        st = value->as.text ? VARVE_OK : vv_no_memory(err);
    }
    vv_buffer_free(&floats);
    return st == VARVE_OK ? st : vv_fail_in(err, st, "its default");
}

static varve_status add_column(vv_schema *schema, const vv_column *draft, varve_error *err)
{
    vv_column *column = &schema->columns[schema->n_columns];
    *column = *draft;
    VV_TRY(copy_name(schema, "column", draft->name, &column->name, err));
    if (vv_schema_column(schema, column->name))
        return vv_fail(err, VARVE_INVALID, "two columns are named \"%s\"%s", column->name,
                       column->hidden ? ", as a table with no key has a hidden one" : "");

    varve_status st = check_type(column, err);
    if (st == VARVE_OK)
        st = copy_default(schema, column, err);
    if (st != VARVE_OK)
        return vv_fail_in(err, st, "column \"%s\"", column->name);
    if (column->type.id == VARVE_VECTOR && column->metric == VARVE_METRIC_DEFAULT)
        column->metric = VARVE_COSINE;
    schema->n_columns++;
    return VARVE_OK;
}

static varve_status add_to_list(const vv_column **list, size_t *n, const vv_column *column,
                                bool fits, const char *role, varve_error *err)
{
    if (!fits)
        return vv_fail(err, VARVE_INVALID, "column \"%s\" is %s, which cannot be a %s column",
                       column->name, vv_type_spell(column->type).text, role);
    if (vv_column_position(list, *n, column) < *n)
        return vv_fail(err, VARVE_INVALID, "\"%s\" is named twice as a %s column", column->name,
                       role);
    list[(*n)++] = column;
    return VARVE_OK;
}

static varve_status assign_roles(vv_schema *schema, const vv_schema *draft, varve_error *err)
{
    for (size_t i = 0; i < draft->n_key; i++) {
        vv_column *column = &schema->columns[vv_column_index(draft, draft->key[i])];
        const bool fits = column->type.id != VARVE_VECTOR && !vv_is_float(column->type.id);
        VV_TRY(add_to_list(schema->key, &schema->n_key, column, fits, "key", err));
        column->not_null = true;
    }
    for (size_t i = 0; i < draft->n_sort; i++) {
        const vv_column *column = &schema->columns[vv_column_index(draft, draft->order[i])];
        const bool fits = column->type.id != VARVE_VECTOR;
        VV_TRY(add_to_list(schema->order, &schema->n_sort, column, fits, "sort", err));
    }
    schema->n_order = schema->n_sort;
    if (!draft->time)
        return VARVE_OK;

    vv_column *time = &schema->columns[vv_column_index(draft, draft->time)];
    if (time->type.id != VARVE_TIMESTAMP)
        return vv_fail(err, VARVE_INVALID, "the time column must be a TIMESTAMP; \"%s\" is %s",
                       time->name, vv_type_spell(time->type).text);
    time->not_null = true;
    schema->time = time;
    if (vv_column_position(schema->order, schema->n_sort, time) == schema->n_sort)
        schema->order[schema->n_order++] = time;
    return VARVE_OK;
}

static varve_status copy_settings(vv_schema *schema, const vv_schema *draft, varve_error *err)
{
    VV_TRY(vv_settings_read(draft->given, draft->n_given, &schema->settings, err));
    if (schema->settings.ttl_s != VV_NEVER && !schema->time)
        return vv_fail(err, VARVE_INVALID, "ttl needs a time column, and table \"%s\" has none",
                       schema->name);
    VV_TRY(vv_text_link_read(schema, draft->given, draft->n_given, &schema->text, err));
    varve_setting linked[VV_TEXT_SETTINGS];
    vv_text_link_spell(&schema->text, linked);

    varve_setting *given =
        vv_arena_alloc(&schema->arena, draft->n_given + VV_TEXT_SETTINGS, sizeof *given);
    if (!given)
        return vv_no_memory(err);
    schema->given = given;
    const char *name = NULL;
    for (size_t i = 0; (name = vv_setting_default(i).name); i++) {
        const char *value = vv_setting_given(linked, VV_TEXT_SETTINGS, name);
        value = value ? value : vv_setting_given(draft->given, draft->n_given, name);
        if (!value)
            continue;
        value = vv_arena_copy(&schema->arena, value, strlen(value));
        if (!value)
            return vv_no_memory(err);
        given[schema->n_given++] = (varve_setting){ name, value };
    }
    schema->text.model = vv_setting_given(given, schema->n_given, VV_TEXT_MODEL);
    return VARVE_OK;
}

static varve_status copy_indexes(vv_schema *schema, const vv_schema *draft, varve_error *err)
{
    schema->indexes = vv_arena_alloc(&schema->arena, draft->n_indexes, sizeof(vv_index));
    if (!schema->indexes)
        return vv_no_memory(err);
    for (; schema->n_indexes < draft->n_indexes; schema->n_indexes++) {
        vv_index *index = &schema->indexes[schema->n_indexes];
        *index = draft->indexes[schema->n_indexes];
        VV_TRY(copy_name(schema, "vector index", index->name, &index->name, err));
        const vv_column *column = vv_schema_column_by_id(schema, index->column_id);
        if (!column || column->type.id != VARVE_VECTOR)
            return vv_fail(err, VARVE_INVALID, "index \"%s\" is malformed", index->name);
    }
    return VARVE_OK;
}

static varve_status fill(vv_schema *schema, const vv_schema *draft, varve_error *err)
{
    VV_TRY(copy_name(schema, "table", draft->name, &schema->name, err));
    schema->next_column_id = draft->next_column_id;
    schema->version = draft->version;
    schema->columns = vv_arena_alloc(&schema->arena, draft->n_columns, sizeof(vv_column));
    if (!schema->columns)
        return vv_no_memory(err);
    for (size_t i = 0; i < draft->n_columns; i++)
        VV_TRY(add_column(schema, &draft->columns[i], err));
    VV_TRY(assign_roles(schema, draft, err));
    for (const vv_column *c = schema->columns; c < schema->columns + schema->n_columns; c++)
        if (check_rule(c, schema->n_key == 1 && c == schema->key[0], err) != VARVE_OK)
            return vv_fail_in(err, VARVE_INVALID, "column \"%s\"", c->name);
    VV_TRY(copy_indexes(schema, draft, err));
    return copy_settings(schema, draft, err);
}

varve_status vv_schema_build(const vv_schema *draft, vv_schema **out, varve_error *err)
{
    *out = NULL;
    vv_schema *schema = vv_alloc_zeroed(1, sizeof *schema);
    if (!schema)
        return vv_no_memory(err);
    schema->references = 1;
    const varve_status st = fill(schema, draft, err);
    if (st == VARVE_OK)
        *out = schema;
    else
        vv_schema_release(schema);
    return st;
}

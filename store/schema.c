#include "store/schema.h"

#include "base/memory.h"
#include "base/name.h"

const vv_column *vv_schema_column(const vv_schema *schema, const char *name)
{
    for (size_t i = 0; i < schema->n_columns; i++)
        if (vv_name_equal(schema->columns[i].name, name))
            return &schema->columns[i];
    return NULL;
}

const vv_column *vv_schema_column_by_id(const vv_schema *schema, uint32_t id)
{
    for (size_t i = 0; i < schema->n_columns; i++)
        if (schema->columns[i].id == id)
            return &schema->columns[i];
    return NULL;
}

const vv_index *vv_index_by_id(const vv_schema *schema, uint32_t id)
{
    for (size_t i = 0; i < schema->n_indexes; i++)
        if (schema->indexes[i].id == id)
            return &schema->indexes[i];
    return NULL;
}

varve_status vv_schema_find(const vv_schema *schema, const char *name, const vv_column **out,
                            varve_error *err)
{
    *out = name ? vv_schema_column(schema, name) : NULL;
    if (*out)
        return VARVE_OK;
    if (!name)
        return vv_fail(err, VARVE_INVALID, "a column's name is NULL");
    vv_suggestion suggestion = { .wanted = name };
    for (size_t i = 0; i < schema->n_columns; i++)
        vv_suggestion_offer(&suggestion, schema->columns[i].name);
    vv_suggestion_explain(&suggestion, "column", err);
    return VARVE_INVALID;
}

varve_status vv_schema_find_vector(const vv_schema *schema, const char *name, const vv_column **out,
                                   varve_error *err)
{
    if (name) {
        VV_TRY(vv_schema_find(schema, name, out, err));
        if ((*out)->type.id != VARVE_VECTOR)
            return vv_fail(err, VARVE_INVALID, "column \"%s\" is %s, not a vector", (*out)->name,
                           vv_type_spell((*out)->type).text);
        return VARVE_OK;
    }
    *out = NULL;
    for (size_t i = 0; i < schema->n_columns; i++) {
        const vv_column *column = &schema->columns[i];
        if (column->type.id != VARVE_VECTOR)
            continue;
        if (*out)
            return vv_fail(err, VARVE_INVALID,
                           "table \"%s\" has several vector columns; name one, such as \"%s\" or "
                           "\"%s\"",
                           schema->name, (*out)->name, column->name);
        *out = column;
    }
    if (!*out)
        return vv_fail(err, VARVE_INVALID, "table \"%s\" has no vector column", schema->name);
    return VARVE_OK;
}

vv_schema *vv_schema_retain(vv_schema *schema)
{
    vv_retain(&schema->references);
    return schema;
}

void vv_schema_release(vv_schema *schema)
{
    if (!schema || !vv_release(&schema->references))
        return;
    vv_arena_free(&schema->arena);
    vv_free(schema);
}

/* Entry points for tables whose vectors are made from text. */
#include "base/memory.h"
#include "host/api/handles.h"
#include "host/query/result.h"
#include "store/embed.h"

void varve_set_embedder(const varve_embedder *embedder)
{
    vv_set_embedder(embedder);
}

static varve_status check_texts(const varve_value *texts, size_t n, varve_error *err)
{
    for (size_t i = 0; i < n; i++) {
        if (texts[i].type != VARVE_STRING)
            return vv_fail(err, VARVE_INVALID, "query %zu is not a string", i + 1);
        VV_TRY(vv_value_check(&texts[i], err));
    }
    return VARVE_OK;
}

static varve_status embed_queries(const vv_schema *schema, const varve_value *texts, size_t n,
                                  const varve_task *task, varve_result **out, varve_error *err)
{
    if (!schema->text.column)
        return vv_fail(err, VARVE_INVALID,
                       "table \"%s\" has no text model, so it cannot be searched by text; the "
                       "setting " VV_TEXT_COLUMN " gives it one",
                       schema->name);
    const vv_field field = { schema->text.vector->name, schema->text.vector->type };
    varve_result *result = NULL;
    VV_TRY(vv_result_create(&field, 1, &result, err));
    float *vectors = vv_alloc(n, vv_type_bytes(field.type));
    varve_status st = vectors ? vv_embed(schema, VARVE_TEXT_QUERY, texts, n, task, vectors, err)
                              : vv_no_memory(err);
    if (st == VARVE_OK)
        st = vv_array_append_cells(&result->arrays[0], vectors, n, err);
    vv_free(vectors);
    return vv_result_seal(result, st, out);
}

varve_status varve_embed_queries(varve_table *table, const varve_value *texts, size_t n,
                                 varve_task *task, varve_result **out, varve_error *err)
{
    VV_REQUIRE_OUT(out, err);
    VV_REQUIRE(table, err);
    VV_REQUIRE(texts || n == 0, err);
    VV_TRY(check_texts(texts, n, err));
    vv_snapshot *snapshot = NULL;
    VV_TRY(vv_table_snapshot(table->store, &snapshot, err));
    const varve_status st = embed_queries(snapshot->schema, texts, n, task, out, err);
    vv_snapshot_release(snapshot);
    return st;
}

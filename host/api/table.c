/* Entry points for creating and opening tables, and reading a row by its key. */
#include "base/memory.h"
#include "host/api/handles.h"
#include "host/query/projection.h"
#include "store/key.h"

/* The caller's array has the stride of the caller's struct. */
static varve_status read_columns(const varve_table_def *def, varve_column_def *columns,
                                 varve_error *err)
{
    const char *in = (const char *)def->columns;
    for (size_t i = 0; i < def->n_columns; i++, in += def->columns->struct_size) {
        uint32_t bytes = 0;
        memcpy(&bytes, in, sizeof bytes);
        const varve_status st =
            bytes == def->columns->struct_size
                ? vv_options_read(in, &columns[i], sizeof *columns, err)
                : vv_fail(err, VARVE_INVALID, "struct_size is %u, and the first column's is %u",
                          bytes, def->columns->struct_size);
        if (st != VARVE_OK)
            return vv_fail_in(err, st, "column %zu", i);
    }
    return VARVE_OK;
}

static varve_status read_definition(const char *name, const varve_table_def *in, vv_schema **out,
                                    varve_error *err)
{
    varve_table_def def;
    VV_TRY(vv_options_read(in, &def, sizeof def, err));
    if (!def.columns || def.n_columns > VARVE_MAX_COLUMNS)
        return vv_schema_create(name, &def, out, err); /* which says what is wrong */

    varve_column_def *columns = vv_alloc(def.n_columns, sizeof *columns);
    varve_status st = columns ? read_columns(&def, columns, err) : vv_no_memory(err);
    def.columns = columns;
    if (st == VARVE_OK)
        st = vv_schema_create(name, &def, out, err);
    vv_free(columns);
    return st;
}

varve_status varve_table_create(varve_db *db, const char *name, const varve_table_def *def,
                                varve_error *err)
{
    VV_REQUIRE(db, err);
    VV_REQUIRE(def, err);
    vv_schema *schema = NULL;
    varve_status st = read_definition(name, def, &schema, err);
    if (st == VARVE_OK)
        st = vv_table_create_empty(db->store, schema, err);
    vv_schema_release(schema);
    return st;
}

varve_status varve_table_drop(varve_db *db, const char *name, varve_error *err)
{
    VV_REQUIRE(db, err);
    VV_REQUIRE(name, err);
    vv_table *table = NULL;
    VV_TRY(vv_table_find(db->store, name, &table, err));
    return vv_table_drop(table, err);
}

varve_status varve_table_open(varve_db *db, const char *name, varve_table **out, varve_error *err)
{
    VV_REQUIRE_OUT(out, err);
    VV_REQUIRE(db, err);
    VV_REQUIRE(name, err);
    vv_table *table = NULL;
    VV_TRY(vv_table_find(db->store, name, &table, err));
    *out = vv_alloc(1, sizeof **out);
    if (!*out)
        return vv_no_memory(err);
    **out = (varve_table){ db, table };
    return VARVE_OK;
}

void varve_table_close(varve_table *table)
{
    vv_free(table);
}

static varve_status get_row(const vv_db *db, const vv_snapshot *snapshot, const varve_value *values,
                            size_t n_values, vv_projection select, varve_result **out,
                            varve_error *err)
{
    vv_key key;
    vv_row_ref ref;
    bool found = false;
    VV_TRY(vv_key_from_values(snapshot->schema, values, n_values, &key, err));
    VV_TRY(vv_key_find_unexpired(snapshot, &key, vv_db_cutoff(db, snapshot->schema), &found, &ref,
                                 err));
    return vv_project_result(select, snapshot, &ref, found, out, err);
}

varve_status varve_get(varve_table *table, const varve_value *key, size_t n_key,
                       const char *const *select, size_t n_select, varve_result **out,
                       varve_error *err)
{
    static const char *const all[] = { "*" };
    VV_REQUIRE_OUT(out, err);
    VV_REQUIRE(table, err);
    VV_REQUIRE(key, err);
    vv_snapshot *snapshot = NULL;
    VV_TRY(vv_table_snapshot(table->store, &snapshot, err));
    vv_arena arena = { 0 };
    vv_projection projection;
    varve_status st =
        vv_projection_resolve(snapshot->schema, n_select ? select : all, n_select ? n_select : 1,
                              true, &arena, &projection, err);
    if (st == VARVE_OK)
        st = get_row(table->db->store, snapshot, key, n_key, projection, out, err);
    vv_arena_free(&arena);
    vv_snapshot_release(snapshot);
    return st;
}

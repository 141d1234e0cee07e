/* Entry points for filters.
 *
 * A filter's names mean the columns that have them when it is used, as a statement's do, so a host
 * may keep filters by their text. It is read again after a column is renamed or dropped. */
#include <string.h>

#include "base/memory.h"
#include "host/api/handles.h"
#include "host/sql/parse_filter.h"

typedef struct reading {
    vv_filter *filter;
    const vv_schema *schema; /* which `filter` keeps alive */
    struct reading *older;
} reading;

struct varve_filter {
    const vv_table *table;
    char *text;
    _Atomic(reading *) newest; /* the list only grows, as other threads may be using any of it */
};

static varve_status read_text(varve_filter *filter, vv_schema *schema, const vv_filter **out,
                              varve_error *err)
{
    reading *r = vv_alloc(1, sizeof *r);
    const varve_status st =
        r ? vv_parse_filter(filter->text, schema, &r->filter, err) : vv_no_memory(err);
    if (st != VARVE_OK) {
        vv_free(r);
        return st;
    }
    r->schema = schema;
    r->older = filter->newest;
    while (!atomic_compare_exchange_weak(&filter->newest, &r->older, r))
        continue;
    *out = r->filter;
    return VARVE_OK;
}

static bool keeps_names(const vv_schema *before, const vv_schema *now)
{
    if (now->n_columns < before->n_columns)
        return false;
    for (size_t i = 0; i < before->n_columns; i++)
        if (now->columns[i].id != before->columns[i].id ||
            strcmp(now->columns[i].name, before->columns[i].name) != 0)
            return false;
    return true;
}

varve_status vv_filter_under(const varve_filter *filter, vv_schema *schema, const vv_filter **out,
                             varve_error *err)
{
    *out = NULL;
    if (!filter)
        return VARVE_OK;
    for (const reading *r = filter->newest; r; r = r->older)
        if (r->schema == schema || keeps_names(r->schema, schema)) {
            *out = r->filter;
            return VARVE_OK;
        }
    return read_text((varve_filter *)filter, schema, out, err);
}

varve_status varve_filter_prepare(varve_table *table, const char *text, varve_filter **out,
                                  varve_error *err)
{
    VV_REQUIRE_OUT(out, err);
    VV_REQUIRE(table, err);
    VV_REQUIRE(text, err);
    varve_filter *filter = vv_alloc_zeroed(1, sizeof *filter);
    if (!filter)
        return vv_no_memory(err);
    filter->table = table->store;
    filter->text = vv_copy(text, strlen(text) + 1);

    vv_snapshot *snapshot = NULL;
    const vv_filter *first = NULL;
    varve_status st =
        filter->text ? vv_table_snapshot(table->store, &snapshot, err) : vv_no_memory(err);
    if (st == VARVE_OK)
        st = read_text(filter, snapshot->schema, &first, err);
    vv_snapshot_release(snapshot);
    if (st == VARVE_OK)
        *out = filter;
    else
        varve_filter_free(filter);
    return st;
}

size_t varve_filter_parameters(const varve_filter *filter)
{
    return filter ? vv_filter_parameters(filter->newest->filter) : 0;
}

void varve_filter_free(varve_filter *filter)
{
    if (!filter)
        return;
    for (reading *r = filter->newest, *older = NULL; r; r = older) {
        older = r->older;
        vv_filter_free(r->filter);
        vv_free(r);
    }
    vv_free(filter->text);
    vv_free(filter);
}

varve_status vv_check_where(const varve_table *table, const varve_filter *filter,
                            const varve_value *parameters, size_t n_parameters, varve_error *err)
{
    if (filter && filter->table != table->store)
        return vv_fail(err, VARVE_INVALID,
                       "the filter was prepared on another table or database handle");
    if (n_parameters > 0 && !parameters)
        return vv_fail(err, VARVE_INVALID, "the list of parameters is NULL");
    return VARVE_OK;
}

varve_status vv_bind_where(const varve_table *table, const vv_snapshot *snapshot,
                           const varve_filter *filter, const varve_value *parameters,
                           size_t n_parameters, const vv_column *not_null, vv_arena *arena,
                           const vv_condition **out, varve_error *err)
{
    VV_TRY(vv_check_where(table, filter, parameters, n_parameters, err));
    const vv_db *db = table->store->db;
    const vv_implied implied = { .not_null = not_null,
                                 .min_time = vv_db_cutoff(db, snapshot->schema),
                                 .now_ns = vv_db_now_ns(db) };
    const vv_filter *current = NULL;
    VV_TRY(vv_filter_under(filter, snapshot->schema, &current, err));
    return vv_filter_bind(current, snapshot->schema, parameters, n_parameters, implied, arena, out,
                          err);
}

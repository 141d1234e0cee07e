/* What lies behind the public handles, and the checks that every entry point shares. */
#ifndef VV_HOST_API_HANDLES_H
#define VV_HOST_API_HANDLES_H

#include "host/query/filter.h"
#include "host/query/search/workspace.h"
#include "store/table.h"
#include "varve.h"

struct varve_db {
    vv_db *store;
    vv_workspace_pool workspaces;
};

struct varve_table {
    varve_db *db;
    vv_table *store;
};

/* Copies a struct that starts with its size into one of ours, `bytes` long. What an older caller
 * lacks becomes zero; what a newer one has set is refused. `in` may be NULL. */
varve_status vv_options_read(const void *in, void *out, size_t bytes, varve_error *err);

/* Returns VARVE_INVALID from the entry point if an argument is NULL. */
#define VV_REQUIRE(argument, err)                                                      \
    do {                                                                               \
        if (!(argument))                                                               \
            return vv_fail(err, VARVE_INVALID, "%s: %s is NULL", __func__, #argument); \
    } while (0)

/* The same for an out-pointer, which is cleared. */
#define VV_REQUIRE_OUT(out, err) \
    do {                         \
        VV_REQUIRE(out, err);    \
        *(out) = NULL;           \
    } while (0)

/* Checks that a host's filter, which may be NULL, is for this table. */
varve_status vv_check_where(const varve_table *table, const varve_filter *filter,
                            const varve_value *parameters, size_t n_parameters, varve_error *err);

/* What a host's filter means under `schema`, borrowed from it. NULL gives NULL. */
varve_status vv_filter_under(const varve_filter *filter, vv_schema *schema, const vv_filter **out,
                             varve_error *err);

/* Binds a host's filter, which may be NULL, for a snapshot of `table`. `not_null` may be NULL. */
varve_status vv_bind_where(const varve_table *table, const vv_snapshot *snapshot,
                           const varve_filter *filter, const varve_value *parameters,
                           size_t n_parameters, const vv_column *not_null, vv_arena *arena,
                           const vv_condition **out, varve_error *err);

#endif

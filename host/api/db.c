/* Entry points for the library and for databases. */
#include "base/memory.h"
#include "host/api/handles.h"

const char *varve_version(void)
{
    return VARVE_VERSION;
}

const char *varve_isa(void)
{
    vv_kernels kernels;
    (void)vv_kernels_choose(&kernels);
    return kernels.name;
}

varve_status varve_open(const char *path, const varve_open_options *options, varve_db **out,
                        varve_error *err)
{
    VV_REQUIRE_OUT(out, err);
    VV_REQUIRE(path, err);
    varve_open_options o;
    VV_TRY(vv_options_read(options, &o, sizeof o, err));
    if (path[0] == '\0')
        return vv_fail(err, VARVE_INVALID, "a database needs a path");
    if (o.access > VARVE_OPEN_READ)
        return vv_fail(err, VARVE_INVALID, "%u is not a kind of access", o.access);

    varve_db *db = vv_alloc_zeroed(1, sizeof *db);
    if (!db)
        return vv_no_memory(err);
    vv_workspace_pool_init(&db->workspaces);
    const varve_status st = vv_db_open(path, &o, &db->store, err);
    if (st == VARVE_OK)
        *out = db;
    else
        varve_close(db);
    return st;
}

void varve_close(varve_db *db)
{
    if (!db)
        return;
    vv_db_close(db->store);
    vv_workspace_pool_free(&db->workspaces);
    vv_free(db);
}

void varve_abandon(varve_db *db)
{
    if (db)
        vv_db_remove_if_unused(db->store);
    varve_close(db);
}

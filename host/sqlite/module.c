/* The entry point, and the module that it registers. */
#include "host/sqlite/cursor.h"
#include "host/sqlite/plan.h"

SQLITE_EXTENSION_INIT1

enum { OLDEST_SQLITE = 3038000 }; /* the first that hands over a whole IN list */

/* The same function for both would make `varve` itself a table. */
static int create(sqlite3 *host, void *context, int argc, const char *const *argv,
                  sqlite3_vtab **out, char **message)
{
    return ext_table_connect(host, context, argc, argv, out, message);
}

static const sqlite3_module module = {
    .xCreate = create,
    .xConnect = ext_table_connect,
    .xBestIndex = ext_plan_choose,
    .xDisconnect = ext_table_disconnect,
    .xDestroy = ext_table_disconnect,
    .xOpen = ext_cursor_open,
    .xClose = ext_cursor_close,
    .xFilter = ext_cursor_start,
    .xNext = ext_cursor_next,
    .xEof = ext_cursor_is_done,
    .xColumn = ext_cursor_column,
};

/* SQLite derives this name from the letters of the file's. */
VARVE_API int sqlite3_varvesqlite_init(sqlite3 *host, char **message,
                                       const sqlite3_api_routines *api);

int sqlite3_varvesqlite_init(sqlite3 *host, char **message, const sqlite3_api_routines *api)
{
    SQLITE_EXTENSION_INIT2(api)
    if (sqlite3_libversion_number() < OLDEST_SQLITE) {
        *message =
            sqlite3_mprintf("varve: expected SQLite 3.38 or later, found %s", sqlite3_libversion());
        return SQLITE_ERROR;
    }
    return sqlite3_create_module(host, "varve", &module, NULL);
}

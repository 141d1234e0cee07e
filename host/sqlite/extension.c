#include "host/sqlite/extension.h"

#include <stdarg.h>

void *ext_alloc(size_t count, size_t item_bytes)
{
    void *room = sqlite3_malloc64(count * item_bytes + 1);
    return room ? memset(room, 0, count * item_bytes) : NULL;
}

int ext_fail(sqlite3_vtab *vtab, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    char *message = sqlite3_vmprintf(format, args);
    va_end(args);
    sqlite3_free(vtab->zErrMsg);
    vtab->zErrMsg = sqlite3_mprintf("varve: %z", message);
    return SQLITE_ERROR;
}

/* Never SQLITE_CORRUPT or SQLITE_IOERR, which a host would hold against its own file. */
int ext_outcome(sqlite3_vtab *vtab, varve_status status, const varve_error *err)
{
    if (status == VARVE_OK)
        return SQLITE_OK;
    return status == VARVE_NOMEM ? SQLITE_NOMEM : ext_fail(vtab, "%s", err->message);
}

int ext_ask(sqlite3 *host, const char *query, int *answer)
{
    sqlite3_stmt *statement = NULL;
    EXT_TRY(sqlite3_prepare_v2(host, query, -1, &statement, NULL));
    *answer = sqlite3_step(statement) == SQLITE_ROW ? sqlite3_column_int(statement, 0) : 0;
    return sqlite3_finalize(statement);
}

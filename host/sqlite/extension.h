/* What every file of the SQLite extension needs. Functions that can fail return SQLite's codes, and
 * leave the message in the virtual table. */
#ifndef VV_HOST_SQLITE_EXTENSION_H
#define VV_HOST_SQLITE_EXTENSION_H

#include <sqlite3ext.h>
#include <stdbool.h>
#include <string.h>

#include "varve.h"

SQLITE_EXTENSION_INIT3

#define EXT_COUNT(array) (sizeof(array) / sizeof((array)[0]))

#define EXT_TRY(call)               \
    do {                            \
        const int ext_rc_ = (call); \
        if (ext_rc_ != SQLITE_OK)   \
            return ext_rc_;         \
    } while (0)

/* Zeroed, for sqlite3_free. */
void *ext_alloc(size_t count, size_t item_bytes);

/* Sets the message, by SQLite's printf, and returns SQLITE_ERROR. */
int ext_fail(sqlite3_vtab *vtab, const char *format, ...);

/* SQLite's code for a call of Varve's, with its message. */
int ext_outcome(sqlite3_vtab *vtab, varve_status status, const varve_error *err);

/* Runs a query of one integer on the host's connection. */
int ext_ask(sqlite3 *host, const char *query, int *answer);

#endif
